"""From a tape to a program."""

import pennylane as qml
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from ..adapters.reading import Condition, Conditions, Reader
from .meanings import Meanings

_KEPT = (qml.Barrier, qml.WireCut, qml.ops.PauliMeasure)


class TapeReader(Reader):
    def __init__(self, tape: QuantumScript) -> None:
        super().__init__(tape.wires)
        self.tape, self.meanings = tape, Meanings(self.indices)

    def read(self) -> None:
        with qml.QueuingManager.stop_recording():
            for operator in self.tape.operations:
                self._add(operator, ())

    def _add(self, operator: Operator, conditions: Conditions) -> None:
        if isinstance(operator, qml.ops.Conditional):
            value = operator.meas_val
            bits = tuple(measurement.meas_uid for measurement in value.measurements)
            self._add(operator.base, (*conditions, Condition(id(value), bits, value)))
        elif type(operator) is qml.ops.MidMeasure:
            self.keep(operator, operator.wires, conditions, measured_into=[operator.meas_uid], resets=operator.reset)
        elif isinstance(operator, qml.Snapshot):
            self.keep(operator, self.qubits, conditions)
        elif isinstance(operator, (*_KEPT, qml.ops.MidMeasure)):  # a subclass may measure in another basis
            self.keep(operator, operator.wires or self.qubits, conditions)
        else:
            self.add_gates(self.meanings.of(operator), conditions)
