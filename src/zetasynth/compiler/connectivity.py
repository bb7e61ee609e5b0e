"""Between which qubits two-qubit gates may be added, and trees that join qubits along those pairs."""

from collections.abc import Collection, Container, Iterable

from ..program.form import And, Program, TwoQubitGate, Unand
from .settings import Settings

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

    staticmethod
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
