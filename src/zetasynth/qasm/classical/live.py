"""Operators and casts on values that are known only while the circuit runs, as strictly typed expressions.

They mean what `arithmetic` and `casts` do: an exact result gets a width that it cannot overflow.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...program import classical
from ...program.classical import Bit, Cast, Constant, Expression, Operator, Register
from ..limits import MAX_INTEGER_BITS, too_large_an_integer
from . import casts, durations
from .arithmetic import BITWISE, COMPARISONS, SHIFTS, integer_type
from .values import (
    BIT,
    BOOL,
    FALSE,
    FLOAT,
    INT,
    INTEGRAL,
    MACHINE_WIDTH,
    TRUE,
    Live,
    NotKnownError,
    Type,
    Value,
    wrapped,
)

_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_KEEP_LOW_BITS = ("+", "-", "*", "&", "|", "^", "~")  # the low bits of the result need only those of the operands


def uint(width: int) -> classical.Type:
    return classical.Type("uint", width)


def stored_type(kind: Type) -> classical.Type | None:
    """Of the variable that can hold such a value, if any can."""
    if kind.is_truth:
        return classical.BOOL
    if kind.name in INTEGRAL:
        return uint(kind.width or MACHINE_WIDTH)
    if kind.name == "float" and kind.width in (0, 64):
        return classical.FLOAT
    return classical.DURATION if kind.name in ("duration", "stretch") else None


def expression_of(value: Value, target: classical.Type) -> Expression:
    """The value must already have a type that is stored so."""
    if target.name == "uint":
        return _resized(_integer(value), target.width)
    if target == classical.BOOL:
        return truth(value)
    return value.data.expression if value.is_live else Constant(value.data, target)


def truth(value: Value) -> Expression:
    if not value.is_live:
        return Constant(bool(casts.convert(value, BOOL).data), classical.BOOL)
    if value.type.name == "float":
        return Cast(value.data.expression, classical.BOOL)
    if value.type.name not in INTEGRAL:
        raise casts.cannot_convert(value.type, BOOL)
    return _equality(_integer(value).expression, 0, holds=False)


def negation(condition: Expression) -> Expression:
    match condition:
        case Operator("!", (operand,)):
            return operand
        case Operator("==", (subject, Constant(value))) if subject.type == uint(1):
            return Operator("==", (subject, Constant(1 - value, subject.type)), classical.BOOL)
        case Operator("==" | "!=" as symbol, operands):
            return Operator("!=" if symbol == "==" else "==", operands, classical.BOOL)
    return Operator("!", (condition,), classical.BOOL)


def convert(value: Value, target: Type) -> Value:
    source, data = value.type, value.data
    if source == target and source.name not in ("int", "uint"):
        return value
    if target == BOOL:
        return Value(BOOL, Live(truth(value), data.cause))
    if target.name in INTEGRAL and source.name in INTEGRAL:
        if target.name == "bit":
            casts.check_width(source, target)
        width, is_signed = target.width or (1 if target == BIT else MACHINE_WIDTH), target.name == "int"
        number = _integer(value)
        if (number.is_signed and not is_signed) or _width(number, is_signed) > width:
            number = Live(_resized(number, width), data.cause, is_signed)
        return Value(target, number)
    if stored_type(target) == classical.FLOAT:
        return Value(target, Live(_real(value), data.cause))
    if source.name == "float" and target.name == "uint":
        return Value(target, Live(Cast(data.expression, uint(target.width or MACHINE_WIDTH)), data.cause))
    if "duration" in (source.name, target.name):
        raise casts.cannot_convert(source, target)
    raise NotKnownError(data.cause)


def unary(symbol: str, value: Value) -> Value:
    kind, cause = value.type, value.data.cause
    if symbol == "+":
        return value
    if symbol == "!" or (symbol == "~" and kind.is_truth):
        return Value(kind if kind.is_truth else BOOL, Live(negation(truth(value)), cause))
    if symbol == "-" and kind.name in INTEGRAL:
        return binary("-", Value(kind, 0), value)
    if symbol == "-":
        return binary("*", Value(INT, -1), value)
    if kind.name not in INTEGRAL:
        raise NotKnownError(cause)
    number = _integer(value)
    is_signed = kind.name == "int"
    width = _width(number, True) if is_signed else kind.width or MACHINE_WIDTH
    return Value(kind, Live(Operator("~", (_resized(number, width),), uint(width)), cause, is_signed))


def logical(symbol: str, left: Value, right: Value) -> Value:
    """The left one is live."""
    if right.is_live:
        return Value(BOOL, Live(Operator(symbol, (truth(left), truth(right)), classical.BOOL), left.data.cause))
    outcome = casts.convert(right, BOOL)
    return outcome if outcome.data == (symbol == "||") else convert(left, BOOL)


def binary(symbol: str, left: Value, right: Value) -> Value:
    names, cause = {left.type.name, right.type.name}, (left if left.is_live else right).data.cause
    if "duration" in names:
        return durations.binary(symbol, left, right, _real)
    if not names <= INTEGRAL:
        if symbol not in (*COMPARISONS, "+", "-", "*", "/"):
            raise NotKnownError(cause)
        kind, result = (BOOL, classical.BOOL) if symbol in COMPARISONS else (FLOAT, classical.FLOAT)
        return Value(kind, Live(Operator(symbol, (_real(left, cause), _real(right, cause)), result), cause))
    if symbol in COMPARISONS:
        return _comparison(symbol, left, right) if left.is_live else _comparison(_MIRRORED[symbol], right, left)
    kind = integer_type(symbol, left.type, right.type)
    if kind == BIT:
        return Value(BIT, Live(Operator(symbol, (truth(left), truth(right)), classical.BOOL), cause))
    a, b = _integer(left), _integer(right)
    exact = _shift(symbol, a, b, kind, cause) if symbol in SHIFTS else _exact(symbol, a, b, cause)
    return convert(Value(INT, exact), kind) if kind.width else Value(kind, exact)


def bit(value: Value, position: Value) -> Value:
    """A known position must be inside the value's type."""
    number, index = _integer(value), _integer(position)
    cause = (value if value.is_live else position).data.cause
    if position.is_live and index.is_signed:
        raise NotKnownError(f"an index must be unsigned where {cause}")
    if not position.is_live and isinstance(number.expression, Register) and position.data < _width(number):
        return Value(BIT, Live(Bit(number.expression.indices[position.data]), cause))
    whole = _resized(number, max(value.type.width or MACHINE_WIDTH, _width(number)))
    return Value(BIT, Live(Operator("[]", (whole, index.expression), classical.BOOL), cause))


def gathered(bits: Sequence[Value]) -> Value:
    """The first is the lowest."""
    kind = Type("bit", len(bits))
    result = Value(kind, sum(value.data << k for k, value in enumerate(bits) if not value.is_live))
    for k, value in enumerate(bits):
        if value.is_live:
            part = binary("<<", Value(kind, value.data), Value(INT, k))
            result = binary("|", result, part) if result.data else part
    return result


def size(expression: Expression, limit: int) -> int:
    """Counts no further than just past the limit."""
    pending, count = [expression], 0
    while pending and count <= limit:
        node, count = pending.pop(), count + 1
        pending += node.operands if isinstance(node, Operator) else [node.operand] if isinstance(node, Cast) else []
    return count


def _integer(value: Value) -> Live:
    """With an unsigned expression, which is a constant for a known value."""
    if not value.is_live:
        number = int(value.data)
        width = (~number).bit_length() + 1 if number < 0 else max(1, number.bit_length())
        return Live(Constant(wrapped(number, width, False), uint(width)), "", number < 0)
    data: Live = value.data
    return replace(data, expression=Cast(data.expression, uint(1))) if data.expression.type == classical.BOOL else data


def _real(value: Value, cause: str = "") -> Expression:
    if stored_type(value.type) == classical.FLOAT:
        return expression_of(value, classical.FLOAT)
    if value.type.name not in INTEGRAL or (value.is_live and value.data.is_signed):
        raise NotKnownError(value.data.cause if value.is_live else cause or f"{value.type} is not supported here")
    return (
        Cast(value.data.expression, classical.FLOAT) if value.is_live else Constant(casts.real(value), classical.FLOAT)
    )


def _width(number: Live, as_signed: bool = False) -> int:
    return number.expression.type.width + (as_signed and not number.is_signed)


def _resized(number: Live, width: int) -> Expression:
    expression, own, kind = number.expression, _width(number), uint(width)
    if width == own:
        return expression
    if isinstance(expression, Constant):
        return Constant(wrapped(wrapped(int(expression.value), own, number.is_signed), width, False), kind)
    if width > own and number.is_signed:
        sign = Constant(1 << own - 1, kind)
        return Operator("-", (Operator("^", (Cast(expression, kind), sign), kind), sign), kind)
    match expression:
        case Cast(operand) if operand.type.name != "float" and (width < own or operand.type.width <= own):
            return operand if operand.type == kind else Cast(operand, kind)
        case Operator(symbol, operands) if width < own and symbol in _KEEP_LOW_BITS:
            return Operator(symbol, tuple(_resized(Live(operand, ""), width) for operand in operands), kind)
    return Cast(expression, kind)


def _exact(symbol: str, a: Live, b: Live, cause: str) -> Live:
    is_signed = a.is_signed or b.is_signed
    widths = _width(a, is_signed), _width(b, is_signed)
    if symbol in ("+", "-", "*"):
        width, is_signed = sum(widths) if symbol == "*" else max(widths) + 1, is_signed or symbol == "-"
    elif symbol in BITWISE or (symbol in ("/", "%") and not is_signed):
        width = max(widths)
    else:
        raise NotKnownError(f"{symbol!r} is not supported {'on signed integers ' * (symbol != '**')}where {cause}")
    kind, operands = uint(width), (_resized(a, width), _resized(b, width))
    if symbol in ("/", "%") and operands[1] == Constant(0, kind):
        raise NotKnownError("division by zero")
    if symbol != "%":
        return Live(Operator(symbol, operands, kind), cause, is_signed)
    multiple = Operator("*", (Operator("/", operands, kind), operands[1]), kind)
    return Live(Operator("-", (operands[0], multiple), kind), cause)


def _shift(symbol: str, a: Live, count: Live, kind: Type, cause: str) -> Live:
    if count.is_signed or (symbol == ">>" and a.is_signed):
        raise NotKnownError(f"{symbol!r} is not supported on signed integers where {cause}")
    largest = int(count.expression.value) if isinstance(count.expression, Constant) else (1 << _width(count)) - 1
    width = _width(a) if symbol == ">>" else kind.width or _width(a) + largest
    if width > max(MAX_INTEGER_BITS, kind.width, _width(a)):
        raise too_large_an_integer()
    return Live(Operator(symbol, (_resized(a, width), count.expression), uint(width)), cause, a.is_signed)


def _comparison(symbol: str, left: Value, right: Value) -> Value:
    """The left one is live."""
    a, b = _integer(left), _integer(right)
    if not right.is_live:
        low = -(1 << _width(a) - 1) if a.is_signed else 0
        high = low + (1 << _width(a)) - 1
        # What holds at the ends of the range, next to them and at the constant tells how it holds everywhere.
        probes = {n for n in (low, low + 1, high - 1, high, right.data) if low <= n <= high}
        passing = {n for n in probes if COMPARISONS[symbol](n, right.data)}
        if len(passing) in (0, len(probes)):
            return TRUE if passing else FALSE
        for holds, few in ((True, passing), (False, probes - passing)):
            if len(few) == 1:
                return Value(BOOL, Live(_equality(a.expression, wrapped(min(few), _width(a), False), holds), a.cause))
    if symbol in ("==", "!=") and left.type.is_truth and right.type.is_truth:
        return Value(BOOL, Live(Operator(symbol, (truth(left), truth(right)), classical.BOOL), a.cause))
    is_signed = a.is_signed or b.is_signed
    width = max(_width(a, is_signed), _width(b, is_signed))
    operands = _resized(a, width), _resized(b, width)
    if is_signed and symbol not in ("==", "!="):
        operands = _offset(operands[0]), _offset(operands[1])
    return Value(BOOL, Live(Operator(symbol, operands, classical.BOOL), a.cause))


def _offset(number: Expression) -> Expression:
    """With the sign bit flipped, signed integers are in the order of unsigned ones."""
    sign = 1 << number.type.width - 1
    if isinstance(number, Constant):
        return Constant(int(number.value) ^ sign, number.type)
    return Operator("^", (number, Constant(sign, number.type)), number.type)


def _equality(number: Expression, constant: int, holds: bool) -> Expression:
    if isinstance(number, Cast) and number.operand.type == classical.BOOL and constant < 2:
        condition = number.operand if constant else negation(number.operand)
    else:
        condition = Operator("==", (number, Constant(constant, number.type)), classical.BOOL)
    return condition if holds else negation(condition)
