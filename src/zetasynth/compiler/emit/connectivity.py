"""Between which qubits two-qubit gates may be added, and trees that join qubits along those pairs."""

import bisect
import math
from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass, field

from ...program.form import And, Block, Flow, Instruction, Measure, Operation, Program, TwoQubitGate, Unand, qubits_of
from ..settings import Settings

Tree = list[tuple[int, int]]
"""Pairs of child and parent, each child after its own children."""


class Connectivity:
    def __init__(self, pairs: Iterable[tuple[int, int]] | None, first_ancilla: int = 0) -> None:
        """None allows a gate between any two qubits. An ancilla can have one with any qubit."""
        self.is_complete, self.first_ancilla = pairs is None, first_ancilla
        neighbours: dict[int, set[int]] = {}
        for first, second in pairs or ():
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
        self.neighbours = {qubit: sorted(others) for qubit, others in neighbours.items()}

    @staticmethod
    def of(lowered: Program, settings: Settings) -> "Connectivity":
        if settings.share == "all" and settings.couplings is None:
            return Connectivity(None)
        operations = [operation for block, _ in lowered.body.nested() for operation in block.operations]
        joined = [gate[1:] for gate in {op for op in operations if type(op) is TwoQubitGate}]
        joined += [op.qubits[:2] for op in operations if type(op) in (And, Unand)] if settings.ancillas else []
        own = {(min(pair), max(pair)) for pair in joined if max(pair) < lowered.qubit_count}
        couplings = {(min(pair), max(pair)) for pair in settings.couplings or ()}
        if own <= couplings:
            return Connectivity(couplings, lowered.qubit_count)
        # A circuit that has not been routed yet keeps to its own pairs.
        return Connectivity(None if settings.share == "all" else own, lowered.qubit_count)

    def as_lists(self) -> list[list[int]]:
        """Each qubit's neighbours, for the kernel; empty if all pairs are."""
        return [] if self.is_complete else [self.neighbours.get(qubit, []) for qubit in range(self.first_ancilla)]

    def are_neighbours(self, first: int, second: int) -> bool:
        return self.is_complete or max(first, second) >= self.first_ancilla or second in self.neighbours.get(first, ())

    def tree(self, root: int, qubits: Collection[int], avoided: Container[int]) -> Tree | None:
        """Joins the qubits to the root, each by a shortest path to what is joined so far. None if that fails."""
        if self.is_complete:
            return [(qubit, root) for qubit in sorted(qubits) if qubit != root]
        joined, tree, missing = [root], Tree(), set(qubits) - {root}
        while missing:
            path = self.path(joined, missing, avoided)
            if path is None:
                return None
            tree += zip(path[1:], path, strict=False)
            joined += path[1:]
            missing.discard(path[-1])
        return tree[::-1]

    def path(self, starts: Iterable[int], ends: Collection[int], avoided: Container[int]) -> list[int] | None:
        """A shortest one, of at least one hop, from any start to any end. An ancilla is only ever one of those."""
        paths, ordered_ends = {start: [start] for start in starts}, sorted(ends)
        ancillas = [end for end in ordered_ends if end >= self.first_ancilla]
        for qubit in (queue := list(paths)):
            reaches_all = self.is_complete or qubit >= self.first_ancilla
            for other in ordered_ends if reaches_all else ancillas or self.neighbours.get(qubit, ()):
                if other not in paths and other not in avoided:
                    paths[other] = [*paths[qubit], other]
                    if other in ends:
                        return paths[other]
                    queue.append(other)
        return None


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
