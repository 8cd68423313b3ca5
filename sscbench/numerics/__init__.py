"""The tuned building blocks that methods share. Each is imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sscbench.numerics.jit import kernel, loop_kernel
    from sscbench.numerics.moments import ridge_factor, squared_spectral_norm
    from sscbench.numerics.optimality import optimality_violation, soft_threshold
    from sscbench.numerics.rows import SparseRows, row_dots
    from sscbench.numerics.scan import Scanner, gram_matrix
    from sscbench.numerics.selection import kth_largest
    from sscbench.numerics.threads import blocks_of, map_blocks

__all__ = [
    "Scanner",
    "SparseRows",
    "blocks_of",
    "gram_matrix",
    "kernel",
    "kth_largest",
    "loop_kernel",
    "map_blocks",
    "optimality_violation",
    "ridge_factor",
    "row_dots",
    "soft_threshold",
    "squared_spectral_norm",
]

_MODULES = {
    "jit": ("kernel", "loop_kernel"),
    "optimality": ("optimality_violation", "soft_threshold"),
    "moments": ("ridge_factor", "squared_spectral_norm"),
    "rows": ("SparseRows", "row_dots"),
    "scan": ("Scanner", "gram_matrix"),
    "selection": ("kth_largest",),
    "threads": ("blocks_of", "map_blocks"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"sscbench.numerics.{module}"), name)
    raise AttributeError(f"module 'sscbench.numerics' has no attribute {name!r}")
