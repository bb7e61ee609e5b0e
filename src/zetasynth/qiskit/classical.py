"""Qiskit's classical expressions, to and from the form's."""

from collections.abc import Callable, Mapping
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, Duration
from qiskit.circuit.classical import expr, types

from ..errors import InputError, quote
from ..program import classical
from ..program.classical import BOOL, Bit, Cast, Constant, Expression, Operator, Register, Type, Variable

_UNARY = {"!": "LOGIC_NOT", "~": "BIT_NOT", "-": "NEGATE"}
_BINARY = {
    "&": "BIT_AND",
    "|": "BIT_OR",
    "^": "BIT_XOR",
    "&&": "LOGIC_AND",
    "||": "LOGIC_OR",
    "==": "EQUAL",
    "!=": "NOT_EQUAL",
    "<": "LESS",
    "<=": "LESS_EQUAL",
    ">": "GREATER",
    ">=": "GREATER_EQUAL",
    "<<": "SHIFT_LEFT",
    ">>": "SHIFT_RIGHT",
    "+": "ADD",
    "-": "SUB",
    "*": "MUL",
    "/": "DIV",
}
_SYMBOLS = {name: symbol for table in (_UNARY, _BINARY) for symbol, name in table.items()}
_PLAIN_TYPES = {BOOL: types.Bool, classical.FLOAT: types.Float, classical.DURATION: types.Duration}


def read_type(kind: Any) -> Type:
    if isinstance(kind, types.Uint):
        return Type("uint", kind.width)
    for plain, theirs in _PLAIN_TYPES.items():
        if isinstance(kind, theirs):
            return plain
    raise InputError(f"the classical type {quote(kind)} is not supported")


def write_type(kind: Type) -> Any:
    return types.Uint(kind.width) if kind.name == "uint" else _PLAIN_TYPES[kind]()


def read(node: Any, bits: Mapping[Clbit, int], variable: Callable[[Any], Variable]) -> Expression:
    """Also takes a bit, a register, or a condition that is a pair of one and a value."""

    def inner(operand: Any) -> Expression:
        return read(operand, bits, variable)

    match node:
        case Clbit():
            return Bit(_index(node, bits))
        case ClassicalRegister():
            return Register(node.name, tuple(_index(bit, bits) for bit in node))
        case (subject, value):
            tested = inner(subject)
            assert isinstance(tested, Bit | Register)
            fits = 0 <= int(value) < 1 << max(tested.type.width, 1)
            return classical.equals(tested, int(value)) if fits else Constant(False, BOOL)
        case expr.Var() if not node.standalone:
            return inner(node.var)
        case expr.Var() | expr.Stretch():
            return variable(node)
        case expr.Value() if isinstance(node.value, Duration):
            return Constant(node.value.value(), classical.DURATION, node.value.unit())
        case expr.Value():
            return Constant(node.value, read_type(node.type))
        case expr.Cast():
            return Cast(inner(node.operand), read_type(node.type))
        case expr.Index():
            return Operator("[]", (inner(node.target), inner(node.index)), BOOL)
        case expr.Unary() | expr.Binary() if node.op.name in _SYMBOLS:
            operands = (node.operand,) if isinstance(node, expr.Unary) else (node.left, node.right)
            return Operator(_SYMBOLS[node.op.name], tuple(map(inner, operands)), read_type(node.type))
    raise InputError(f"the classical expression {quote(node)} is not supported")


def _index(bit: Clbit, bits: Mapping[Clbit, int]) -> int:
    if bit not in bits:
        raise InputError(f"a classical expression uses {quote(bit)}, which is not in its circuit")
    return bits[bit]


def write(node: Expression, resolve: Callable[[Bit | Register | Variable], Any]) -> Any:
    """`resolve` gives Qiskit's bit, register, variable or stretch."""
    kind = write_type(node.type)
    match node:
        case Variable():
            return resolve(node)
        case Bit() | Register():
            return expr.Var(resolve(node), kind)
        case Constant():
            return expr.Value(getattr(Duration, node.unit)(node.value) if node.unit else node.value, kind)
        case Cast():
            return expr.Cast(write(node.operand, resolve), kind)
    operands = [write(operand, resolve) for operand in node.operands]
    if node.symbol == "[]":
        return expr.Index(*operands, kind)
    if len(operands) == 1:
        return expr.Unary(getattr(expr.Unary.Op, _UNARY[node.symbol]), *operands, kind)
    return expr.Binary(getattr(expr.Binary.Op, _BINARY[node.symbol]), *operands, kind)
