"""A Numba number type that holds LANES complex numbers, one for each of as many problems.

The work at one frequency is too small to fill a processor's vector registers, and Numba's loop
vectoriser cannot tell that rows do not overlap. So a kernel works on several frequencies at once, one in
each lane, and reads as if it handled one. LLVM splits the vectors to fit any processor.

Values take + - * / among themselves and with plain numbers. Divisors, and the arguments of functions
that need an order or a root, are taken to be real. In memory a value is 2 * LANES float32 numbers: the
real parts, then the imaginary ones. Nothing here checks bounds, and NaN or infinity must not be used.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
"""One AVX2 register for each part, so that four sums and their factors stay in registers."""

Lanes = Any
"""For annotations in compiled code."""


_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_PAIR = ir.ArrayType(_VECTOR, 2)
_ZERO, _ONE = _VECTOR([0.0] * LANES), _VECTOR([1.0] * LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = _INTEGERS([23] * LANES), _INTEGERS([127] * LANES)
# These let LLVM fuse multiplies with adds, and drop the arithmetic on a real value's imaginary part.
_FLAGS = ("nnan", "ninf", "nsz", "contract", "reassoc")

_Parts = tuple[Any, Any]
_Formula = Callable[..., _Parts]
"""From an IR builder and the parts of each argument to the parts of the result."""


class _LanesType(types.Type):  # type: ignore[misc]
    """Numba's name for a value."""


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


_TYPE = _LanesType("Lanes")


def _join(builder: Any, parts: _Parts) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(ir.Undefined), parts[0], 0), parts[1], 1)


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, LANES)(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _split(context: Any, builder: Any, value: Any, kind: Any) -> _Parts:
    """The real and imaginary vectors of a value; a plain number is repeated in every lane."""
    if kind == _TYPE:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)

    number = context.cast(builder, value, kind, types.complex64)
    first, second = (_repeated(builder, builder.extract_value(number, part)) for part in (0, 1))
    return first, second if isinstance(kind, types.Complex) else _ZERO


def _generator(formula: _Formula) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_split(context, builder, *pair) for pair in zip(values, signature.args, strict=True)]
        return _join(builder, formula(builder, *parts))

    return generate


def _unary(formula: _Formula) -> Any:
    return intrinsic(lambda _, a: (_TYPE(a), _generator(formula)))


def _binary(formula: _Formula) -> Any:
    return intrinsic(lambda _, a, b: (_TYPE(a, b), _generator(formula)))


def _ternary(formula: _Formula) -> Any:
    return intrinsic(lambda _, a, b, c: (_TYPE(a, b, c), _generator(formula)))


def _partwise(instruction: str) -> _Formula:
    def formula(builder: Any, a: _Parts, b: _Parts) -> _Parts:
        apply = getattr(builder, instruction)
        return apply(a[0], b[0], flags=_FLAGS), apply(a[1], b[1], flags=_FLAGS)

    return formula


def _times(builder: Any, a: _Parts, b: _Parts) -> _Parts:
    straight, crossed = _partwise("fmul")(builder, a, b), _partwise("fmul")(builder, a, b[::-1])
    return builder.fsub(*straight, flags=_FLAGS), builder.fadd(*crossed, flags=_FLAGS)


def _over(builder: Any, a: _Parts, b: _Parts) -> _Parts:
    return _times(builder, a, (builder.fdiv(_ONE, b[0]), _ZERO))


def _call(builder: Any, name: str, gives: Any, *values: Any) -> Any:
    kind = ir.FunctionType(gives, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def _of_real_parts(name: str) -> _Formula:
    def formula(builder: Any, *values: _Parts) -> _Parts:
        return _call(builder, f"{name}.v{LANES}f32", _VECTOR, *(value[0] for value in values)), _ZERO

    return formula


def _add_partwise(builder: Any, total: _Parts, a: _Parts, b: _Parts) -> _Parts:
    first, second = (
        _call(builder, f"fmuladd.v{LANES}f32", _VECTOR, *x) for x in zip(a, b, total, strict=True)
    )
    return first, second


def _add_product(builder: Any, total: _Parts, a: _Parts, b: _Parts) -> _Parts:
    total = _add_partwise(builder, total, a, (b[0], b[0]))
    return _add_partwise(builder, total, (builder.fneg(a[1]), a[0]), (b[1], b[1]))


def _exponent_of(builder: Any, a: _Parts) -> _Parts:
    biased = builder.lshr(builder.bitcast(a[0], _INTEGERS), _MANTISSA_BITS)
    return builder.sitofp(builder.sub(biased, _EXPONENT_BIAS), _VECTOR), _ZERO


def _two_to_the(builder: Any, a: _Parts) -> _Parts:
    biased = builder.add(builder.fptosi(a[0], _INTEGERS), _EXPONENT_BIAS)
    return builder.bitcast(builder.shl(biased, _MANTISSA_BITS), _VECTOR), _ZERO


def _define(symbols: tuple[Any, ...], formula: _Formula) -> None:
    for symbol in symbols:
        type_callable(symbol)(lambda _: lambda a, b: _TYPE if _TYPE in (a, b) else None)
        for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(symbol, *kinds)(_generator(formula))


_define((operator.add, operator.iadd), _partwise("fadd"))
_define((operator.sub, operator.isub), _partwise("fsub"))
_define((operator.mul, operator.imul), _times)
_define((operator.truediv, operator.itruediv), _over)

real = _unary(lambda _, a: (a[0], _ZERO))
"""The real part; of a plain number too, which it thus turns into a value."""
conj = _unary(lambda builder, a: (a[0], builder.fneg(a[1], flags=_FLAGS)))
times_i = _unary(lambda builder, a: (builder.fneg(a[1], flags=_FLAGS), a[0]))
swap_parts = _unary(lambda _, a: a[::-1])
power_of = _unary(lambda builder, a: (builder.fadd(*_partwise("fmul")(builder, a, a), flags=_FLAGS), _ZERO))
"""|a|^2."""
times_partwise = _binary(_partwise("fmul"))
"""The product of the real parts, plus i times that of the imaginary parts."""
add_product = _ternary(_add_product)
"""total + a b, as four fused operations: the compiler would use six."""
add_partwise = _ternary(_add_partwise)
"""total + times_partwise(a, b)."""
sqrt = _unary(_of_real_parts("sqrt"))
rint = _unary(_of_real_parts("rint"))
maximum = _binary(_of_real_parts("maxnum"))
copysign = _binary(_of_real_parts("copysign"))
exponent_of = _unary(_exponent_of)
"""floor(log2(a)), for a positive normal number."""
two_to_the = _unary(_two_to_the)
"""2^a, for a whole number from -126 to 127."""


@intrinsic
def where_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(a > b, then, otherwise)`."""

    def formula(builder: Any, a: _Parts, b: _Parts, then: _Parts, otherwise: _Parts) -> _Parts:
        above = builder.fcmp_ordered(">", a[0], b[0])
        return builder.select(above, then[0], otherwise[0]), builder.select(above, then[1], otherwise[1])

    return _TYPE(a, b, then, otherwise), _generator(formula)


@intrinsic
def any_above(_: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        above = builder.fcmp_ordered(">", *(builder.extract_value(value, 0) for value in values))
        return builder.icmp_unsigned("!=", builder.bitcast(above, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(_TYPE, _TYPE), generate


def _access(parts: int, array: Any, indices: int, value: Any = None) -> tuple[Any, Any]:
    """Numba's signature and code for reading, or with a value writing, one or both parts."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        struct = context.make_array(array)(context, builder, values[0])
        if indices == 1:
            first = builder.gep(struct.data, [builder.mul(values[1], cgutils.intp_t(parts * LANES))])
        else:
            first = cgutils.get_item_pointer(
                context, builder, array, struct, [*values[1:3], cgutils.intp_t(0)]
            )
        start = builder.bitcast(first, _VECTOR.as_pointer())
        addresses = [builder.gep(start, [cgutils.intp_t(part)]) for part in range(parts)]
        if value is None:
            loaded = [builder.load(address, align=4) for address in addresses]
            return _join(builder, (loaded[0], loaded[1] if parts == 2 else _ZERO))
        for address, part in zip(addresses, _split(context, builder, values[-1], value), strict=False):
            builder.store(part, address, align=4)
        return context.get_dummy_value()

    kinds = (array, *[types.intp] * indices)
    return _TYPE(*kinds) if value is None else types.none(*kinds, value), generate


load = intrinsic(lambda _, array, index: _access(2, array, 1))
"""The value with this index in a C-contiguous array of any shape."""
store = intrinsic(lambda _, array, index, value: _access(2, array, 1, value))
load_real = intrinsic(lambda _, array, index: _access(1, array, 1))
"""Likewise, in an array that holds only real parts."""
store_real = intrinsic(lambda _, array, index, value: _access(1, array, 1, value))
get = intrinsic(lambda _, matrix, row, column: _access(2, matrix, 2))
"""An entry of a (rows, columns, 2 * LANES) array whose last axis is contiguous."""
put = intrinsic(lambda _, matrix, row, column, value: _access(2, matrix, 2, value))


@intrinsic
def sum_of_lanes(_: Any, value: Any) -> Any:
    """A plain complex number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = _split(context, builder, values[0], value)
        vector, width = builder.shuffle_vector(first, second, _order(_INTERLEAVED)), 2 * LANES
        while width > 2:
            halves = _order(range(width // 2)), _order(range(width // 2, width))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
            width //= 2
        number = context.make_complex(builder, types.complex64)
        number.real, number.imag = (builder.extract_element(vector, ir.IntType(32)(k)) for k in (0, 1))
        return number._getvalue()

    return types.complex64(value), generate


_INTERLEAVED = [lane + part * LANES for lane in range(LANES) for part in (0, 1)]


def _order(places: Sequence[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(places))(list(places))


def _complex_run(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    struct = context.make_array(signature.args[0])(context, builder, values[0])
    first = builder.gep(struct.data, [builder.mul(values[1], cgutils.intp_t(LANES))])
    return builder.bitcast(first, ir.VectorType(ir.FloatType(), 2 * LANES).as_pointer())


@intrinsic
def load_complex(_: Any, array: Any, index: Any) -> Any:
    """Like `load`, from a plain C-contiguous complex64 array: its index-th run of LANES numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        run = builder.load(_complex_run(context, builder, signature, values), align=4)
        first, second = (builder.shuffle_vector(run, run, _order(range(k, 2 * LANES, 2))) for k in (0, 1))
        return _join(builder, (first, second))

    return _TYPE(array, types.intp), generate


@intrinsic
def store_complex(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        run = builder.shuffle_vector(*_split(context, builder, values[2], value), _order(_INTERLEAVED))
        builder.store(run, _complex_run(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), generate
