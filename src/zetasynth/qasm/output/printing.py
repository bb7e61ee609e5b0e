"""Writes classical expressions as OpenQASM 3."""

import math

from ...errors import InputError
from ...program.classical import BOOL, Bit, Cast, Constant, Expression, Operator, Register, Type, Variable
from .names import Names

MAX_DECIMAL_BITS = 10_000
"""Python prints no longer integer in decimal."""
_MAY_OVERFLOW = ("+", "-", "*", "<<")


def type_text(kind: Type) -> str:
    return {"uint": f"uint[{kind.width}]", "float": "float[64]"}.get(kind.name, kind.name)


def text(expression: Expression, names: Names) -> str:
    match expression:
        case Bit():
            return names.bits[expression.index]
        case Register():
            return names.register(expression) if expression.indices else "0"
        case Variable():
            return names.variable(expression)
        case Constant():
            return _constant(expression)
        case Cast():
            return (
                f"{type_text(expression.type)}({_number(expression.operand, names, expression.type.name == 'float')})"
            )
        case Operator("[]", (whole, index)):
            return f"{_operand(whole, names, is_sized=True)}[{text(index, names)}]"
        case Operator(symbol, (operand,)):
            result = symbol + _operand(operand, names, is_sized=True)
        case Operator(symbol, (left, right)):
            result = f"{_operand(left, names, is_sized=symbol == '<<')} {symbol} {_operand(right, names)}"
    # A literal is a wide integer in OpenQASM, so the result would not wrap by itself.
    return f"{type_text(expression.type)}({result})" if _is_wrapped(expression) else result


def _is_wrapped(operator: Operator) -> bool:
    return operator.type.name == "uint" and operator.symbol in _MAY_OVERFLOW


def _number(expression: Expression, names: Names, is_needed: bool) -> str:
    """Bits cannot be cast to a float directly."""
    if is_needed and isinstance(expression, Register | Bit):
        return f"uint[{expression.type.width or 1}]({text(expression, names)})"
    return text(expression, names)


def _operand(expression: Expression, names: Names, *, is_sized: bool = False) -> str:
    """`is_sized` asks for a value whose OpenQASM type has the expression's width."""
    result = text(expression, names)
    is_bare = isinstance(expression, Operator) and expression.symbol != "[]" and not _is_wrapped(expression)
    if is_sized and expression.type.name == "uint" and (is_bare or isinstance(expression, Constant)):
        return f"{type_text(expression.type)}({result})"
    return f"({result})" if is_bare or result[0] == "-" else result


def _constant(constant: Constant) -> str:
    value, unit = constant.value, constant.unit
    if constant.type == BOOL:
        return "true" if value else "false"
    if constant.type.name == "uint":
        return str(int(value)) if int(value).bit_length() <= MAX_DECIMAL_BITS else hex(int(value))
    if not math.isfinite(value):
        raise InputError("cannot write this circuit as OpenQASM: a number is not finite")
    if unit == "ps":
        value, unit = value / 1000, "ns"
    return f"{int(value) if unit == 'dt' and value % 1 == 0 else float(value)!r}{unit}"
