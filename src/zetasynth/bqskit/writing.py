"""From a written program to a BQSKit circuit, which has no global phase."""

import math

from bqskit.ir import Circuit, gates

from ..adapters import writing
from ..program.form import Program
from .reading import BqskitReader

_GATES = {
    "h": gates.HGate(),
    "s": gates.SGate(),
    "sdg": gates.SdgGate(),
    "x": gates.XGate(),
    "y": gates.YGate(),
    "z": gates.ZGate(),
    "t": gates.TGate(),
    "tdg": gates.TdgGate(),
    "sqrt_t": gates.SqrtTGate(),
    "sqrt_tdg": gates.U1Gate().with_frozen_params({0: -math.pi / 8}),  # BQSKit cannot save a DaggerGate as OpenQASM
    "cx": gates.CXGate(),
    "cz": gates.CZGate(),
}


def to_circuit(reader: BqskitReader, program: Program) -> Circuit:
    circuit = Circuit(program.qubit_count)
    for statement, _ in writing.Flattening(reader.originals).statements(program.body):
        if isinstance(statement, writing.Gate):
            circuit.append_gate(_GATES[statement.name], statement.qubits)
        elif isinstance(statement, writing.Kept):
            circuit.append_gate(statement.original.gate, statement.original.location)
        else:
            assert isinstance(statement, writing.Phase)
    return circuit
