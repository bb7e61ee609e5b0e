"""The tree that both versions are parsed into."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError, quote
from ..classical.values import Value


class Place(NamedTuple):
    line: int
    file: str = ""
    """Empty for the main file."""

    def __str__(self) -> str:
        return f"line {self.line} of {quote(self.file)}" if self.file else f"line {self.line}"


class PlacedError(InputError):
    """Its message starts with its line."""


def placed(place: Place, cause: object) -> InputError:
    return cause if isinstance(cause, PlacedError) else PlacedError(f"{place}: {cause}")


class Name(NamedTuple):
    text: str


class Unary(NamedTuple):
    symbol: str
    operand: Node


class Term(NamedTuple):
    symbol: str
    operand: Node
    calls: tuple[Call, ...]
    """Of subroutines, anywhere in the operand."""


class Chain(NamedTuple):
    """Binary operators that apply from left to right. A long sum is then not a deep tree."""

    first: Node
    terms: tuple[Term, ...]


class Call(NamedTuple):
    name: str
    arguments: tuple[Node, ...]
    calls: tuple[Call, ...]
    """Of subroutines, anywhere in the arguments."""


class TypeName(NamedTuple):
    name: str
    width: Node | None = None
    shape: tuple[Node | None, ...] = ()
    """Not empty for an array, whose elements have the type above. None is any length."""


class Conversion(NamedTuple):
    type: TypeName
    operand: Node


class Range(NamedTuple):
    """Includes its end."""

    start: Node | None
    step: Node | None
    end: Node | None


class Braces(NamedTuple):
    items: tuple[Node, ...]


class Index(NamedTuple):
    base: Node
    selectors: tuple[Node | Range, ...]


class Measurement(NamedTuple):
    qubits: Node


Node = Value | Name | Unary | Chain | Call | Conversion | Braces | Index | Measurement


def roots(node: Node) -> list[str]:
    """The names that an operand selects from or joins."""
    while isinstance(node, Index):
        node = node.base
    if isinstance(node, Chain) and node.terms[0].symbol == "++":
        return [name for part in (node.first, *(term.operand for term in node.terms)) for name in roots(part)]
    return [node.text] if isinstance(node, Name) else []


class Head(NamedTuple):
    """What a statement mentions outside its bodies."""

    place: Place
    steps: int
    """Its tokens, as a measure of the work to run it once."""
    names: tuple[str, ...] = ()
    calls: tuple[Call, ...] = ()


@dataclass(slots=True, eq=False)
class Statement:
    head: Head

    @property
    def bodies(self) -> tuple[Body, ...]:
        return ()


Body = tuple[Statement, ...]


@dataclass(slots=True, eq=False)
class Flat(Statement):
    """Consecutive simple statements at the top level, not parsed yet. Each ends in a semicolon."""

    text: str


class Modifier(NamedTuple):
    name: str
    argument: Node | None


@dataclass(slots=True, eq=False)
class GateCall(Statement):
    name: str
    modifiers: tuple[Modifier, ...]
    arguments: tuple[Node, ...]
    operands: tuple[Node, ...]
    has_duration: bool = False


@dataclass(slots=True, eq=False)
class MatrixGate(Statement):
    rows: tuple[tuple[Node, ...], ...]
    operands: tuple[Node, ...]
    """The most significant first."""


@dataclass(slots=True, eq=False)
class Instruction(Statement):
    name: str
    """reset, barrier or delay."""
    operands: tuple[Node, ...]
    duration: Node | None = None


@dataclass(slots=True, eq=False)
class Declaration(Statement):
    name: str
    type: TypeName
    initial: Node | None = None
    qualifier: str = ""
    """const, input or output."""


@dataclass(slots=True, eq=False)
class Alias(Statement):
    name: str
    value: Node


@dataclass(slots=True, eq=False)
class Assignment(Statement):
    target: Node
    symbol: str
    """The operator before the equals sign, if any."""
    value: Node


@dataclass(slots=True, eq=False)
class Evaluation(Statement):
    value: Node


@dataclass(slots=True, eq=False)
class Exit(Statement):
    name: str
    """break, continue, return or end."""
    value: Node | None = None


@dataclass(slots=True, eq=False)
class Notice(Statement):
    """Something that is read, and left out with a warning."""

    message: str


@dataclass(slots=True, eq=False)
class Compound(Statement):
    body: Body

    @property
    def bodies(self) -> tuple[Body, ...]:
        return (self.body,)


@dataclass(slots=True, eq=False)
class Group(Compound):
    """Braces, or a box."""

    duration: Node | None = None


@dataclass(slots=True, eq=False)
class If(Compound):
    condition: Node
    otherwise: Body

    @property
    def bodies(self) -> tuple[Body, ...]:
        return self.body, self.otherwise


@dataclass(slots=True, eq=False)
class For(Compound):
    name: str
    type: TypeName
    values: Node | Range


@dataclass(slots=True, eq=False)
class While(Compound):
    condition: Node


class Case(NamedTuple):
    labels: tuple[Node, ...]
    """Empty for the default."""
    body: Body


@dataclass(slots=True, eq=False)
class Cases(Statement):
    subject: Node
    cases: tuple[Case, ...]

    @property
    def bodies(self) -> tuple[Body, ...]:
        return tuple(case.body for case in self.cases)


@dataclass(slots=True, eq=False)
class GateDefinition(Statement):
    name: str
    parameters: tuple[str, ...]
    qubits: tuple[str, ...]
    body: Body | None
    """None if it is opaque."""


class Parameter(NamedTuple):
    name: str
    type: TypeName
    is_mutable: bool = False


@dataclass(slots=True, eq=False)
class Subroutine(Statement):
    name: str
    parameters: tuple[Parameter, ...]
    result: TypeName | None
    body: Body


@dataclass
class Tree:
    version: int
    statements: list[Statement] = field(default_factory=list)
    subroutines: dict[str, Subroutine] = field(default_factory=dict)
    phase_gates: set[str] = field(default_factory=lambda: {"gphase"})
    """The gates on no qubits, whose calls look like those of subroutines."""
    changed: set[str] = field(default_factory=set)
    """Every name that is assigned to, measured into or given an alias, in any scope."""
