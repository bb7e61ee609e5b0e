"""The form in which circuits are optimised: exact one-qubit turns, CX and CZ, and fences that stay as they are."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from qiskit.circuit import CircuitInstruction, QuantumCircuit

EIGHTH = math.pi / 8


class Angle(NamedTuple):
    """eighths π/8 + rest, exactly."""

    eighths: int
    rest: Fraction | int = 0

    @staticmethod
    def of(value: float) -> Angle:
        """A double within two units in the last place of a multiple of π/8 means that multiple."""
        eighths = round(value / EIGHTH) if abs(value) < 1000 else 0
        return Angle(eighths) if abs(value - eighths * EIGHTH) <= 2 * math.ulp(value) else Angle(0, Fraction(value))

    def plus(self, other: Angle, sign: int = 1) -> Angle:
        return Angle(self.eighths + sign * other.eighths, self.rest + sign * other.rest)

    def snapped(self, tolerance: float) -> tuple[Angle, float]:
        """The nearest multiple of π/8 and a bound on the error of a turn by it, if that is within the tolerance."""
        if self.rest and abs(self.rest.numerator) < 1000 * self.rest.denominator:
            rest = float(self.rest)
            eighths = round(rest / EIGHTH)
            error = abs(rest - eighths * EIGHTH) / 2 + 2 * math.ulp(rest)
            if error <= tolerance:
                return Angle(self.eighths + eighths), error
        return self, 0.0

    def is_multiple(self, eighths: int) -> bool:
        return not self.rest and self.eighths % eighths == 0


class Turn(NamedTuple):
    """exp(-i angle P / 2), where P is X, Y or Z for axis 1, 2 or 3."""

    qubit: int
    axis: int
    angle: Angle


class Link(NamedTuple):
    name: str
    """cx or cz."""
    control: int
    target: int


class Fence(NamedTuple):
    """A measurement, reset, barrier or the like, or control flow with its bodies."""

    instruction: CircuitInstruction
    qubits: tuple[int, ...]
    bodies: tuple[Block, ...] = ()


Operation = Turn | Link | Fence
Run = tuple[tuple[int, Angle], ...]
"""Consecutive turns of one qubit, in time order: axis and angle."""


@dataclass
class Block:
    """A circuit, or the body of a branch or loop."""

    shell: QuantumCircuit
    """Has the right wires and registers; its gates do not matter."""
    repeats: float
    """How often it can run; infinite inside a while loop."""
    operations: list[Operation] = field(default_factory=list)
    double_phase: Angle = Angle(0)  # noqa: RUF009
    """Twice the global phase."""
    error: float = 0.0
    """Bounds what has been rounded away, for one pass through the operations."""

    def blocks(self) -> Iterator[Block]:
        yield self
        for operation in self.operations:
            if isinstance(operation, Fence):
                for body in operation.bodies:
                    yield from body.blocks()


def with_runs(operations: Iterable[Operation]) -> Iterator[tuple[int, Run] | Link | Fence]:
    """The same operations, with the turns gathered into runs as long as possible, each with its qubit."""
    pending: dict[int, list[tuple[int, Angle]]] = {}
    for operation in operations:
        if isinstance(operation, Turn):
            pending.setdefault(operation.qubit, []).append(operation[1:])
            continue
        for qubit in qubits_of(operation):
            if qubit in pending:
                yield qubit, tuple(pending.pop(qubit))
        yield operation
    for qubit, turns in pending.items():
        yield qubit, tuple(turns)


def runs_of(operations: Iterable[Operation]) -> Iterator[Run]:
    return (item[1] for item in with_runs(operations) if not isinstance(item, Link | Fence))


def qubits_of(operation: Link | Fence) -> tuple[int, ...]:
    return operation[1:] if isinstance(operation, Link) else operation.qubits


class Estimate(NamedTuple):
    """Predicts what runs will cost, before any is synthesized."""

    step: int
    """The multiples of this many eighths are exact in the gate set."""
    sqrt_t_cost: float
    approximation: float
    """The typical cost of a run that is not exact."""

    def is_exact(self, run: Run) -> bool:
        return all(angle.is_multiple(self.step) for _, angle in run)

    def cost(self, run: Run) -> float:
        if not self.is_exact(run):
            return self.approximation
        return sum((0, self.sqrt_t_cost, 1, self.sqrt_t_cost)[angle.eighths % 4] for _, angle in run)
