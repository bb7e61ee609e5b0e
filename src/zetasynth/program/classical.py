"""Classical expressions that are evaluated while a circuit runs: conditions, stored values and durations.

Types are strict, and every conversion is a `Cast`. So the operands of a comparison, of a bitwise operator and of
integer arithmetic have one type, and those of ``!``, ``&&`` and ``||`` and every condition are Boolean. Unsigned
arithmetic wraps at the type's width. A cast to a narrower integer keeps the low bits, and one to a Boolean tests
for a value other than 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Type(NamedTuple):
    name: Literal["bool", "uint", "float", "duration"]
    width: int = 0
    """Of a uint."""


BOOL, FLOAT, DURATION = Type("bool"), Type("float"), Type("duration")


@dataclass(frozen=True, slots=True)
class Bit:
    index: int

    @property
    def type(self) -> Type:
        return BOOL


@dataclass(frozen=True, slots=True)
class Register:
    """Qubits or bits under a name. As a value, it is the unsigned integer whose lowest bit comes first.

    A register in an expression need not be one of the program's: it may gather any distinct bits.
    """

    name: str
    indices: tuple[int, ...]

    @property
    def type(self) -> Type:
        return Type("uint", len(self.indices))


@dataclass(frozen=True, slots=True)
class Variable:
    """Declared by a block or a loop, or an input of the program. A `Store` gives it its first value."""

    name: str
    type: Type
    number: int
    """Tells apart the variables of one program, whatever their names."""
    is_stretch: bool = False
    """A duration that the scheduler chooses."""


@dataclass(frozen=True, slots=True)
class Constant:
    value: bool | int | float
    type: Type
    unit: str = ""
    """Of a duration: dt, ps, ns, us, ms or s."""


@dataclass(frozen=True, slots=True)
class Operator:
    """One operand for ``! ~ -``; two for ``& | ^ && || == != < <= > >= << >> + - * /``, and for the index ``[]``."""

    symbol: str
    operands: tuple[Expression, ...]
    type: Type


@dataclass(frozen=True, slots=True)
class Cast:
    operand: Expression
    type: Type


Expression = Bit | Register | Variable | Constant | Operator | Cast


def leaves(expression: Expression) -> Iterator[Bit | Register | Variable]:
    pending = [expression]
    while pending:
        match node := pending.pop():
            case Operator():
                pending += reversed(node.operands)
            case Cast():
                pending.append(node.operand)
            case Bit() | Register() | Variable():
                yield node


def equals(subject: Bit | Register, value: int) -> Expression:
    """The condition that every SDK can express. The value must fit the subject."""
    if isinstance(subject, Bit):
        return subject if value else Operator("!", (subject,), BOOL)
    return Operator("==", (subject, Constant(value, subject.type)), BOOL)


def as_equality(condition: Expression) -> tuple[Bit | Register, int] | None:
    """The inverse of `equals`, where there is one."""
    match condition:
        case Bit():
            return condition, 1
        case Operator("!", (Bit() as bit,)):
            return bit, 0
        case Operator("==", (Bit() | Register() as subject, Constant(value))):
            return subject, int(value)
    return None
