"""From a tape to a program."""

from collections.abc import Hashable, Iterable

import pennylane as qml
from pennylane.allocation import DynamicWire
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from ..adapters.reading import Condition, Conditions, Reader
from ..compiler.settings import Settings
from .meanings import Meanings
from .wires import DynamicWires

_MARKERS = (qml.Barrier, qml.WireCut)
_MEASUREMENTS = (qml.ops.MidMeasure, qml.ops.PauliMeasure)


class TapeReader(Reader):
    def __init__(self, tape: QuantumScript, settings: Settings | None = None) -> None:
        super().__init__([wire for wire in tape.wires if not isinstance(wire, DynamicWire)], settings)
        bare = (gate.base if isinstance(gate, qml.ops.Conditional) else gate for gate in tape.operations)
        named = {wire for gate in bare if isinstance(gate, _MARKERS + _MEASUREMENTS) for wire in gate.wires}
        self.tape, self.dynamic = tape, DynamicWires(named)
        # A measurement of all the wires would include a work wire that only the result acts on.
        may_add = all(measurement.wires or measurement.mv is not None for measurement in tape.measurements)
        self.meanings = Meanings(self.indices, self.chooser, self.dynamic, None if may_add else tape.wires)

    def indices(self, qubits: Iterable[Hashable]) -> tuple[int, ...]:
        return super().indices(map(self.dynamic.stand_in, qubits))

    def read(self) -> None:
        with qml.QueuingManager.stop_recording():
            for operator in self.tape.operations:
                self._add(operator, ())
                self.meanings.touch(operator)

    def _present_wires(self) -> list[Hashable]:
        return [*(wire for wire in self.qubits if not isinstance(wire, DynamicWire)), *self.dynamic.allocated]

    def _add(self, operator: Operator, conditions: Conditions) -> None:
        if isinstance(operator, qml.ops.Conditional):
            value = operator.meas_val
            bits = tuple(measurement.meas_uid for measurement in value.measurements)
            self._add(operator.base, (*conditions, Condition(id(value), bits, value)))
        elif type(operator) is qml.ops.MidMeasure:
            self.keep(operator, operator.wires, conditions, measured_into=[operator.meas_uid], resets=operator.reset)
        elif isinstance(operator, qml.Snapshot):
            self.keep(operator, self._present_wires(), conditions)
        elif isinstance(operator, _MEASUREMENTS):  # a subclass of MidMeasure may have another basis too
            self.keep(operator, operator.wires, conditions, measured_into=[operator.meas_uid], any_basis=True)
        elif isinstance(operator, _MARKERS):
            self.keep(operator, operator.wires or self._present_wires(), conditions)
        else:
            self.add_gates(self.meanings.of(operator), conditions)
