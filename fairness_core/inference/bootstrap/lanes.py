"""Eight doubles, or up to sixteen singles, in one SIMD value, for numba.

numba will not keep a row of accumulators in vector registers by itself. LLVM lowers these
operations to whatever the processor has: AVX-512, AVX2 or NEON. None of them checks a bound.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES, SINGLE_LANES = 8, 16


class _LanesType(types.Type):
    """`blank` is the type of a tuple with a number for each lane."""

    def __init__(self, blank: Any) -> None:
        super().__init__(name=f"Lanes({blank})")
        self.is_single, self.count = blank.dtype == types.float32, blank.count

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.FloatType() if self.is_single else ir.DoubleType(), self.count)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def _data(context: Any, builder: Any, signature: Any, arguments: Any, place: int = 0) -> Any:
    return context.make_array(signature.args[place])(context, builder, arguments[place]).data


def _double(builder: Any, address: Any, place: Any) -> Any:
    start = builder.inttoptr(address, ir.DoubleType().as_pointer())
    return builder.load(builder.gep(start, [place]))


@intrinsic
def zeros(_: Any, blank: Any) -> Any:
    """As many as a tuple has, and of the same precision."""
    kind = _LanesType(blank)
    return kind(blank), lambda *_: kind.vector(None)


@intrinsic
def add_to_row(_: Any, matrix: Any, row: Any, value: Any) -> Any:
    """The matrix is of doubles, with a column for each lane."""
    wide = ir.VectorType(ir.DoubleType(), value.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = _data(context, builder, signature, arguments)
        place = builder.gep(builder.bitcast(data, wide.as_pointer()), [arguments[1]])
        total = builder.fadd(builder.load(place, align=8), builder.fpext(arguments[2], wide))
        builder.store(total, place, align=8)

    return types.void(matrix, types.int64, value), generate


@intrinsic
def store_picks(_: Any, picks: Any, at: Any, word: Any, first_row: Any) -> Any:
    """Eight picks, of the rows `first_row` plus each byte of `word`, lowest byte first.

    A pick is a uint16 that counts doubles, so that a load needs no arithmetic on it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        eight = ir.VectorType(ir.IntType(16), 8)
        rows = builder.zext(builder.bitcast(arguments[2], ir.VectorType(ir.IntType(8), 8)), eight)
        first = builder.insert_element(eight(None), arguments[3], ir.IntType(32)(0))
        first = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 8)(None))
        place = builder.gep(_data(context, builder, signature, arguments), [arguments[1]])
        offsets = builder.mul(builder.add(rows, first), eight([LANES] * 8))
        builder.store(offsets, builder.bitcast(place, eight.as_pointer()), align=2)

    return types.void(picks, types.int64, types.uint64, types.uint16), generate


@intrinsic
def load_picked(_: Any, matrix: Any, picks: Any, at: Any, like: Any) -> Any:
    """The rows of the two picks from that place on. One load gets both picks: loads are scarce."""
    pair, vector = types.UniTuple(like, 2), like.vector

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = builder.gep(_data(context, builder, signature, arguments, 1), [arguments[2]])
        word = ir.IntType(64)
        both = builder.load(builder.bitcast(place, ir.IntType(32).as_pointer()), align=2)
        both, data = builder.zext(both, word), _data(context, builder, signature, arguments)
        data = builder.bitcast(data, ir.DoubleType().as_pointer())
        rows = [
            builder.load(builder.bitcast(builder.gep(data, [offset]), vector.as_pointer()), align=8)
            for offset in (builder.and_(both, word(0xFFFF)), builder.lshr(both, word(16)))
        ]
        return context.make_tuple(builder, pair, rows)

    return pair(matrix, picks, types.int64, like), generate


@intrinsic
def double_at(_: Any, address: Any, place: Any) -> Any:
    """An element of the array of doubles that starts at an address."""
    signature = types.float64(types.int64, types.int64)
    return signature, lambda _c, builder, _s, arguments: _double(builder, *arguments)


@intrinsic
def prefetch(_: Any, address: Any) -> Any:
    """Ask for an address to be brought to the L2 cache. Any address is safe."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        whole, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *map(whole, (0, 2, 1))])

    return types.void(types.int64), generate


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    return left(left, right), lambda _c, builder, _s, arguments: builder.fadd(*arguments)


@intrinsic
def add_square(_: Any, total: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        # Not every processor can fuse the two, and in singles a verifier would see the difference.
        if total.is_single:
            return builder.fadd(arguments[0], builder.fmul(arguments[1], arguments[1]))
        vector = total.vector
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f64"
        )
        return builder.call(multiply_add, [arguments[1], arguments[1], arguments[0]])

    return total(total, value), generate
