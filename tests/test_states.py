"""State preparations that start from a reset, or from wires that are still at 0."""

import numpy as np
import pytest
from libraries import OPTIONS
from scipy.sparse import csr_matrix

import zetasynth as zs

EPSILON = 1e-3
SHAPES = [(1, 2), (3, 1), (3, 7), (4, 3), (6, 5), (9, 8)]  # qubits, and amplitudes that are not 0


def random_state(width, count):
    rng, state = np.random.default_rng(count), np.zeros(2**width, dtype=complex)
    state[rng.choice(2**width, count, replace=False)] = rng.normal(size=count) + 1j * rng.normal(size=count)
    return state / np.linalg.norm(state)


def by_qiskit(state, width):
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(width)
    circuit.x(0)
    circuit.initialize(state)
    compiled = zs.compile_circuit(circuit, EPSILON, **OPTIONS)
    return compiled, qiskit.quantum_info.Statevector(compiled.circuit).data


def by_cirq(state, width):
    cirq, adapter = pytest.importorskip("cirq"), pytest.importorskip("zetasynth.cirq")
    qubits = cirq.LineQubit.range(width)
    circuit = cirq.Circuit(cirq.X(qubits[0]), cirq.StatePreparationChannel(state)(*qubits))
    compiled = adapter.compile_circuit(circuit, EPSILON, **OPTIONS)
    return compiled.report, cirq.Simulator(dtype=complex).simulate(compiled.circuit).final_state_vector


def by_pytket(state, width):
    tk, adapter = pytest.importorskip("pytket.circuit"), pytest.importorskip("zetasynth.pytket")
    circuit = tk.Circuit(width).add_gate(tk.StatePreparationBox(state, with_initial_reset=True), range(width))
    compiled = adapter.compile_circuit(circuit, EPSILON, **OPTIONS)
    assert compiled.circuit.n_gates_of_type(tk.OpType.Reset) == width
    gates = tk.Circuit(width).add_phase(compiled.circuit.phase)
    for command in compiled.circuit:
        if command.op.type != tk.OpType.Reset:
            gates.add_gate(command.op, command.args)
    return compiled.report, gates.get_statevector()


def by_pennylane(state, width):
    qml, adapter = pytest.importorskip("pennylane"), pytest.importorskip("zetasynth.pennylane")
    tape = qml.tape.QuantumScript([qml.StatePrep(csr_matrix(state), range(width))], [qml.state()])
    compiled = adapter.compile_circuit(tape, EPSILON, **OPTIONS)
    return compiled.report, qml.device("default.qubit").execute(compiled.circuit)


@pytest.mark.parametrize("prepared", [by_qiskit, by_cirq, by_pytket, by_pennylane])
@pytest.mark.parametrize(("width", "count"), SHAPES)
def test_a_state_costs_by_its_amplitudes_and_not_by_its_qubits(prepared, width, count):
    state = random_state(width, count)
    report, made = prepared(state, width)
    assert np.linalg.norm(made - state) <= report.error_bound + 1e-9
    assert report.t_count <= 50 * count


def test_a_sparse_state_on_many_wires():
    qml, adapter = pytest.importorskip("pennylane"), pytest.importorskip("zetasynth.pennylane")
    cat = csr_matrix(([0.5**0.5] * 2, ([0, 0], [0, 2**40 - 1])), shape=(1, 2**40))
    compiled = adapter.compile_circuit(qml.tape.QuantumScript([qml.StatePrep(cat, range(40))]), EPSILON)
    assert (compiled.report.t_count, compiled.report.two_qubit_count) == (0, pytest.approx(40, abs=2))
