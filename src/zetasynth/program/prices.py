"""What gates are likely to cost, before any is synthesized."""

from collections.abc import Iterable
from typing import NamedTuple

from ..algebra.cliffords import Z
from .form import And, ControlledPhase, ControlledRun, ControlledX, Operation, Run, Unand, runs_of


class Estimate(NamedTuple):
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
        return sum([self.sqrt_t_cost if angle.eighths % 2 else angle.eighths % 4 != 0 for _, angle in run])

    def total(self, operations: Iterable[Operation]) -> float:
        """Of lowered operations."""
        return sum(map(self.cost, runs_of(operations)))


ROUGH = Estimate(step=1, sqrt_t_cost=20, approximation=50)
"""For readers, which know neither the gate set nor epsilon."""


def rough_cost(operations: list[Operation]) -> float:
    """Of any gates."""
    return ROUGH.total(operations) + sum(map(_control_cost, operations))


def _control_cost(operation: Operation) -> float:
    if isinstance(operation, And | Unand):
        return 4
    if isinstance(operation, ControlledX):
        return 8 * len(operation.controls) - 9
    if isinstance(operation, ControlledRun):
        halves = sum(ROUGH.cost(((axis, angle.half()),)) for axis, angle in operation.run)
        return min(2 * halves, 3 * ROUGH.approximation) + 16 * (len(operation.controls) - 1)
    if not isinstance(operation, ControlledPhase):
        return 0
    count = len(operation.qubits)
    if operation.angle.is_multiple(8):
        return max(8 * count - 17, 0) * (operation.angle.eighths % 16 != 0)
    if count == 2:
        return 3 * ROUGH.cost(((Z, operation.angle.half()),))
    return (2 * count - 1) * ROUGH.approximation
