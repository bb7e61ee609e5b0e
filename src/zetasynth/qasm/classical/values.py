"""OpenQASM's classical types and values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import InputError, quote
from ...program.classical import Expression

MACHINE_WIDTH = 64
"""Of a variable of type int or uint with no size."""


class NotKnownError(InputError):
    """A value is needed now, but depends on a measurement, an input or the pass of a kept loop."""


class Type(NamedTuple):
    name: str
    """bool, bit, int, uint, float, angle, complex, duration, stretch or array."""
    width: int = 0
    """0 if none is given."""

    def __str__(self) -> str:
        return f"{self.name}[{self.width}]" if self.width else self.name

    @property
    def is_truth(self) -> bool:
        """Whether it is a bool or a lone bit."""
        return self.name == "bool" or self == BIT


BOOL, BIT, INT, UINT, FLOAT, COMPLEX = map(Type, ("bool", "bit", "int", "uint", "float", "complex"))
DURATION, ARRAY = Type("duration"), Type("array")
INTEGRAL = frozenset(("bool", "bit", "int", "uint"))


@dataclass(frozen=True, slots=True)
class Live:
    """Stands for a value that is known only while the circuit runs, or for a duration.

    An integer's expression may be narrower than its type, and then extends by its own sign.
    """

    expression: Expression
    cause: str
    """Says why the value is not known, for messages."""
    is_signed: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Array:
    """A view of some elements, which other views may share. An element that is not in `elements` has no value."""

    element_type: Type
    shape: tuple[int, ...]
    offsets: Sequence[int]
    elements: dict[int, Value]


class Value(NamedTuple):
    type: Type
    data: Any
    """An int for Booleans, bits, integers and an angle's steps; a float, a complex, an `Array` or a `Live`."""
    doubt: str = ""
    """A step that gave this value although its writer may have expected another, such as 1/2 = 0."""

    @property
    def is_live(self) -> bool:
        return type(self.data) is Live

    def known(self) -> Any:
        if type(self.data) is Live:
            raise NotKnownError(self.data.cause)
        return self.data

    def integer(self, role: str) -> int:
        is_whole = type(self.data) is float and self.data.is_integer()  # as from floor and ceiling
        if self.type.name not in INTEGRAL and not is_whole:
            raise InputError(f"{role} must be an integer, not of type {self.type}")
        return int(self.known())


TRUE, FALSE = Value(BOOL, 1), Value(BOOL, 0)


def only_at_run_time(name: str) -> str:
    return f"the value of {quote(name)} is known only at run time"


def wrapped(number: int, width: int, is_signed: bool) -> int:
    """The low bits, in two's complement."""
    half = is_signed << width - 1
    return ((number + half) & (1 << width) - 1) - half
