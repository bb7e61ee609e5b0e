"""Qubits for the decompositions that allocate some. They are added to the circuit, and start at 0."""

import contextlib
from collections.abc import Iterable, Iterator

import cirq

from ..adapters.gates import asking
from ..adapters.writing import unused_prefix
from ..errors import InputError


class WorkQubits(cirq.QubitManager):  # type: ignore[misc]
    def __init__(self, taken: Iterable[cirq.Qid]) -> None:
        self._prefix = unused_prefix("work_", [str(qubit) for qubit in taken])
        self._made: set[cirq.Qid] = set()
        self._free: list[cirq.Qid] = []
        self._freed: list[cirq.Qid] = []

    @contextlib.contextmanager
    def opened(self, operation: cirq.Operation) -> Iterator[list[cirq.Operation] | None]:
        """Its decomposition. What that frees is used again only afterwards, for its parts may allocate too."""
        self._freed = freed = list[cirq.Qid]()
        try:
            with asking(type(operation.gate or operation).__name__):
                parts = cirq.decompose_once(operation, None, context=cirq.DecompositionContext(self))
            yield parts
        finally:
            self._free = sorted({*self._free, *freed}, reverse=True)

    def qalloc(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        if dim != 2:
            raise InputError("a gate's decomposition allocates a qudit")
        return [self._free.pop() if self._free else self._new() for _ in range(n)]

    def qborrow(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        return self.qalloc(n, dim)

    def qfree(self, qubits: Iterable[cirq.Qid]) -> None:
        self._freed += [qubit for qubit in qubits if qubit in self._made]

    def _new(self) -> cirq.Qid:
        self._made.add(qubit := cirq.NamedQubit(f"{self._prefix}{len(self._made)}"))
        return qubit
