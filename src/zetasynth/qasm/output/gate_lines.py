"""Writes gates, which are nearly all of a compiled circuit."""

from collections.abc import Sequence

from ...program.form import Subcircuit, TwoQubitGate
from ...program.sequences import GateSequence

_CACHED_CHARACTERS = 1 << 24


class GateLines:
    def __init__(self, qubits: Sequence[str]) -> None:
        self._qubits = qubits
        # By identity, since hashing a spelling takes as long as writing it. The spelling is held so that its id stays.
        self._templates: dict[tuple[int, str], tuple[GateSequence, str]] = {}
        self._size = 0

    def link(self, link: TwoQubitGate, prefix: str) -> str:
        return f"{prefix}{link.name} {self._qubits[link.control]}, {self._qubits[link.target]};\n"

    def spelled(self, piece: Subcircuit, prefix: str) -> str:
        """The prefix starts each line."""
        text = (self._templates.get((id(piece.sequence), prefix)) or self._template(piece.sequence, prefix))[1]
        for position, qubit in enumerate(piece.qubits):
            text = text.replace(_mark(position), self._qubits[qubit])
        return text

    def _template(self, sequence: GateSequence, prefix: str) -> tuple[GateSequence, str]:
        lines = {s: f"{prefix}{s.name} {', '.join(map(_mark, s.positions))};\n" for s in set(sequence.steps)}
        text = "".join(map(lines.__getitem__, sequence.steps))
        self._size += len(text) + len(prefix) + 1
        if self._size > _CACHED_CHARACTERS:
            self._templates.clear()
            self._size = 0
        self._templates[id(sequence), prefix] = sequence, text
        return sequence, text


def _mark(position: int) -> str:
    """Stands for a qubit, and is in no name. A single character is the fastest to replace."""
    return chr(position) if position < ord("\n") else f"<{position}>"
