"""The settings that `--tune` tries: the default, then a seeded low-discrepancy sequence."""

from collections.abc import Iterator, Sequence

import numpy as np

from sscbench.api.parameters import REQUIRED, Parameter, parameters_of
from sscbench.api.search_space import Span, search_space_of
from sscbench.api.spec import Grid, Spec, Value
from sscbench.api.spectral_options import SpectralOptions
from sscbench.errors import InputError
from sscbench.registry import Registry
from sscbench.registry.methods import resolve_in_effect

# The precision of the Sobol points, which is SciPy's default.
_BITS = 30
# Seeds the shift of the points. Another would give other settings than the leaderboard's.
_SEED = 0
# Points are drawn in excess, since several may round to one setting.
_MIN_DRAWS = 256


def tuned_settings(grid: Grid, count: int, registry: Registry) -> tuple[list[Spec], list[str]]:
    """Up to `count` distinct settings, and the parameters that vary. A larger count only adds.

    A list in `grid` replaces the method's own axis, and a single value fixes the parameter.
    """
    entry = registry.entry("method", grid.name)
    known = parameters_of(SpectralOptions) | entry.parameters
    fixed = {name: values[0] for name, values in grid.axes.items() if len(values) == 1}
    space = {**search_space_of(entry.cls), **{k: v for k, v in grid.axes.items() if k not in fixed}}
    required = [name for name in grid.axes if name in known and known[name].default is REQUIRED]
    default = Spec(grid.name, {name: grid.axes[name][0] for name in required} | fixed)
    varying = [name for name in space if name not in fixed]
    settings = {_in_effect(default, registry): default}
    drawn = set[str]()
    for point in _sequence(len(space), count) if varying and count > 1 else ():
        values = {
            name: _value(axis, share, known.get(name))
            for (name, axis), share in zip(space.items(), point, strict=True)
        }
        if str(spec := Spec(grid.name, values | fixed)) not in drawn:
            drawn.add(str(spec))
            try:
                settings.setdefault(_in_effect(spec, registry), spec)
            except InputError as error:
                raise InputError(f"Cannot tune {grid.name} in its search space. {error}") from None
        if len(settings) == count:
            break
    return list(settings.values()), varying


def _in_effect(spec: Spec, registry: Registry) -> str:
    return repr(resolve_in_effect(spec, registry)[0].params)


def _sequence(n_axes: int, count: int) -> Iterator[Sequence[float]]:
    """Sobol points with a digital shift of our own, as SciPy's scrambling may change."""
    from scipy.stats import qmc

    size = max(_MIN_DRAWS, 8 * count)
    points = qmc.Sobol(n_axes, scramble=False, bits=_BITS).random_base2((size - 1).bit_length())
    shift = np.random.RandomState(_SEED).randint(2**_BITS, size=n_axes)
    yield from (((points * 2**_BITS).astype(np.int64) ^ shift) / 2**_BITS).tolist()


def _value(axis: Span | Sequence[Value], share: float, parameter: Parameter | None) -> Value:
    if not isinstance(axis, Span):
        return axis[int(share * len(axis))]
    return axis.at(share, whole=parameter is not None and parameter.is_whole)
