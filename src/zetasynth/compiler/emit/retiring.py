"""The qubits that a gathering must not pass through."""

import bisect
import math
from dataclasses import dataclass, field

from ...program.form import And, Block, Flow, Instruction, Measure, Operation, Unand, qubits_of


@dataclass(frozen=True)
class RetiredQubits:
    """Those that are past their last measurement, at one point of a block. They get no more gates."""

    since: int
    """The position of the latest such measurement. Points with the same one have the same retired qubits."""
    retirements: dict[int, float] = field(compare=False)
    default: float = field(compare=False)

    def __contains__(self, qubit: object) -> bool:
        return self.retirements.get(qubit, self.default) <= self.since  # type: ignore[call-overload, no-any-return]


class Retirements:
    def __init__(self, block: Block, is_nested: bool) -> None:
        # A body cannot tell whether a qubit that it does not use has had its last measurement.
        self.default = -1 if is_nested else math.inf
        self.positions: dict[int, float] = {}
        if is_nested or Measure in map(type, block.operations) or block.flows():
            for position, operation in enumerate(block.operations):
                if isinstance(operation, Instruction) and not isinstance(operation, And | Unand):
                    self.positions |= dict.fromkeys(_measured(operation), position)
                else:
                    for qubit in qubits_of(operation):
                        self.positions[qubit] = math.inf
        self._changes = sorted({-1, *(int(position) for position in self.positions.values() if position < math.inf)})

    def at(self, position: int) -> RetiredQubits:
        latest = self._changes[bisect.bisect_left(self._changes, position) - 1]
        return RetiredQubits(latest, self.positions, self.default)


def _measured(operation: Operation) -> list[int]:
    if isinstance(operation, Flow):
        return [qubit for body in operation.bodies for inner in body.operations for qubit in _measured(inner)]
    return list(operation.qubits) if isinstance(operation, Measure) else []
