"""Arithmetic on durations. Those in seconds and those in a device's own steps cannot be converted into each other."""

import operator
from collections.abc import Callable
from fractions import Fraction

from ...errors import InputError
from ...program import classical
from ...program.classical import Constant, Expression, Operator
from .arithmetic import COMPARISONS, unsupported
from .values import BOOL, DURATION, FLOAT, Live, Value

_PICOSECONDS = {"ps": 1, "ns": 10**3, "us": 10**6, "ms": 10**9, "s": 10**12, "dt": 1}
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_CAUSE = "a duration is not a number"


def duration(expression: Expression) -> Value:
    return Value(DURATION, Live(expression, _CAUSE))


def binary(symbol: str, left: Value, right: Value, real: Callable[[Value], Expression]) -> Value:
    """`real` gives the expression of a factor."""
    both = left.type == right.type
    is_scaling = not both and (symbol == "*" or (symbol == "/" and left.type == DURATION))
    if not (is_scaling or (both and symbol in ("+", "-", "/", *COMPARISONS))):
        raise unsupported(symbol, left, right)
    a, b = (value.data.expression if value.type == DURATION else real(value) for value in (left, right))
    if isinstance(a, Constant) and isinstance(b, Constant) and (is_scaling or (a.unit == "dt") == (b.unit == "dt")):
        try:
            return _folded(symbol, a, b)
        except (ArithmeticError, ValueError):
            raise InputError("a duration is not finite") from None
    if symbol in COMPARISONS:
        return Value(BOOL, Live(Operator(symbol, (a, b), classical.BOOL), _CAUSE))
    if both and symbol == "/":
        return Value(FLOAT, Live(Operator(symbol, (a, b), classical.FLOAT), "a ratio of durations is not known"))
    return duration(Operator(symbol, (a, b), classical.DURATION))


def _folded(symbol: str, a: Constant, b: Constant) -> Value:
    unit = min(filter(None, (a.unit, b.unit)), key=_PICOSECONDS.__getitem__)
    # Through the decimal digits, so that 0.1us is exactly 100ns.
    x, y = (Fraction(str(c.value)) * (_PICOSECONDS[c.unit] // _PICOSECONDS[unit] if c.unit else 1) for c in (a, b))
    if symbol in COMPARISONS:
        return Value(BOOL, int(COMPARISONS[symbol](x, y)))
    result = float(_OPERATIONS[symbol](x, y))
    if a.unit and b.unit and symbol == "/":
        return Value(FLOAT, result)
    return duration(Constant(int(result) if result.is_integer() else result, classical.DURATION, unit))
