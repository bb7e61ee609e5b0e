"""Between which qubits two-qubit gates may be added."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from ..program.form import And, TwoQubitGate, Unand
from .candidate import Candidate
from .pauli import kernel
from .settings import Settings

_Pairs = Collection[tuple[int, int]]


class Connectivity:
    """An ancilla can have them with any qubit."""

    def __init__(self, lowered: Candidate, settings: Settings) -> None:
        self._lowered, self._settings = lowered, settings
        self.first_ancilla, self.has_ancillas = lowered.program.qubit_count, bool(settings.ancillas)

    @cached_property
    def pairs(self) -> _Pairs | None:
        return _allowed_pairs(self._lowered, self._settings)

    def allows(self, other: Candidate) -> bool:
        """Whether another lowering of the program keeps to these pairs."""
        if self.pairs is None:
            return True
        theirs = _allowed_pairs(other, self._settings)
        return theirs is not None and all(pair in self.pairs for pair in theirs)

    @cached_property
    def native(self) -> Any:
        """See kernel/passes/coupling.hpp."""
        neighbours: list[list[int]] = [] if self.pairs is None else [[] for _ in range(self.first_ancilla)]
        for first, second in sorted(self.pairs or ()):
            neighbours[first].append(second)
            neighbours[second].append(first)
        return kernel.native.Coupling(neighbours, self.has_ancillas)

    def are_neighbours(self, first: int, second: int) -> bool:
        pair = min(first, second), max(first, second)
        return pair[1] >= self.first_ancilla or self.pairs is None or pair in self.pairs


def _allowed_pairs(lowered: Candidate, settings: Settings) -> _Pairs | None:
    """The device's pairs or the circuit's own, each with its lower qubit first. None stands for all pairs."""
    if settings.share == "all" and settings.couplings is None:
        return None
    operations = [operation for block, _ in lowered.blocks for operation in block.operations]
    joined = [gate[1:] for gate in {op for op in operations if type(op) is TwoQubitGate}]
    if settings.ancillas:
        joined += [(op.qubits[0], op.qubits[1]) for op in operations if isinstance(op, And | Unand)]
    own = {(min(pair), max(pair)) for pair in joined if max(pair) < lowered.program.qubit_count}
    couplings = {(min(pair), max(pair)) for pair in settings.couplings or ()}
    if own <= couplings:  # it has been routed for the device
        return couplings
    return None if settings.share == "all" else own
