"""Follows the classical value of each qubit through a block, to find controls that are the same again later.

A value is an exclusive or of unknowns, as a set of their numbers in which 0 is the constant 1. A gate that can change a
qubit in any other way gives it a new unknown. On every path through the circuit, equal values are equal bits. So an
AND that is kept in an ancilla can be erased wherever its inputs come back, whatever has happened in between.
"""

from collections.abc import Iterable

from ...algebra.cliffords import Z
from ...program import form
from ...program.form import Operation

Value = frozenset[int]

_ONE = frozenset([0])
_MAX_TERMS = 64  # a longer sum becomes a new unknown; this keeps the time linear


def negated(value: Value) -> Value:
    return value ^ _ONE


class Values:
    def __init__(self) -> None:
        self._values: dict[int, Value] = {}
        self._products: dict[frozenset[Value], Value] = {}
        self._unknowns = 0

    def of(self, qubit: int) -> Value:
        if qubit not in self._values:
            self._values[qubit] = self._unknown()
        return self._values[qubit]

    def apply(self, operation: Operation) -> None:
        match operation:
            case form.TwoQubitGate("cx", control, target):
                self._add(target, self.of(control))
            case form.ControlledX(controls, target):
                factors = frozenset(map(self.of, controls))
                self._add(target, self._products.setdefault(factors, self._unknown()))
            case form.CliffordGate(qubit, "x" | "y"):
                self._add(qubit, _ONE)
            case form.CliffordGate(qubit, "h" | "sx" | "sxdg"):
                self._forget([qubit])
            case form.Rotation(qubit, axis, _) if axis != Z:
                self._forget([qubit])
            case form.ControlledRun(_, target, run) if any(axis != Z for axis, _ in run):
                self._forget([target])
            case form.Instruction() if form.jumps_out(operation):  # what follows may never run
                self._values.clear()
            case form.Reset() | form.Flow():
                self._forget(operation.qubits)

    def _add(self, qubit: int, term: Value) -> None:
        value = self.of(qubit) ^ term
        self._values[qubit] = value if len(value) <= _MAX_TERMS else self._unknown()

    def _forget(self, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self._values.pop(qubit, None)

    def _unknown(self) -> Value:
        self._unknowns += 1
        return frozenset([self._unknowns])
