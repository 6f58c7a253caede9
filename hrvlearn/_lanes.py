"""Vectors of single-precision numbers that kernels keep in the processor's registers.

numba vectorises only long, plain loops. The detector's are short and branchy, and run
two to ten times as fast on these. LLVM maps them onto whatever registers there are.

The functions work only inside kernels. Lanes take `+ - * /`, `abs`, `<`, `>` and `>=`,
among themselves or with a number; the masks that result take `&` and `|`. Arrays are
C-contiguous, of float32, and indexed as if flat. As with plain indexing, bounds are
checked only under NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from hrvlearn._typing import FloatArray

Lanes: TypeAlias = Any

_NOT_COMPILED = "Lanes work only in compiled kernels; unset NUMBA_DISABLE_JIT."


def load(array: FloatArray, start: int, width: int) -> Lanes:
    """Read a constant number of values from `start` on."""
    raise RuntimeError(_NOT_COMPILED)


def store(array: FloatArray, start: int, lanes: Lanes) -> None:
    """Write the lanes from `start` on."""
    raise RuntimeError(_NOT_COMPILED)


def full(value: Any, width: int) -> Lanes:
    """Repeat a number."""
    raise RuntimeError(_NOT_COMPILED)


def steps(width: int) -> Lanes:
    """Count from 0."""
    raise RuntimeError(_NOT_COMPILED)


def where(mask: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Choose lane by lane; either choice may be a number."""
    raise RuntimeError(_NOT_COMPILED)


def maximum(lanes: Lanes, other: Lanes) -> Lanes:
    """Take the greater in each lane; `other` where either is NaN."""
    raise RuntimeError(_NOT_COMPILED)


def fold(lanes: Lanes) -> Lanes:
    """Add up a multiple of eight lanes into eight."""
    raise RuntimeError(_NOT_COMPILED)


def total(lanes: Lanes) -> Any:
    """Add up a multiple of eight lanes."""
    raise RuntimeError(_NOT_COMPILED)


def greatest(lanes: Lanes) -> Any:
    """Return the greatest of a multiple of eight lanes."""
    raise RuntimeError(_NOT_COMPILED)


def row_totals(array: FloatArray, start: int) -> Lanes:
    """Add up each of eight rows of eight numbers, from `start` on."""
    raise RuntimeError(_NOT_COMPILED)


def row_maxima(array: FloatArray, start: int) -> Lanes:
    """Take the greatest of each of eight rows of eight numbers, from `start` on."""
    raise RuntimeError(_NOT_COMPILED)


class _Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}({width})")


class _Floats(_Vector):
    element = ir.FloatType()


class _Mask(_Vector):
    element = ir.IntType(1)


@register_model(_Floats)
@register_model(_Mask)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, kind.width))


def _define(function: Any, typer: Callable[..., Any], *signatures: Any) -> Any:
    """Give a function its result's type, and the code that the decorated one emits."""
    type_callable(function)(lambda context: typer)

    def register(emit: Callable[..., Any]) -> None:
        for signature in signatures:
            lower_builtin(function, *signature)(emit)

    return register


def _shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
    return builder.shuffle_vector(first, second, indices)


def _cut(builder: Any, lanes: Any, size: int) -> list[Any]:
    starts = range(0, lanes.type.count, size)
    return [_shuffle(builder, lanes, lanes, range(i, i + size)) for i in starts]


def _spread(context: Any, builder: Any, kind: Any, value: Any, width: int) -> Any:
    """Return lanes as they are, and repeat a number."""
    if isinstance(kind, _Vector):
        return value
    single = ir.Constant(ir.VectorType(ir.FloatType(), 1), None)
    value = context.cast(builder, value, kind, types.float32)
    single = builder.insert_element(single, value, ir.IntType(32)(0))
    return _shuffle(builder, single, single, [0] * width)


def _address(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    """Point at `width` numbers of the first argument, from the second on."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    start = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        last = builder.add(start, start.type(width - 1))
        for index in (start, last):
            is_outside = builder.icmp_unsigned(">=", index, array.nitems)
            with cgutils.if_unlikely(builder, is_outside):
                context.call_conv.return_user_exc(builder, IndexError, ("lanes",))
    vector = ir.VectorType(ir.FloatType(), width)
    return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())


def _is_plain(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C"


def _type_load(array: Any, start: Any, width: Any) -> Any:
    return _type_full(start, width) if _is_plain(array) else None


def _type_full(value: Any, width: Any) -> Any:
    is_constant = isinstance(width, types.IntegerLiteral)
    return _Floats(width.literal_value) if is_constant else None


@_define(load, _type_load, (types.Array, types.Integer, types.Integer))
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    width = signature.return_type.width
    return builder.load(_address(context, builder, signature, args, width), align=4)


@_define(
    store,
    lambda array, start, lanes: types.none if _is_plain(array) else None,
    (types.Array, types.Integer, _Floats),
)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _address(context, builder, signature, args, signature.args[2].width)
    builder.store(args[2], address, align=4)
    return context.get_dummy_value()


@_define(full, _type_full, (types.Number, types.Integer))
def _full(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    width = signature.return_type.width
    return _spread(context, builder, signature.args[0], args[0], width)


@_define(steps, lambda width: _type_full(0, width), (types.Integer,))
def _steps(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    width = signature.return_type.width
    return ir.VectorType(ir.FloatType(), width)([float(i) for i in range(width)])


def _by_lane(
    function: Any, emit: Callable[..., Any], result: type, *signatures: Any
) -> None:
    """Define a function of lanes of one width, for which numbers are repeated."""

    def typer(first: Any, second: Any = None, third: Any = None) -> Any:
        kinds = first, second, third
        widths = {kind.width for kind in kinds if isinstance(kind, _Vector)}
        return result(*widths) if len(widths) == 1 else None

    typers = (lambda a: typer(a)), (lambda a, b: typer(a, b)), typer

    @_define(function, typers[len(signatures[0]) - 1], *signatures)
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width, pairs = (
            signature.return_type.width,
            zip(signature.args, args, strict=True),
        )
        return emit(builder, *(_spread(context, builder, *p, width) for p in pairs))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _abs(builder: Any, lanes: Any) -> Any:
    bits = ir.VectorType(ir.IntType(32), lanes.type.count)
    unsigned = builder.and_(
        builder.bitcast(lanes, bits), bits([2**31 - 1] * bits.count)
    )
    return builder.bitcast(unsigned, lanes.type)


_PAIRS = (_Floats, _Floats), (_Floats, types.Number), (types.Number, _Floats)
for _function, _emit, _result in (
    (operator.add, _arithmetic("fadd"), _Floats),
    (operator.iadd, _arithmetic("fadd"), _Floats),
    (operator.sub, _arithmetic("fsub"), _Floats),
    (operator.mul, _arithmetic("fmul"), _Floats),
    (operator.truediv, _arithmetic("fdiv"), _Floats),
    (maximum, _maximum, _Floats),
    (operator.lt, _comparison("<"), _Mask),
    (operator.gt, _comparison(">"), _Mask),
    (operator.ge, _comparison(">="), _Mask),
):
    _by_lane(_function, _emit, _result, *_PAIRS)
_by_lane(abs, _abs, _Floats, (_Floats,))
_by_lane(operator.and_, ir.IRBuilder.and_, _Mask, (_Mask, _Mask))
_by_lane(operator.or_, ir.IRBuilder.or_, _Mask, (_Mask, _Mask))
_by_lane(where, ir.IRBuilder.select, _Floats, (_Mask, types.Any, types.Any))


def _reduction(function: Any, combine: Callable[..., Any], result: Any) -> None:
    @_define(function, lambda lanes: None if lanes.width % 8 else result, (_Floats,))
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = reduce(partial(combine, builder), _cut(builder, args[0], 8))
        if isinstance(result, _Floats):
            return lanes
        for size in (4, 2, 1):
            lanes = combine(builder, *_cut(builder, lanes, size))
        return builder.extract_element(lanes, ir.IntType(32)(0))


_reduction(fold, _arithmetic("fadd"), _Floats(8))
_reduction(total, _arithmetic("fadd"), types.float32)
_reduction(greatest, _maximum, types.float32)


def _by_row(function: Any, combine: Callable[..., Any]) -> None:
    def typer(array: Any, start: Any) -> Any:
        return _Floats(8) if _is_plain(array) else None

    # Shuffles within half a register are the cheap ones, so those come first.
    neighbours = [0, 2, 8, 10, 4, 6, 12, 14], 1
    halves = [0, 1, 2, 3, 8, 9, 10, 11], 4

    @_define(function, typer, (types.Array, types.Integer))
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        square = builder.load(_address(context, builder, signature, args, 64), align=4)
        rows = _cut(builder, square, 8)
        for order, step in (neighbours, neighbours, halves):
            rows = [
                combine(
                    builder,
                    _shuffle(builder, a, b, order),
                    _shuffle(builder, a, b, [i + step for i in order]),
                )
                for a, b in zip(rows[::2], rows[1::2], strict=True)
            ]
        return rows[0]


_by_row(row_totals, _arithmetic("fadd"))
_by_row(row_maxima, _maximum)
