"""Between which qubits two-qubit gates may be added, and trees that join qubits along those links."""

from collections.abc import Collection, Container, Iterable

from ..program.form import Operation, TwoQubitGate
from .ands import through

Tree = list[tuple[int, int]]
"""Pairs of child and parent, each child after its own children."""


class Connectivity:
    def __init__(self, links: Iterable[tuple[int, int]] | None, first_ancilla: int = 0) -> None:
        """None allows a gate between any two qubits. An ancilla can be linked to any qubit."""
        self.is_complete, self.first_ancilla = links is None, first_ancilla
        neighbours: dict[int, set[int]] = {}
        for first, second in links or ():
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
        self.neighbours = {qubit: sorted(others) for qubit, others in neighbours.items()}

    def as_lists(self, qubit_count: int) -> list[list[int]]:
        """Each qubit's neighbours, for the kernel; empty if all are linked."""
        return [] if self.is_complete else [self.neighbours.get(qubit, []) for qubit in range(qubit_count)]

    def are_linked(self, first: int, second: int) -> bool:
        return self.is_complete or max(first, second) >= self.first_ancilla or second in self.neighbours.get(first, ())

    def bridged(self, gates: Iterable[Operation], ancilla: int) -> list[Operation]:
        """Links that are not allowed go through the ancilla, which must be clean."""
        result: list[Operation] = []
        for gate in gates:
            result += (
                through(gate, ancilla) if isinstance(gate, TwoQubitGate) and not self.are_linked(*gate[1:]) else [gate]
            )
        return result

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
        """A shortest one, of at least one link, from any start to any end."""
        paths = {start: [start] for start in starts}
        for qubit in (queue := list(paths)):
            for other in sorted(ends) if self.is_complete else self.neighbours.get(qubit, ()):
                if other not in paths and other not in avoided:
                    paths[other] = [*paths[qubit], other]
                    if other in ends:
                        return paths[other]
                    queue.append(other)
        return None
