"""The values of OpenQASM 3's classical expressions, where they are known before the run."""

import math
import operator
import struct
from collections.abc import Callable
from typing import Any

from openqasm3 import ast

from ...errors import InputError


class NotKnownError(InputError):
    """A value depends on a measurement or an input."""


class Turning(float):
    """A value of type angle, which wraps around at 2π."""


def _divide(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int):  # rounds toward zero
        return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
    return a / b


def _power(a: Any, b: Any) -> Any:
    return a**b if isinstance(a, int) and isinstance(b, int) and 0 <= b <= 1024 else math.pow(a, b)


_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": lambda a, b: a - b * _divide(a, b) if isinstance(a + b, int) else math.fmod(a, b),
    "**": _power,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda a, b: a << min(b, 2048),
    ">>": operator.rshift,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ceiling": math.ceil,
    "mod": _BINARY["%"],
    "pow": _power,
}
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}


def binary(symbol: str, a: Any, b: Any) -> Any:
    value = _BINARY[symbol](a, b)
    if isinstance(value, int) and value.bit_length() > 1024:
        raise OverflowError("an integer has more than 1024 bits")
    turning = [isinstance(x, Turning) for x in (a, b)]
    stays = (
        all(turning) if symbol in "+-" else symbol in "*/" and any(turning) and isinstance(b if turning[0] else a, int)
    )
    return Turning(value % math.tau) if stays else value


def evaluate(node: Any, lookup: Callable[[Any], Any]) -> Any:
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral() | ast.BitstringLiteral():
            return node.value
        case ast.UnaryExpression() if node.op.name in "-!":
            value = evaluate(node.expression, lookup)
            return not value if node.op.name == "!" else binary("*", value, -1)
        case ast.BinaryExpression():
            return binary(node.op.name, evaluate(node.lhs, lookup), evaluate(node.rhs, lookup))
        case ast.FunctionCall() if node.name.name in _FUNCTIONS:
            return _FUNCTIONS[node.name.name](*(evaluate(argument, lookup) for argument in node.arguments))
        case ast.Identifier() | ast.FunctionCall():
            return lookup(node)
        case ast.Cast():
            return convert(evaluate(node.argument, lookup), node.type, lookup)
        case ast.ArrayLiteral() | ast.DiscreteSet():
            return [evaluate(value, lookup) for value in node.values]
        case ast.IndexExpression() if isinstance(node.index, list):
            value = evaluate(node.collection, lookup)
            for index in node.index:
                position = evaluate(index, lookup)
                value = value >> position & 1 if isinstance(value, int) else value[position]
            return value
    raise InputError(f"the {describe(node)} is not supported in an expression")


def convert(value: Any, kind: Any, lookup: Callable[[Any], Any]) -> Any:
    size = getattr(kind, "size", None) and min(evaluate(kind.size, lookup), 1024)
    match kind:
        case ast.FloatType():
            return struct.unpack("f", struct.pack("f", value))[0] if size == 32 else float(value)
        case ast.AngleType():
            unit = math.tau / 2 ** min(size or 0, 64)
            return Turning((round(value / unit) * unit if size else value) % math.tau)
        case ast.UintType() | ast.BitType():
            return int(value) % 2 ** (size or 64)
        case ast.IntType():
            half = 2 ** ((size or 64) - 1)
            return (int(value) + half) % (2 * half) - half
        case ast.BoolType():
            return bool(value)
        case ast.ArrayType():
            return [convert(x, kind if isinstance(x, list) else kind.base_type, lookup) for x in value]
    raise InputError(f"the {describe(kind)} is not supported")


def describe(node: Any) -> str:
    return "".join(f" {c.lower()}" if c.isupper() else c for c in type(node).__name__).strip()
