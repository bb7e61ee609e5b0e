"""Gates that bring work qubits, allocate them, or measure them."""

import numpy as np
import pytest
from libraries import OPTIONS

cirq = pytest.importorskip("cirq")
qml = pytest.importorskip("pennylane")

from scipy.sparse import csr_matrix  # noqa: E402

import zetasynth.cirq  # noqa: E402
import zetasynth.pennylane  # noqa: E402
from zetasynth import InputError  # noqa: E402

TERMS = [qml.X(3), qml.Y(4), qml.Z(3), qml.X(4), qml.Z(4), qml.Y(3), qml.X(3) @ qml.X(4), qml.Z(3) @ qml.Z(4)]


def results(operators, measurement, **options):
    """The report, and what the tape gives after and before it is compiled."""
    tape = qml.tape.QuantumScript(operators, [measurement])
    compiled = zetasynth.pennylane.compile_circuit(tape, 1e-4, **OPTIONS, **options)
    return compiled.report, *qml.execute([compiled.circuit, tape], qml.device("default.qubit"), diff_method=None)


def test_with_ancillas_a_select_erases_its_work_wires_by_measurement():
    spread = [qml.H(wire) for wire in range(4)]
    operators = [*spread, qml.Select(TERMS, range(3), work_wires=[5, 6]), *spread]
    report, made, wanted = results(operators, qml.probs(range(7)), ancillas=1)
    assert report.t_count <= 20
    assert np.allclose(made, wanted)


def table(rows, width):
    return np.random.default_rng(rows).integers(2, size=(rows, width))


@pytest.mark.parametrize(("ancillas", "most"), [(0, 8 * (64 - 3)), (5, 4 * (64 - 3))])
def test_a_qrom_costs_no_more_than_unary_iteration(ancillas, most):
    tape = qml.tape.QuantumScript([qml.QROM(table(64, 6), range(6), range(6, 12), range(12, 17))])
    assert zetasynth.pennylane.compile_circuit(tape, 1e-4, ancillas=ancillas, **OPTIONS).report.t_count <= most


def test_a_qrom_that_leaves_garbage_takes_its_work_wires_for_clean_only_until_they_are_used():
    lookup, spread = qml.QROM(table(8, 2), range(3), [3, 4], [5, 6, 7], clean=False), [qml.H(k) for k in range(3)]
    _, made, wanted = results([*spread, qml.H(7), lookup], qml.density_matrix(range(8)))
    assert np.allclose(made, wanted)


def test_a_measurement_of_all_wires_gains_none():
    operators = [*(qml.H(wire) for wire in range(3)), qml.MultiControlledX(range(4), work_wires=[4])]
    _, made, wanted = results(operators, qml.state())
    assert np.allclose(made, wanted, atol=1e-4)


def test_allocated_wires_are_shared_if_they_are_restored():
    with qml.queuing.AnnotatedQueue() as queue:
        qml.H(0), qml.H(1)
        for is_restored in (True, True, False, True):
            with qml.allocate(1, state="zero", restored=is_restored) as (spare,):
                qml.Toffoli([0, 1, spare]), qml.T(spare)
                if is_restored:
                    qml.Toffoli([0, 1, spare])
            qml.H(0)
    _, made, wanted = results(queue.queue, qml.density_matrix([0, 1]))
    assert np.allclose(made, wanted)
    assert len(zetasynth.pennylane.compile_circuit(qml.tape.QuantumScript(queue.queue), 1e-4).circuit.wires) == 4


def test_a_sparse_state():
    _, made, wanted = results([qml.StatePrep(csr_matrix([0.6, 0, 0, 0.8]), [0, 1])], qml.probs([0, 1]))
    assert np.allclose(made, wanted, atol=1e-4)


class Composite(cirq.Gate):
    def __init__(self, width, parts, matrix=None):
        self.width, self.parts, self.matrix = width, parts, matrix

    def _num_qubits_(self):
        return self.width

    def _unitary_(self):
        assert self.width < 10, "the matrix is too large to make"
        return self.matrix

    def _decompose_with_context_(self, qubits, context):
        (spare,) = context.qubit_manager.qalloc(1)
        yield self.parts(*qubits, spare)
        context.qubit_manager.qfree([spare])


def erased(a, b, target, spare):
    yield cirq.CCX(a, b, spare), cirq.CZ(spare, target), cirq.H(spare), cirq.measure(spare, key="m")
    yield cirq.CZ(a, b).with_classical_controls("m"), cirq.reset(spare)


def nested(*qubits):
    *_, target, spare = qubits
    return cirq.CCX(*qubits[:2], spare), Composite(3, erased)(spare, qubits[2], target), cirq.CCX(*qubits[:2], spare)


def final_state(circuit, own):
    order = [*own, *sorted(circuit.all_qubits() - set(own))]
    spread = cirq.Circuit(cirq.H.on_each(own), circuit)
    state = cirq.Simulator(dtype=complex, seed=1).simulate(spread, qubit_order=order).final_state_vector
    return state.reshape(2 ** len(own), -1)[:, 0]


@pytest.mark.parametrize("width", [4, 12])
def test_cirq_gates_that_allocate_and_measure(width):
    qubits = cirq.LineQubit.range(width)
    circuit = cirq.Circuit([Composite(width, nested)(*qubits)] * 3)
    compiled = zetasynth.cirq.compile_circuit(circuit, 1e-4, **OPTIONS).circuit
    wanted = cirq.Circuit(cirq.CCZ(*qubits[:2], qubits[-1]).controlled_by(qubits[2]))
    assert len(compiled.all_qubits()) == width + 2
    assert abs(np.vdot(final_state(compiled, qubits), final_state(wanted, qubits))) == pytest.approx(1)


def test_a_gate_cannot_free_a_qubit_that_it_was_given():
    class Frees(cirq.testing.SingleQubitGate):
        def _decompose_with_context_(self, qubits, context):
            context.qubit_manager.qfree(qubits)
            return []

    copy = Composite(1, lambda a, spare: [cirq.CX(spare, a)])  # nothing, if its qubit is clean
    gate = Composite(1, lambda a, spare: [Frees()(spare), cirq.X(spare), copy(a), cirq.X(spare)])
    compiled = zetasynth.cirq.compile_circuit(cirq.Circuit(gate(cirq.q(0))), 1e-4).circuit
    assert cirq.final_state_vector(compiled)[0] == pytest.approx(1)


def test_a_decomposition_that_leaves_its_qubit_dirty_is_not_the_gates_matrix():
    gate = Composite(2, lambda a, b, spare: [cirq.CX(a, spare), cirq.CZ(spare, b)], cirq.unitary(cirq.CZ))
    compiled = zetasynth.cirq.compile_circuit(cirq.Circuit(gate(*cirq.LineQubit.range(2))), 1e-4).circuit
    assert np.allclose(compiled.unitary(), cirq.unitary(cirq.CZ))


def test_a_gate_that_fails_or_measures_under_control_is_refused():
    qubits = cirq.LineQubit.range(4)
    with pytest.raises(InputError, match=r"Composite.*ZeroDivisionError"):
        zetasynth.cirq.compile_circuit(cirq.Circuit(Composite(4, lambda *_: 1 / 0)(*qubits)), 1e-4)
    measuring = cirq.Circuit(cirq.measure(qubits[3], key="c"))
    measuring += Composite(3, erased)(*qubits[:3]).with_classical_controls("c")
    with pytest.raises(InputError, match="classically controlled"):
        zetasynth.cirq.compile_circuit(measuring, 1e-4)
