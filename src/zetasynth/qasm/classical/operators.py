"""Operators, casts and built-in functions on any values, known or live."""

import cmath
import math
from collections.abc import Callable, Sequence

from ...errors import InputError, quote
from ..limits import MAX_EXPRESSION_SIZE
from . import arithmetic, casts, live
from .values import BIT, COMPLEX, FLOAT, INT, MACHINE_WIDTH, UINT, Live, NotKnownError, Type, Value

_REAL_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
    "floor": math.floor,
    "ceiling": math.ceil,
}
_ARGUMENT_COUNTS = {"mod": (2,), "pow": (2,), "rotl": (2,), "rotr": (2,), "sizeof": (1, 2)}


def binary(symbol: str, left: Value, right: Value) -> Value:
    if type(left.data) is Live or type(right.data) is Live:
        return _bounded(live.binary(symbol, left, right))
    return arithmetic.binary(symbol, left, right)


def unary(symbol: str, value: Value) -> Value:
    return _bounded(live.unary(symbol, value)) if value.is_live else arithmetic.unary(symbol, value)


def logical(symbol: str, left: Value, right: Value) -> Value:
    return _bounded(live.logical(symbol, left, right))


def convert(value: Value, target: Type) -> Value:
    return live.convert(value, target) if type(value.data) is Live else casts.convert(value, target)


def bit_count(kind: Type) -> int:
    if kind.name == "bit":
        return kind.width or 1
    if kind.name in ("int", "uint") or (kind.name == "angle" and kind.width):
        return kind.width or MACHINE_WIDTH
    raise InputError(f"a value of type {kind} has no bits to select")


def bits_of(value: Value, positions: Sequence[int]) -> list[Value]:
    if value.is_live:
        return [live.bit(value, Value(INT, position)) for position in positions]
    width = bit_count(value.type)
    digits = f"{value.data & (1 << width) - 1:0{width}b}"[::-1]
    return [Value(BIT, int(digits[position])) for position in positions]


def gathered(bits: Sequence[Value]) -> Value:
    if not any(bit.is_live for bit in bits):
        return Value(Type("bit", len(bits)), int("".join(str(bit.data) for bit in reversed(bits)), 2))
    if len(bits) > MAX_EXPRESSION_SIZE:
        raise _too_long()
    return _bounded(live.gathered(bits))


def function(name: str, arguments: Sequence[Value]) -> Value:
    if len(arguments) not in (counts := _ARGUMENT_COUNTS.get(name, (1,))):
        raise InputError(f"{quote(name)} takes {counts[-1]} argument{'s' * (counts[-1] > 1)}, not {len(arguments)}")
    value = arguments[0]
    if name in ("mod", "pow"):
        return binary("%" if name == "mod" else "**", *arguments)
    if name == "sizeof":
        return _size(value, arguments[1].integer("a dimension") if arguments[1:] else 0)
    if name == "popcount":
        return _popcount(value)
    if name in ("rotl", "rotr"):
        width, count = bit_count(value.type), arguments[1].integer("a rotation") * (1 if name == "rotl" else -1)
        return convert(gathered(bits_of(value, [(k - count) % width for k in range(width)])), value.type)
    value.known()
    try:
        if name in ("real", "imag"):
            return Value(FLOAT, getattr(convert(value, COMPLEX).data, name), value.doubt)
        if value.type.name == "complex" and name in ("exp", "sqrt"):
            return Value(COMPLEX, getattr(cmath, name)(value.data), value.doubt)
        result = _REAL_FUNCTIONS[name](casts.real(value))
    except InputError:
        raise
    except (OverflowError, ValueError):
        raise InputError(f"{name}({quote(value.data)}) is not a finite real number") from None
    return Value(FLOAT, float(result), value.doubt)


def _size(value: Value, dimension: int) -> Value:
    if value.type.name != "array" or not 0 <= dimension < len(value.data.shape):
        raise InputError("'sizeof' needs an array, and one of its dimensions")
    return Value(UINT, value.data.shape[dimension])


def _popcount(value: Value) -> Value:
    width = bit_count(value.type)
    if not value.is_live:
        return Value(UINT, (value.data & (1 << width) - 1).bit_count())
    if width > MAX_EXPRESSION_SIZE:
        raise _too_long()
    counter = Type("uint", width.bit_length())
    total, *others = (convert(bit, counter) for bit in bits_of(value, range(width)))
    for other in others:
        total = binary("+", total, other)
    return convert(total, UINT)


def _bounded(value: Value) -> Value:
    if value.is_live and live.size(value.data.expression, MAX_EXPRESSION_SIZE) > MAX_EXPRESSION_SIZE:
        raise _too_long()
    return value


def _too_long() -> NotKnownError:
    return NotKnownError(f"an expression of run-time values has more than {MAX_EXPRESSION_SIZE} parts")
