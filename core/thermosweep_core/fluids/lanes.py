"""Eight numbers that a kernel treats as one, in the processor's vector registers.

`Lanes` take + - * /, `abs`, `min`, `max` and comparisons, with each other and with plain numbers,
so a formula reads as it would for floats. A comparison gives a `Mask`, for `where`, `&`, `|`, `~`,
`some` and `every`. `x[k]` is lane k. Lanes never mix, and each operation rounds as IEEE 754 says,
so a lane's bits do not depend on its neighbours. All of this exists only inside kernels.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model
from numba.np.arrayobj import populate_array

WIDTH = 8
MAX_LENGTH = 16  # the most gases in a study

Lanes = Any
Mask = Any
LaneArray = Any
intrinsic: Any = extending.intrinsic  # callers leave out the first argument, unknown to mypy

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("lanes"), _MaskType("mask")
LANE_VECTOR, LANE_MATRIX = types.Array(_lanes, 1, "C"), types.Array(_lanes, 2, "C")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A plain number in every lane. Lanes and masks pass unchanged."""
    if kind in (_lanes, _mask):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _lowered(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_spread(context, builder, kind, value) for kind, value in pairs))

    return lower


def _operator(functions: list[Any], result: Any, forms: Any, emit: Callable[..., Any]) -> None:
    """Teach numba an operator directly: an `overload` would be compiled anew for each use."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        for form in forms:
            if len(form) == len(arguments) and all(map(isinstance, arguments, form)):
                return result(*map(types.unliteral, arguments))
        return None

    for function in functions:
        infer_global(function)(type("LaneOperator", (AbstractTemplate,), {"generic": generic}))
        for form in forms:
            lower_builtin(function, *form)(_lowered(emit))


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, values)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, b, a), b, a)


_ONE = [(_LanesType,)]
_TWO = [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]
_MASKS = [(_MaskType, _MaskType)]
_operator([operator.add, operator.iadd], _lanes, _TWO, ir.IRBuilder.fadd)
_operator([operator.sub, operator.isub], _lanes, _TWO, ir.IRBuilder.fsub)
_operator([operator.mul, operator.imul], _lanes, _TWO, ir.IRBuilder.fmul)
_operator([operator.truediv, operator.itruediv], _lanes, _TWO, ir.IRBuilder.fdiv)
_operator([operator.neg], _lanes, _ONE, ir.IRBuilder.fneg)
_operator([abs], _lanes, _ONE, lambda builder, x: _llvm(builder, "fabs", x))
_operator([min], _lanes, _TWO, _extreme("<"))
_operator([max], _lanes, _TWO, _extreme(">"))
_operator([operator.lt], _mask, _TWO, _comparison("<"))
_operator([operator.le], _mask, _TWO, _comparison("<="))
_operator([operator.gt], _mask, _TWO, _comparison(">"))
_operator([operator.ge], _mask, _TWO, _comparison(">="))
_operator([operator.and_, operator.iand], _mask, _MASKS, ir.IRBuilder.and_)
_operator([operator.or_, operator.ior], _mask, _MASKS, ir.IRBuilder.or_)
_operator([operator.invert], _mask, [(_MaskType,)], lambda b, x: b.xor(x, _BITS([1] * WIDTH)))


@infer_global(operator.getitem)
class _GetLane(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        result = {_lanes: types.float64, _mask: types.boolean}.get(arguments[0])
        return result and result(arguments[0], types.intp)


@lower_builtin(operator.getitem, _LanesType, types.Integer)
@lower_builtin(operator.getitem, _MaskType, types.Integer)
def _get_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


@intrinsic
def with_lane(typing: Any, x: Any, lane: Any, number: Any) -> Any:
    """`x` with one lane replaced."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return _lanes(_lanes, types.intp, types.float64), lower


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(types.float64), _lowered(lambda builder, x: x)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0, 1, ..., 7."""
    return _lanes(), _lowered(lambda builder: _DOUBLES([float(k) for k in range(WIDTH)]))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.bitcast(builder.gep(array.data, [values[1]]), _DOUBLES.as_pointer())


def _is_float_row(array: Any) -> bool:
    return (array.dtype, array.ndim, array.layout) == (types.float64, 1, "C")


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """`array[start : start + 8]`, unchecked."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_lanes(array, types.intp), lower) if _is_float_row(array) else None


@intrinsic
def store(typing: Any, array: Any, start: Any, x: Any) -> Any:
    """`array[start : start + 8] = x`, unchecked."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _lanes), lower) if _is_float_row(array) else None


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, in one step where the processor has one."""
    return _lanes(a, b, c), _lowered(lambda builder, *terms: _llvm(builder, "fmuladd", *terms))


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _lanes(_mask, chosen, otherwise), _lowered(ir.IRBuilder.select)


def _bits_compared(symbol: str, bits: int) -> Callable[..., Any]:
    word = ir.IntType(WIDTH)
    return _lowered(lambda b, mask: b.icmp_unsigned(symbol, b.bitcast(mask, word), word(bits)))


@intrinsic
def some(typing: Any, mask: Any) -> Any:
    return types.boolean(_mask), _bits_compared("!=", 0)


@intrinsic
def every(typing: Any, mask: Any) -> Any:
    return types.boolean(_mask), _bits_compared("==", -1)


@intrinsic
def total(typing: Any, x: Any) -> Any:
    """The sum of the lanes, in a fixed order."""

    def emit(builder: Any, x: Any) -> Any:
        terms = [builder.extract_element(x, _INDEX(k)) for k in range(WIDTH)]
        while len(terms) > 1:
            terms = list(map(builder.fadd, terms[::2], terms[1::2]))
        return terms[0]

    return types.float64(_lanes), _lowered(emit)


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    return _lanes(_lanes), _lowered(lambda builder, x: _llvm(builder, "sqrt", x))


def _all(number: float) -> Any:
    return (_WORDS if isinstance(number, int) else _DOUBLES)([number] * WIDTH)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """Estrin's scheme, whose chain of dependent steps is the shortest."""
    terms = [_all(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        odd_one = terms[-1:] if len(terms) % 2 else []
        terms = [_llvm(builder, "fmuladd", high, x, low) for low, high in pairs] + odd_one
        x = builder.fmul(x, x)
    return terms[0]


_LN2_HEAD = float.fromhex("0x1.62e42feep-1")  # short, so that whole multiples are exact
_LN2_TAIL = float.fromhex("0x1.a39ef35793c76p-33")
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the last bits
_MANTISSA_BITS = 52
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXP_RANGE = 708.0


@intrinsic
def exp(typing: Any, x: Any) -> Any:
    """e^x to two units in the last place; zero below x = -708, and e^708 above 708."""

    def emit(b: Any, x: Any) -> Any:
        underflows = b.fcmp_ordered("<", x, _all(-_EXP_RANGE))
        x = _extreme("<")(b, _extreme(">")(b, x, _all(-_EXP_RANGE)), _all(_EXP_RANGE))
        shifted = _llvm(b, "fmuladd", x, _all(1 / math.log(2)), _all(_ROUNDER))
        twos = b.fsub(shifted, _all(_ROUNDER))
        rest = _llvm(b, "fmuladd", twos, _all(-_LN2_HEAD), x)
        rest = _llvm(b, "fmuladd", twos, _all(-_LN2_TAIL), rest)
        series = _polynomial(b, rest, [1 / math.factorial(k) for k in range(14)])
        exponent = b.shl(b.add(b.bitcast(shifted, _WORDS), _all(1023)), _all(_MANTISSA_BITS))
        return b.select(underflows, _all(0.0), b.fmul(series, b.bitcast(exponent, _DOUBLES)))

    return _lanes(_lanes), _lowered(emit)


@intrinsic
def log(typing: Any, x: Any) -> Any:
    """ln x to two units in the last place for x > 1e-307; NaN unless x is positive and finite."""

    def emit(b: Any, x: Any) -> Any:
        bits = b.bitcast(x, _WORDS)
        whole = b.ashr(b.sub(bits, _all(_SQRT_HALF_BITS)), _all(_MANTISSA_BITS))
        near_one = b.bitcast(b.sub(bits, b.shl(whole, _all(_MANTISSA_BITS))), _DOUBLES)
        z = b.fdiv(b.fsub(near_one, _all(1.0)), b.fadd(near_one, _all(1.0)))
        series = _polynomial(b, b.fmul(z, z), [2 / (2 * k + 1) for k in range(11)])  # 2 atanh z
        value = _llvm(b, "fmuladd", b.sitofp(whole, _DOUBLES), _all(math.log(2)), b.fmul(z, series))
        valid = b.and_(b.fcmp_ordered(">", x, _all(0.0)), b.fcmp_ordered("<", x, _all(math.inf)))
        return b.select(valid, value, _all(math.nan))

    return _lanes(_lanes), _lowered(emit)


def _scratch(item: Any, axes: int) -> Any:
    array_type = types.Array(item, axes, "C")

    def lower(context: Any, builder: Any, signature: Any, shape: Any) -> Any:
        data_type = context.get_data_type(item)
        size = context.get_constant(types.intp, context.get_abi_sizeof(data_type))
        array = context.make_array(array_type)(context, builder)
        with builder.goto_entry_block():  # cgutils.alloca_once would clear it at every call
            room = builder.alloca(ir.ArrayType(data_type, MAX_LENGTH**axes))
        populate_array(
            array,
            data=builder.bitcast(room, data_type.as_pointer()),
            shape=list(shape),
            strides=[size] if axes == 1 else [builder.mul(size, shape[1]), size],
            itemsize=size,
            meminfo=None,
        )
        return array._getvalue()

    return array_type(*[types.intp] * axes), lower


# Scratch arrays live on the stack of the kernel that makes them: they cost nothing, start with
# arbitrary contents, and must never be returned. A vector holds at most MAX_LENGTH entries, and a
# matrix the square of that.


@intrinsic
def float_vector(typing: Any, length: Any) -> Any:
    return _scratch(types.float64, 1)


@intrinsic
def float_matrix(typing: Any, rows: Any, columns: Any) -> Any:
    return _scratch(types.float64, 2)


@intrinsic
def lane_vector(typing: Any, length: Any) -> Any:
    return _scratch(_lanes, 1)


@intrinsic
def lane_matrix(typing: Any, rows: Any, columns: Any) -> Any:
    return _scratch(_lanes, 2)
