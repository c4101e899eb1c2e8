"""Sixteen float32 values as one Numba value, with arithmetic that compiles to vector instructions.

LLVM splits such a vector to fit any processor. Numba's own loop vectoriser gives up on FFT
butterflies, since it cannot tell that their rows do not overlap.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127


class _LanesType(types.Type):  # type: ignore[misc]
    """Numba's name for the vector."""


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors: a plain number is repeated in every lane."""
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, _INTEGERS(None))
        vectors.append(value)
    return vectors


def _lanewise(build: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's code generator for a function of a builder and vectors."""
    return lambda context, builder, *call: build(builder, *_vectors(context, builder, *call))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda left, right: _LANES if _LANES in (left, right) else None)
    generate = _lanewise(lambda builder, *pair: getattr(builder, instruction)(*pair, flags=["contract"]))
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *pair)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(array.data, _FLOATS.as_pointer()), [arguments[1]])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector with this index in a C-contiguous float32 array. Bounds are not checked."""
    return _LANES(array, types.intp), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _LANES), generate


@intrinsic
def repeat(_: Any, number: Any) -> Any:
    return _LANES(number), _lanewise(lambda _, vector: vector)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def build(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
        return builder.call(root, [vector])

    return _LANES(value), _lanewise(build)


@intrinsic
def where_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(left > right, then, otherwise)`."""

    def build(builder: Any, *vectors: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *vectors[:2]), *vectors[2:])

    return _LANES(left, right, then, otherwise), _lanewise(build)


@intrinsic
def any_above(_: Any, left: Any, right: Any) -> Any:
    def build(builder: Any, *pair: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *pair), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(left, right), _lanewise(build)


@intrinsic
def exponent_of(_: Any, value: Any) -> Any:
    """floor(log2(value)), for values that are not negative; -127 below the normal range."""

    def build(builder: Any, vector: Any) -> Any:
        biased = builder.lshr(builder.bitcast(vector, _INTEGERS), _INTEGERS([_MANTISSA_BITS] * LANES))
        return builder.sitofp(builder.sub(biased, _INTEGERS([_EXPONENT_BIAS] * LANES)), _FLOATS)

    return _LANES(value), _lanewise(build)


@intrinsic
def whole_part(_: Any, value: Any) -> Any:
    """Rounds toward zero."""
    return _LANES(value), _lanewise(lambda builder, x: builder.sitofp(builder.fptosi(x, _INTEGERS), _FLOATS))


@intrinsic
def two_to_the(_: Any, whole: Any) -> Any:
    """2 ** whole, for whole numbers from -126 to 127."""

    def build(builder: Any, vector: Any) -> Any:
        biased = builder.add(builder.fptosi(vector, _INTEGERS), _INTEGERS([_EXPONENT_BIAS] * LANES))
        return builder.bitcast(builder.shl(biased, _INTEGERS([_MANTISSA_BITS] * LANES)), _FLOATS)

    return _LANES(whole), _lanewise(build)
