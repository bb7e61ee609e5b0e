"""From a BQSKit circuit to a program."""

from collections.abc import Sequence

from bqskit.ir import Circuit, Gate, Operation
from bqskit.ir.gates import BarrierPlaceholder, CircuitGate, MeasurementPlaceholder, Reset

from ..adapters.gates import Qubits
from ..adapters.reading import Reader
from ..compiler.settings import Settings
from ..errors import InputError
from .meanings import contents, meaning


class BqskitReader(Reader):
    def __init__(self, circuit: Circuit, settings: Settings | None = None) -> None:
        for index, radix in enumerate(circuit.radixes):
            if radix != 2:
                raise InputError(f"qudit {index} has {radix} levels, so it is not a qubit")
        super().__init__(range(circuit.num_qudits), settings)
        self.circuit = circuit

    def read(self) -> None:
        for operation in self.circuit:
            self._add(operation.gate, operation.params, list(operation.location))

    def _add(self, gate: Gate, parameters: Sequence[float], qubits: Qubits) -> None:
        if type(gate) is CircuitGate:
            for part in contents(gate, parameters, qubits):
                self._add(*part)
        elif isinstance(gate, MeasurementPlaceholder):
            self.keep(Operation(gate, qubits), qubits, measured_into=list(gate.measurements.values()))
        elif isinstance(gate, Reset | BarrierPlaceholder):
            self.keep(Operation(gate, qubits), qubits, resets=isinstance(gate, Reset))
        else:
            self.add_gates(meaning(gate, parameters, qubits, self.chooser))
