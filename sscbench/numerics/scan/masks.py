"""Compare many scores with a level at once, and visit only those above it, by a bit mask."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sscbench.numerics.scan.microkernel import broadcast

#: The number of scores in one mask, which is one for each bit of a 64-bit integer.
STRIP = 64
_DOUBLES = ir.VectorType(ir.DoubleType(), STRIP)


@intrinsic  # type: ignore[untyped-decorator]
def mask_above(_: Any, address: Any, level: Any) -> Any:
    """Bit j says whether |score j| > level, for the `STRIP` float64 scores at `address`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        scores = builder.load(builder.inttoptr(arguments[0], _DOUBLES.as_pointer()), align=8)
        kind, name = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.fabs.v{STRIP}f64"
        sizes = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [scores])
        passes = builder.fcmp_ordered(">", sizes, broadcast(builder, arguments[1], STRIP))
        return builder.bitcast(passes, ir.IntType(STRIP))

    return types.int64(types.int64, types.float64), generate


@intrinsic  # type: ignore[untyped-decorator]
def lowest_bit(_: Any, mask: Any) -> Any:
    """The place of the lowest set bit, or 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), generate
