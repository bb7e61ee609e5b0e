"""Writes gates, which are nearly all of a compiled circuit."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from ...program.form import Instruction, Operation, Subcircuit, TwoQubitGate
from ...program.sequences import GateSequence

_CACHED_CHARACTERS = 1 << 24
_CACHED_INSTRUCTIONS = 1 << 16


class GateLines:
    def __init__(self, qubits: Sequence[str]) -> None:
        self._qubits = qubits
        # By identity, since hashing a sequence takes as long as writing it. The sequence is held so that its id stays.
        self._templates: dict[tuple[int, str], tuple[GateSequence, str]] = {}
        self._size = 0

    def texts(
        self, operations: Sequence[Operation], prefix: str, write: Callable[[Instruction], Iterable[str]]
    ) -> Iterator[str]:
        """The prefix starts each gate's line. `write` does the rest, and at most twice for an object that recurs."""
        seen: dict[int, str | None] = {}
        for operation in operations:
            if not isinstance(operation, Instruction):
                yield self.text(operation, prefix)
            elif id(operation) in seen:
                text = seen[id(operation)] = seen[id(operation)] or "".join(write(operation))
                yield text
            else:  # it may be a long loop, so its text is not held
                if len(seen) > _CACHED_INSTRUCTIONS:
                    seen.clear()
                seen[id(operation)] = None
                yield from write(operation)

    def text(self, gate: Operation, prefix: str) -> str:
        if isinstance(gate, TwoQubitGate):
            return f"{prefix}{gate.name} {self._qubits[gate.control]}, {self._qubits[gate.target]};\n"
        assert isinstance(gate, Subcircuit), "the program is not at the written stage"
        qubits, sequence = gate
        _, text = self._templates.get((id(sequence), prefix)) or self._template(sequence, prefix)
        for position, qubit in enumerate(qubits):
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


def distinct_instructions(operations: Sequence[Operation]) -> list[Instruction]:
    """Each object once, in order."""
    return list({id(op): op for op in operations if isinstance(op, Instruction)}.values())


def _mark(position: int) -> str:
    """Stands for a qubit, and is in no name. A single character is the fastest to replace."""
    return chr(position) if position < ord("\n") else f"<{position}>"
