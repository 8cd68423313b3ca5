"""Two ways to multiply sparse queries with all sparse atoms, in float64.

An inverted index visits only the atoms that share a feature with the query. A query with many
nonzeros shares one with nearly all atoms. Then it is faster to put 32 queries in a table, and pass
once over the atoms.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.scan.microkernel import broadcast
from sscbench.numerics.scan.packing import aligned_words

#: The number of queries in a table. Their sums form one vector, which should stay in registers.
LANES = 32
# LLVM's scalar types.
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_F64 = ir.DoubleType()


class Csr(NamedTuple):
    """A CSR matrix as kernels take it. Unsigned indices spare them a check for negative ones."""

    starts: NDArray[np.uint64]
    columns: NDArray[np.uint32]
    values: FloatArray

    @classmethod
    def of(cls, X: Matrix) -> "Csr":
        """Convert a CSR matrix returned by `as_rows`."""
        return cls(
            X.indptr.astype(np.uint64),
            X.indices.astype(np.int32, copy=False).view(np.uint32),
            X.data,
        )


class QueryTable(NamedTuple):
    """Feature f of the query in lane q is `values[slots[f], q]`. Row 0 is all zero."""

    slots: NDArray[np.uint32]
    values: FloatArray

    @classmethod
    def for_rows_of(cls, queries: Matrix) -> "QueryTable":
        """Return an empty table with room for any `LANES` rows of `queries`."""
        n_features, longest = queries.shape[1], int(np.diff(queries.indptr).max(initial=0))
        values = aligned_words(2 * LANES * (1 + min(n_features, LANES * longest))).view(np.float64)
        values[:LANES] = 0
        return cls(np.zeros(n_features, dtype=np.uint32), values.reshape(-1, LANES))


@loop_kernel
def add_products(by_feature: Csr, queries: Csr, q: int, out: FloatArray) -> None:
    """Add query q's products with all atoms to `out`."""
    atoms, values = by_feature.columns, by_feature.values
    for entry in range(queries.starts[q], queries.starts[q + 1]):
        feature, weight = np.int64(queries.columns[entry]), queries.values[entry]
        for place in range(by_feature.starts[feature], by_feature.starts[feature + 1]):
            out[atoms[place]] += weight * values[place]


@loop_kernel
def load_queries(queries: Csr, rows: IntArray, table: QueryTable) -> None:
    """Put up to `LANES` rows in the table, in place of those it held."""
    for feature in range(len(table.slots)):
        table.slots[feature] = 0
    n_slots = 1
    for lane in range(len(rows)):
        for entry in range(queries.starts[rows[lane]], queries.starts[rows[lane] + 1]):
            feature = queries.columns[entry]
            if table.slots[feature] == 0:
                table.slots[feature] = n_slots
                for other in range(LANES):
                    table.values[n_slots, other] = 0
                n_slots += 1
            table.values[table.slots[feature], lane] += queries.values[entry]


@loop_kernel
def multiply_atom(atoms: Csr, atom: int, table: QueryTable, out: FloatArray) -> None:
    """out[:LANES] = the atom's products with the table's queries."""
    first, stop = np.int64(atoms.starts[atom]), np.int64(atoms.starts[atom + 1])
    _accumulate(
        atoms.columns.ctypes.data + 4 * first,
        atoms.values.ctypes.data + 8 * first,
        stop - first,
        table.slots.ctypes.data,
        table.values.ctypes.data,
        out.ctypes.data,
    )


def _emit(builder: Any, arguments: list[Any]) -> None:
    columns, values, count, slots, table, out = arguments
    vector = ir.VectorType(_F64, LANES)

    def load(address: Any, kind: Any, index: Any) -> Any:
        pointer = builder.gep(builder.inttoptr(address, kind.as_pointer()), [index])
        return builder.load(pointer, align=4)

    total = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
    with cgutils.for_range(builder, count) as loop:
        slot = load(slots, _I32, builder.zext(load(columns, _I32, loop.index), _I64))
        value = broadcast(builder, load(values, _F64, loop.index), LANES)
        row = load(table, vector, builder.zext(slot, _I64))
        term = builder.fmul(value, row, flags=["contract"])
        builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
    builder.store(builder.load(total), builder.inttoptr(out, vector.as_pointer()), align=8)


def _typed(_: Any, columns: Any, values: Any, count: Any, slots: Any, table: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        _emit(builder, arguments)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 6), generate


# This loop is written with LLVM vectors, so that the sums stay in registers. It takes the arrays by
# address.
_accumulate = intrinsic(_typed)
