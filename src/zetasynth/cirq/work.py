"""Qubits for the decompositions that allocate some. They are added to the circuit, and start at 0."""

import contextlib
from collections.abc import Iterable, Iterator

import cirq

from ..adapters.gates import expanding
from ..adapters.writing import unused_prefix
from ..errors import InputError
from . import bloqs


class WorkQubits(cirq.QubitManager):  # type: ignore[misc]
    def __init__(self, taken: Iterable[cirq.Qid]) -> None:
        self._prefix = unused_prefix("work_", [str(qubit) for qubit in taken])
        self._count = 0
        self._free: list[cirq.Qid] = []
        # Of the decomposition that is being made.
        self._allocated: set[cirq.Qid] = set()
        self._freed: set[cirq.Qid] = set()

    @contextlib.contextmanager
    def opened(self, operation: cirq.Operation) -> Iterator[list[cirq.Operation] | None]:
        """Its decomposition. What that frees is used again only afterwards, for its parts may allocate too."""
        self._allocated = set()
        self._freed = freed = set[cirq.Qid]()
        try:
            with expanding(name_of(operation)):
                if bloqs.bloq_of(operation.gate) is None:
                    parts = cirq.decompose_once(operation, None, context=cirq.DecompositionContext(self))
                else:
                    parts = bloqs.decomposition(operation, self)
            yield parts
        finally:
            if freed:
                self._free = sorted({*self._free, *freed}, reverse=True)

    def clearing(self, parts: list[cirq.Operation]) -> list[cirq.Operation]:
        """Resets for what the decomposition just opened has freed. If it measures, it may have left a result there."""
        last = {qubit: part for part in parts for qubit in part.qubits if qubit in self._freed}
        return [cirq.reset(qubit) for qubit, part in last.items() if part != cirq.reset(qubit)]

    def qalloc(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        if dim != 2:
            raise InputError("a gate's decomposition allocates a qudit")
        qubits = [self._free.pop() if self._free else self._new() for _ in range(n)]
        self._allocated.update(qubits)
        return qubits

    def qborrow(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        return self.qalloc(n, dim)

    def qfree(self, qubits: Iterable[cirq.Qid]) -> None:
        """A qubit that a gate was given stays its caller's, which may have a further use for it."""
        self._freed.update(self._allocated.intersection(qubits))

    def _new(self) -> cirq.Qid:
        self._count += 1
        return cirq.NamedQubit(f"{self._prefix}{self._count - 1}")


def name_of(operation: cirq.Operation) -> str:
    """For messages."""
    gate = operation.untagged if operation.gate is None else operation.gate
    return type(gate if (bloq := bloqs.bloq_of(gate)) is None else bloq).__name__
