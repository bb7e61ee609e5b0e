"""The qubits that a gathering must not pass through."""

import bisect
import math
from dataclasses import dataclass, field

from ..program.form import Block, Flow, Gadget, Instruction, Measure, Operation, qubits_of
from .ands import Pool


@dataclass(frozen=True)
class Closed:
    """At one point of a block: the clean ancillas, and the qubits that are past their last measurement."""

    since: int
    """The position of the latest such measurement. Points with the same one have the same qubits closed."""
    ends: dict[int, float] = field(compare=False)
    default: float = field(compare=False)

    def __contains__(self, qubit: object) -> bool:
        return isinstance(qubit, int) and self.ends.get(qubit, self.default) <= self.since


class Closings:
    def __init__(self, block: Block, pool: Pool, is_nested: bool) -> None:
        # A body cannot tell whether a qubit that it does not use has had its last measurement.
        self.default = -1 if is_nested else math.inf
        self.ends: dict[int, float] = {}
        for position, operation in enumerate(block.operations):
            if isinstance(operation, Gadget) or not isinstance(operation, Instruction):
                for qubit in qubits_of(operation):
                    self.ends[qubit] = math.inf
            else:
                self.ends |= dict.fromkeys(_measured(operation), position)
        self.ends |= dict.fromkeys(pool.qubits, -1)
        self.positions = sorted({-1, *(int(end) for end in self.ends.values() if end < math.inf)})

    def at(self, position: int) -> Closed:
        return Closed(self.positions[bisect.bisect_left(self.positions, position) - 1], self.ends, self.default)


def _measured(operation: Operation) -> list[int]:
    if isinstance(operation, Flow):
        return [qubit for body in operation.bodies for inner in body.operations for qubit in _measured(inner)]
    return list(operation.qubits) if isinstance(operation, Measure) else []
