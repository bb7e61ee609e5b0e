"""No gate of Qiskit's library costs more through us than through Qiskit."""

import inspect
import re

import numpy as np
import pytest
from libraries import EPSILON, OPTIONS, check_action, check_cost
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit import library as lib
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.quantum_info import Operator, Pauli, random_clifford
from qiskit.transpiler import OptimizationMetric, PassManager
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis

import zetasynth as zs

BASIS = ["h", "s", "sdg", "x", "y", "z", "sx", "t", "tdg", "rz", "rx", "ry", "p", "u", "cx", "cz"]
SYNTHESIS = {"qubits_initially_zero": False, "optimization_metric": OptimizationMetric.COUNT_T}
X, H, ONE = lib.XGate().to_matrix(), lib.HGate().to_matrix(), np.eye(2)


def standard_gates():
    for gate in lib.get_standard_gate_name_mapping().values():
        if isinstance(gate, Gate) and gate.num_qubits:
            yield gate.base_class(*[np.pi / 2] * len(gate.params)) if gate.params else gate


def by_size():
    """Every gate that takes only a number of qubits."""
    for _, kind in inspect.getmembers(lib, lambda kind: inspect.isclass(kind) and issubclass(kind, Gate)):
        needed = [name for name, p in inspect.signature(kind).parameters.items() if p.default is p.empty]
        is_size = len(needed) == 1 and re.fullmatch("num_(state_|variable_|ctrl_)?qubits", needed[0])
        if is_size and not re.search("Rotations|MCX|WeightedSum", kind.__name__):
            yield from map(kind, (1, 2, 3))


def conjugation(*outer):
    circuit = QuantumCircuit(2)
    for gate in (*outer, lib.CZGate(), *(gate.inverse() for gate in reversed(outer))):
        circuit.append(gate, range(gate.num_qubits))
    return circuit.to_gate().control(2, annotated=True)


GATES = [
    *standard_gates(),
    *by_size(),
    *(lib.MultiplierGate(*sizes) for sizes in ((2, 2), (2, 3), (3, 3), (3, 4))),
    *(lib.IntegerComparatorGate(4, value, geq) for value in (5, 11) for geq in (True, False)),
    lib.HalfAdderGate(2).control(1, annotated=True),
    lib.ModularAdderGate(2).control(2, annotated=True),
    lib.FullAdderGate(2).inverse(annotated=True),
    lib.QFTGate(2).control(1, annotated=True),
    lib.MCXGate(4),
    lib.MCXGate(5, ctrl_state=9),
    lib.MCPhaseGate(np.pi, 3),
    lib.MCMTGate(lib.XGate(), 3, 2),
    lib.MCMTGate(lib.ZGate(), 2, 3),
    lib.MCMTGate(lib.HGate(), 2, 2),
    lib.SwapGate().control(2, annotated=False),
    lib.HGate().control(3, annotated=False),
    lib.BitFlipOracleGate("(a & b) | (c & ~d)"),
    lib.PhaseOracleGate("(a ^ b) & c & ~d"),
    lib.BitwiseXorGate(3, 5),
    lib.DiagonalGate([1, 1j, 1, -1, 1, 1j, -1, 1]),
    lib.ExactReciprocalGate(2, 0.25),
    lib.GraphStateGate([[0, 1, 1], [1, 0, 0], [1, 0, 0]]),
    lib.LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]),
    lib.LinearPauliRotationsGate(2, np.pi / 2, np.pi / 4),
    lib.PolynomialPauliRotationsGate(2, [0, np.pi, np.pi]),
    lib.PauliGate("XYZ"),
    lib.PauliProductRotationGate(Pauli("XYZ"), np.pi / 4),
    lib.PermutationGate([2, 0, 1]),
    lib.QuadraticFormGate(3, [[1, 1], [0, 1]], [1, 0]),
    lib.StatePreparation(np.array([1, 0, 0, 1, 0, 1, 1, 0]) / 2),
    lib.UCGate([ONE, ONE, ONE, X]),
    lib.UCGate([ONE, H]),
    lib.UCRYGate([0, np.pi, 0, 0]),
    lib.UniformSuperpositionGate(3, 2),
    lib.UnitaryGate(lib.CSwapGate().to_matrix()),
    random_clifford(3, seed=1),
    conjugation(lib.TGate(), lib.HGate(), lib.TdgGate(), lib.HGate()),
    conjugation(lib.CHGate(), lib.RXXGate(np.pi / 4), lib.iSwapGate(), lib.CSGate()),
    conjugation(lib.ECRGate(), lib.TGate(), lib.DCXGate(), lib.CSXGate(), lib.RGate(np.pi / 4, np.pi / 4)),
    conjugation(lib.XXPlusYYGate(np.pi / 2), lib.CUGate(np.pi / 2, 0, np.pi, 0), lib.U2Gate(np.pi / 4, 0)),
]


def steps(circuit):
    gates = [(Operator(i.operation).data, [circuit.find_bit(q).index for q in i.qubits[::-1]]) for i in circuit.data]
    return [*gates, (np.exp(1j * float(circuit.global_phase)), [])]


@pytest.fixture(scope="module")
def by_qiskit():
    synthesis = HighLevelSynthesis(basis_gates=BASIS, equivalence_library=SessionEquivalenceLibrary, **SYNTHESIS)
    return PassManager([synthesis, BasisTranslator(SessionEquivalenceLibrary, BASIS)]).run


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: f"{gate.name}-{gate.num_qubits}")
def test_gate(gate, by_qiskit):
    circuit = QuantumCircuit(gate.num_qubits + 2 * (3 < gate.num_qubits < 9))
    circuit.append(gate, range(gate.num_qubits))
    compiled = zs.compile_circuit(circuit, EPSILON, **OPTIONS)
    wanted = circuit.decompose() if gate.num_qubits > 8 else circuit  # a wide gate's matrix takes long
    check_action(compiled, steps(compiled.circuit), steps(wanted), range(circuit.num_qubits))
    check_cost(compiled, steps(by_qiskit(circuit)))
