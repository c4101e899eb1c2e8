"""A Numba number type that holds `WIDTH` complex numbers, one for each of as many problems.

The matrices of one frequency are too small to fill a processor's vector registers, so a kernel works on
several frequencies at once, one in each lane, and reads as if it handled one. LLVM splits the vectors to
fit any processor. In memory a value is a float32 array's last axis: the real parts, then the imaginary.

Numba's cache does not see this file: after changing it, delete `__pycache__`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_PAIR = ir.ArrayType(_VECTOR, 2)
_ZERO = ir.Constant(_VECTOR, [0.0] * WIDTH)
# These let LLVM fuse multiplies with adds, and drop the arithmetic on a real value's imaginary part.
_FLAGS = ("nnan", "ninf", "nsz", "contract", "reassoc")

Parts = tuple[Any, Any]


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("JlrsiLanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


_LANES = _LanesType()


def _join(builder: Any, parts: Parts) -> Any:
    pair = builder.insert_value(ir.Constant(_PAIR, ir.Undefined), parts[0], 0)
    return builder.insert_value(pair, parts[1], 1)


def _split(context: Any, builder: Any, value: Any, kind: Any) -> Parts:
    """The real and imaginary vectors of a value; a plain real number is repeated in every lane."""
    if kind == _LANES:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_ZERO, number, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, _ZERO, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    ), _ZERO


def _lowered(emit: Callable[..., Parts], *kinds: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_split(context, builder, *pair) for pair in zip(values, signature.args, strict=True)]
        return _join(builder, emit(builder, *parts))

    return _LANES(*kinds), generate


def _unary(emit: Callable[[Any, Parts], Parts]) -> Any:
    return intrinsic(lambda _, a: _lowered(emit, a))


def _binary(emit: Callable[[Any, Parts, Parts], Parts]) -> Any:
    return intrinsic(lambda _, a, b: _lowered(emit, a, b))


def _each(instruction: str) -> Callable[[Any, Parts, Parts], Parts]:
    def emit(builder: Any, a: Parts, b: Parts) -> Parts:
        apply = getattr(builder, instruction)
        return apply(a[0], b[0], flags=_FLAGS), apply(a[1], b[1], flags=_FLAGS)

    return emit


def _times(builder: Any, a: Parts, b: Parts) -> Parts:
    straight, crossed = _each("fmul")(builder, a, b), _each("fmul")(builder, a, (b[1], b[0]))
    return builder.fsub(*straight, flags=_FLAGS), builder.fadd(*crossed, flags=_FLAGS)


def _over_real(builder: Any, a: Parts, b: Parts) -> Parts:
    return _times(builder, a, (builder.fdiv(ir.Constant(_VECTOR, [1.0] * WIDTH), b[0]), _ZERO))


def _of_real_parts(name: str) -> Callable[..., Parts]:
    def emit(builder: Any, *values: Parts) -> Parts:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return builder.call(function, [value[0] for value in values]), _ZERO

    return emit


def _define(symbol: Any, emit: Callable[[Any, Parts, Parts], Parts]) -> None:
    operation = _binary(emit)
    overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if _LANES in (a, b) else None)


_define(operator.add, _each("fadd"))
_define(operator.sub, _each("fsub"))
_define(operator.mul, _times)
_define(operator.truediv, _over_real)

real = _unary(lambda _, a: (a[0], _ZERO))
conj = _unary(lambda builder, a: (a[0], builder.fneg(a[1], flags=_FLAGS)))
# Like a divisor, the arguments of these three are taken to be real.
sqrt = _unary(_of_real_parts("sqrt"))
maximum = _binary(_of_real_parts("maxnum"))
copysign = _binary(_of_real_parts("copysign"))


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> Parts:
    kind = signature.args[0]
    index = [context.cast(builder, values[at], signature.args[at], types.intp) for at in (1, 2)]
    array = context.make_array(kind)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, [*index, cgutils.intp_t(0)])
    start = builder.bitcast(first, _VECTOR.as_pointer())
    return start, builder.gep(start, [cgutils.intp_t(1)])


@intrinsic
def get(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """An entry of a float32 (rows, columns, 2 * WIDTH) array whose last axis is contiguous."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = _addresses(context, builder, signature, values)
        return _join(builder, (builder.load(first, align=4), builder.load(second, align=4)))

    return _LANES(matrix, row, column), generate


@intrinsic
def put(_: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _split(context, builder, values[3], signature.args[3])
        for part, address in zip(parts, _addresses(context, builder, signature, values), strict=True):
            builder.store(part, address, align=4)
        return context.get_dummy_value()

    return types.none(matrix, row, column, value), generate
