"""The innermost loop of a scan: a few queries times a panel of atoms, held in registers.

BLAS repacks both factors in every call and has no 16-bit product. Here the atoms are packed once,
queries are picked by index, and 16-bit integers give twice the products per cycle of float32.
The loop is written as LLVM vectors, which numba compiles for the processor at hand.
"""

from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

# The precisions in which products can be taken, as integers that compiled code can compare.
INT16 = 0
FLOAT32 = 1
FLOAT64 = 2

# The instruction sets that numba compiles for.
_CPU_FEATURES = (
    codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
).split(",")
#: The 16-bit product needs the `pmaddwd` instruction of AVX2.
HAS_INT16 = "+avx2" in _CPU_FEATURES
# The width of a vector register, with AVX-512 or without.
_VECTOR_BYTES = 64 if "+avx512bw" in _CPU_FEATURES else 32
# The vectors of sums for each query.
_VECTORS = 4 if "+avx512bw" in _CPU_FEATURES else 2
#: The queries multiplied at once. Their sums fill 6 × 4 of 32 registers, or 6 × 2 of 16.
QUERIES_PER_STEP = 6
#: The atoms multiplied at once, which form a panel. A float64 panel holds half as many.
PANEL = _VECTOR_BYTES // 4 * _VECTORS

# LLVM's scalar types.
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_F64 = ir.DoubleType()


def _multiply_add(builder: Any, precision: int, a: Any, b: Any, total: Any) -> Any:
    if precision != INT16:
        product = builder.fmul(a, b, flags=["contract"])
        return builder.fadd(total, product, flags=["contract"])
    halves = ir.VectorType(ir.IntType(16), _VECTOR_BYTES // 2)
    name = "llvm.x86.avx512.pmaddw.d.512" if _VECTOR_BYTES == 64 else "llvm.x86.avx2.pmadd.wd"
    signature = ir.FunctionType(total.type, [halves, halves])
    pair_sums = cgutils.get_or_insert_function(builder.module, signature, name)
    pairs = builder.call(pair_sums, [builder.bitcast(a, halves), builder.bitcast(b, halves)])
    return builder.add(total, pairs)


def broadcast(builder: Any, value: Any, lanes: int) -> Any:
    """Emit a vector with `value` in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, lanes), None))


def _emit(builder: Any, precision: int, arguments: list[Any]) -> None:
    panel, queries, chosen, out, words, out_stride, scale = arguments
    element = {INT16: _I32, FLOAT32: ir.FloatType(), FLOAT64: _F64}[precision]
    words_per_element = 2 if precision == FLOAT64 else 1
    lanes = _VECTOR_BYTES // 4 // words_per_element
    vector, doubles = ir.VectorType(element, lanes), ir.VectorType(_F64, lanes)
    depth = builder.udiv(words, _I64(words_per_element))

    def at(address: Any, kind: Any, offset: Any) -> Any:
        return builder.gep(builder.inttoptr(address, kind.as_pointer()), [offset])

    steps = range(QUERIES_PER_STEP)
    starts = [builder.mul(builder.load(at(chosen, _I64, _I64(q))), depth) for q in steps]
    zero = ir.Constant(vector, None)
    sums = [[cgutils.alloca_once_value(builder, zero) for _ in range(_VECTORS)] for _ in steps]
    with cgutils.for_range(builder, depth) as loop:
        first = builder.mul(loop.index, _I64(_VECTORS))
        offsets = [builder.add(first, _I64(v)) for v in range(_VECTORS)]
        atoms = [builder.load(at(panel, vector, offset), align=4) for offset in offsets]
        for start, row in zip(starts, sums, strict=True):
            word = builder.load(at(queries, element, builder.add(start, loop.index)), align=4)
            query = broadcast(builder, word, lanes)
            for part, total in zip(atoms, row, strict=True):
                updated = _multiply_add(builder, precision, query, part, builder.load(total))
                builder.store(updated, total)

    widen = builder.sitofp if precision == INT16 else builder.fpext
    factor = broadcast(builder, scale, lanes)
    for q, row in enumerate(sums):
        for v, total in enumerate(row):
            offset = builder.add(builder.mul(out_stride, _I64(q)), _I64(v * lanes))
            place = builder.bitcast(at(out, _F64, offset), doubles.as_pointer())
            builder.store(builder.fmul(widen(builder.load(total), doubles), factor), place, align=8)


def _panel_product(precision: int) -> Any:
    """out[q, :] = scale · queries[chosen[q]] @ panel. The four arrays are given by address."""

    def typed(
        _: Any, panel: Any, queries: Any, chosen: Any, out: Any, words: Any, stride: Any, scale: Any
    ) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
            _emit(builder, precision, arguments)
            return context.get_dummy_value()

        return types.void(*[types.int64] * 6, types.float64), generate

    return intrinsic(typed)


multiply_float32 = _panel_product(FLOAT32)
multiply_float64 = _panel_product(FLOAT64)
# Without AVX2 the 16-bit product is never called, but the code that names it must still compile.
multiply_int16 = _panel_product(INT16) if HAS_INT16 else multiply_float32
