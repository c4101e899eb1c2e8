"""A Numba number type that is sixteen complex numbers at once.

Sixteen equal-sized systems are solved side by side, one in each lane of a vector register, by code
that reads as if it solved one. LLVM maps the lanes onto whatever vectors the processor has.
In memory a value is a float32 block of shape (2, LANES): the real parts, then the imaginary ones.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_NAME = f"v{LANES}f32"
_INDEX = ir.IntType(32)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_ZERO, _ONE = ir.Constant(_VECTOR, [0.0] * LANES), ir.Constant(_VECTOR, [1.0] * LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("ComplexLanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _PAIR)


_lanes = _LanesType()


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def _pair(builder: Any, real: Any, imaginary: Any) -> Any:
    return builder.insert_value(builder.insert_value(ir.Constant(_PAIR, None), real, 0), imaginary, 1)


def _call(builder: Any, name: str, *values: Any, gives: Any = _VECTOR) -> Any:
    signature = ir.FunctionType(gives, [value.type for value in values])
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}", fnty=signature), values)


def _fused(builder: Any, a: Any, b: Any, total: Any) -> Any:
    return _call(builder, f"fmuladd.{_NAME}", a, b, total)


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.mul(index, index.type(2 * LANES))
    places = (first, builder.add(first, index.type(LANES)))
    return [builder.bitcast(builder.gep(data, [place]), _VECTOR.as_pointer()) for place in places]


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, of a C-ordered float32 array (count, 2, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = _addresses(context, builder, signature, arguments)
        return _pair(builder, *(builder.load(place, align=4, typ=_VECTOR) for place in places))

    return _lanes(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = _addresses(context, builder, signature, arguments)
        for part, place in zip(_parts(builder, arguments[2]), places, strict=True):
            builder.store(part, place, align=4)
        return context.get_dummy_value()

    return types.none(array, index, value), generate


def _everywhere(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, LANES), None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, LANES), [0] * LANES))


@intrinsic
def move(_: Any, source: Any, origin: Any, target: Any, destination: Any, low: Any, high: Any) -> Any:
    """target.flat[destination + k] = source.flat[origin + k], for the lanes k from `low` up to `high`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = ir.Constant(ir.VectorType(_INDEX, LANES), list(range(LANES)))
        low, high = (_everywhere(builder, builder.trunc(value, _INDEX)) for value in arguments[4:])
        mask = builder.and_(builder.icmp_signed(">=", lane, low), builder.icmp_signed("<", lane, high))
        arrays = (context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 2))
        read, write = (
            builder.bitcast(builder.gep(array.data, [place]), _VECTOR.as_pointer())
            for array, place in zip(arrays, arguments[1:4:2], strict=True)
        )
        values = _call(builder, f"masked.load.{_NAME}.p0", read, _INDEX(4), mask, _ZERO)
        _call(builder, f"masked.store.{_NAME}.p0", values, write, _INDEX(4), mask, gives=ir.VoidType())
        return context.get_dummy_value()

    return types.none(source, types.int64, target, types.int64, types.int64, types.int64), generate


@intrinsic
def real(_: Any, number: Any) -> Any:
    """The same real number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        single = context.cast(builder, arguments[0], signature.args[0], types.float32)
        return _pair(builder, _everywhere(builder, single), _ZERO)

    return _lanes(number), generate


def _emit(formula: Callable[..., tuple[Any, Any]], count: int) -> Any:
    """The typing of an operation on `count` values, given as a formula on their (real, imaginary) parts."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _pair(builder, *formula(builder, *(_parts(builder, value) for value in arguments)))

    return _lanes(*[_lanes] * count), generate


@intrinsic
def conj(_: Any, a: Any) -> Any:
    return _emit(lambda builder, a: (a[0], builder.fneg(a[1])), 1)


@intrinsic
def subtract(_: Any, a: Any, b: Any) -> Any:
    return _emit(lambda builder, a, b: (builder.fsub(a[0], b[0]), builder.fsub(a[1], b[1])), 2)


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _emit(lambda builder, a, b: (builder.fadd(a[0], b[0]), builder.fadd(a[1], b[1])), 2)


@intrinsic
def scale(_: Any, a: Any, factor: Any) -> Any:
    """a Re(factor)."""
    return _emit(lambda builder, a, b: (builder.fmul(a[0], b[0]), builder.fmul(a[1], b[0])), 2)


@intrinsic
def add_scaled(_: Any, total: Any, a: Any, factor: Any) -> Any:
    """total + a Re(factor)."""

    def formula(builder: Any, total: Any, a: Any, b: Any) -> tuple[Any, Any]:
        return _fused(builder, a[0], b[0], total[0]), _fused(builder, a[1], b[0], total[1])

    return _emit(formula, 3)


@intrinsic
def add_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a b."""

    def formula(builder: Any, total: Any, a: Any, b: Any) -> tuple[Any, Any]:
        first, second = (_fused(builder, a[0], b[part], total[part]) for part in (0, 1))
        first = _fused(builder, builder.fneg(a[1]), b[1], first)
        return first, _fused(builder, a[1], b[0], second)

    return _emit(formula, 3)


@intrinsic
def inverse_root(_: Any, a: Any, least: Any) -> Any:
    """1 / sqrt(max(Re a, Re least))."""

    def formula(builder: Any, a: Any, least: Any) -> tuple[Any, Any]:
        return builder.fdiv(
            _ONE, _call(builder, f"sqrt.{_NAME}", _call(builder, f"maxnum.{_NAME}", a[0], least[0]))
        ), _ZERO

    return _emit(formula, 2)
