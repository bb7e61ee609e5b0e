"""Operators on known values.

Two sized integers give the wider type, and wrap. With an integer of no size, a literal too, the result is exact.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ..limits import MAX_INTEGER_BITS, too_large_an_integer
from .casts import convert, real, rounded, steps_per_turn
from .values import BIT, BOOL, COMPLEX, FALSE, FLOAT, INT, INTEGRAL, TRUE, Type, Value, wrapped

Operation = Callable[[Any, Any], Any]

COMPARISONS: dict[str, Operation] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
BITWISE: dict[str, Operation] = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_TRUNCATION = "an integer division truncates; for a real quotient, write one number with a decimal point"
SHIFTS = ("<<", ">>")
_RING: dict[str, Operation] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_REAL = _RING | {"/": operator.truediv, "%": math.fmod, "**": math.pow}
_PLAIN_REALS = frozenset(((FLOAT, FLOAT), (FLOAT, INT), (INT, FLOAT)))
_COMPLEX = _RING | {"/": operator.truediv, "**": operator.pow, "==": operator.eq, "!=": operator.ne}


def unsupported(symbol: str, *operands: Value) -> InputError:
    return InputError(f"{symbol!r} does not apply to {' and '.join(str(value.type) for value in operands)}")


def integer_type(symbol: str, left: Type, right: Type) -> Type:
    """Of the result. Bits are numbers of no size in arithmetic, and stay bits under bitwise operators."""
    if left == right == INT:
        return INT
    if symbol in SHIFTS:
        return left if left.width else INT
    if symbol in BITWISE and left.is_truth and right.is_truth:
        return BIT
    sized = ("int", "uint", "bit") if symbol in BITWISE else ("int", "uint")
    if not (left.width and right.width and left.name in sized and right.name in sized):
        return INT
    return max(left, right, key=lambda kind: (kind.width, kind.name != "int"))


def binary(symbol: str, left: Value, right: Value) -> Value:
    names = left.type.name, right.type.name
    try:
        if (left.type, right.type) in _PLAIN_REALS and symbol in _REAL:  # most of a gate's argument
            return Value(FLOAT, _REAL[symbol](float(left.data), float(right.data)), left.doubt or right.doubt)
        if names[0] in INTEGRAL and names[1] in INTEGRAL:
            return _integer(symbol, left, right)
        if "array" in names:
            raise unsupported(symbol, left, right)
        if "complex" in names:
            return _complex(symbol, left, right)
        return _angle(symbol, left, right) if "angle" in names else _real(symbol, left, right)
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    except InputError:
        raise
    except (OverflowError, ValueError):
        raise InputError(f"the result of {symbol!r} is not a finite real number") from None


def unary(symbol: str, value: Value) -> Value:
    kind, data = value.type, value.data
    if symbol == "!" or (symbol == "~" and kind.is_truth):
        return Value(kind if kind.is_truth else BOOL, 1 - convert(value, BOOL).data)
    if symbol == "+" and kind.name != "array":
        return value
    if kind.name in INTEGRAL:
        result = kind if kind.width and (symbol == "~" or kind.name != "bit") else INT
        if symbol == "~" and kind.name == "uint" and not kind.width:
            return convert(Value(INT, ~data), kind)
        return _fitted(~data if symbol == "~" else -data, result, value.doubt, is_arithmetic=symbol == "-")
    if kind.name == "angle" and (symbol == "-" or kind.width):
        return Value(kind, (-data if symbol == "-" else ~data) % steps_per_turn(kind), value.doubt)
    if kind.name in ("float", "complex") and symbol == "-":
        return Value(kind, -data, value.doubt)
    raise unsupported(symbol, value)


def _integer(symbol: str, left: Value, right: Value) -> Value:
    a, b, doubt = left.data, right.data, left.doubt or right.doubt
    if symbol in COMPARISONS:
        return TRUE if COMPARISONS[symbol](a, b) else FALSE
    kind = integer_type(symbol, left.type, right.type)
    if symbol in _RING:
        return _fitted(_RING[symbol](a, b), kind, doubt)
    if symbol in BITWISE:
        return _fitted(BITWISE[symbol](a, b), kind, doubt, is_arithmetic=False)
    if symbol in SHIFTS:
        return _fitted(_shifted(symbol, a, b, kind.width), kind, doubt, is_arithmetic=False)
    if symbol == "**":
        if b < 0:
            return _real(symbol, left, right)
        if (abs(a).bit_length() - 1) * b <= MAX_INTEGER_BITS and b.bit_length() <= MAX_INTEGER_BITS:
            return _fitted(a**b, kind, doubt)
        if not kind.width:
            raise too_large_an_integer()
        return _fitted(pow(a, b, 1 << kind.width), kind, f"{kind} arithmetic wraps around")
    if symbol not in ("/", "%"):
        raise unsupported(symbol, left, right)
    quotient = _toward_zero(a, b)
    if symbol == "%":
        return _fitted(a - quotient * b, kind, doubt)
    return _fitted(quotient, kind, doubt if quotient * b == a else _TRUNCATION)


def _toward_zero(a: int, b: int) -> int:
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _shifted(symbol: str, number: int, count: int, width: int) -> int:
    if count < 0:
        raise InputError("a shift is by a negative count")
    return number >> count if symbol == ">>" else number << min(count, width or MAX_INTEGER_BITS + 1)


def _fitted(number: int, kind: Type, doubt: str, *, is_arithmetic: bool = True) -> Value:
    if not kind.width:
        if number.bit_length() > MAX_INTEGER_BITS:
            raise too_large_an_integer()
        return Value(kind, number, doubt)
    fitted = wrapped(number, kind.width, kind.name == "int")
    return Value(kind, fitted, f"{kind} arithmetic wraps around" if is_arithmetic and fitted != number else doubt)


def _real(symbol: str, left: Value, right: Value) -> Value:
    widths = [value.type.width for value in (left, right) if value.type.name == "float"]
    width = max(widths) if widths and all(widths) else 0
    a, b = rounded(real(left), width), rounded(real(right), width)
    if symbol in COMPARISONS:
        return TRUE if COMPARISONS[symbol](a, b) else FALSE
    if symbol not in _REAL:
        raise unsupported(symbol, left, right)
    return Value(Type("float", width), rounded(_REAL[symbol](a, b), width), left.doubt or right.doubt)


def _complex(symbol: str, left: Value, right: Value) -> Value:
    if symbol not in _COMPLEX:
        raise unsupported(symbol, left, right)
    result = _COMPLEX[symbol](convert(left, COMPLEX).data, convert(right, COMPLEX).data)
    return Value(BOOL, int(result)) if symbol in COMPARISONS else Value(COMPLEX, result, left.doubt or right.doubt)


def _angle(symbol: str, left: Value, right: Value) -> Value:
    """The steps behave as an unsigned integer. Where the language has no such operator, the radians are used."""
    angles = [value.type for value in (left, right) if value.type.name == "angle"]
    kind, doubt = max(angles, key=steps_per_turn), left.doubt or right.doubt
    if symbol in COMPARISONS or symbol in ("+", "-") or (len(angles) == 2 and symbol in ("/", *BITWISE)):
        a, b = convert(left, kind).data, convert(right, kind).data
        if symbol in COMPARISONS:
            return TRUE if COMPARISONS[symbol](a, b) else FALSE
        if symbol == "/":
            return Value(Type("uint", kind.width), a // b, "a division of angles truncates" if a % b else doubt)
        if symbol in BITWISE and not kind.width:
            raise unsupported(symbol, left, right)
        steps = (BITWISE.get(symbol) or _RING[symbol])(a, b)
    elif symbol == "*" and (left.type.name in INTEGRAL or right.type.name in INTEGRAL):
        steps = left.data * right.data
    elif symbol == "/" and right.type.name in INTEGRAL:
        steps = _toward_zero(left.data, right.data)
    elif symbol in SHIFTS and right.type.name in INTEGRAL and kind.width:
        steps = _shifted(symbol, left.data, right.data, kind.width)
    else:
        return _real(symbol, left, right)
    return Value(kind, steps % steps_per_turn(kind), doubt)
