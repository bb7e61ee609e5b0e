import collections

import numpy as np
import pytest
from sdk_checks import ROOTS, ROUNDING, gap, random_unitary, reversed_bits

import zetasynth as zs
from zetasynth.program.numeric import block_matrix

qml = pytest.importorskip("pennylane")

from zetasynth.pennylane import clifford_t, compile_circuit  # noqa: E402
from zetasynth.pennylane.reading import TapeReader  # noqa: E402

Tape = qml.tape.QuantumScript
WIRES = ["b", 2, "aux", 0]
ANGLES = (0.37, -1.2, 4.1)
NAMES = (
    "Hadamard PauliX PauliY PauliZ S T SX RX RY RZ PhaseShift U1 U2 U3 Rot CNOT CY CZ CH SWAP ISWAP SISWAP ECR PSWAP"
    " IsingXX IsingYY IsingZZ IsingXY CRX CRY CRZ CRot ControlledPhaseShift CPhaseShift00 CPhaseShift01 CPhaseShift10"
    " Toffoli CCZ CSWAP SingleExcitation SingleExcitationPlus SingleExcitationMinus DoubleExcitation"
    " DoubleExcitationPlus DoubleExcitationMinus OrbitalRotation FermionicSWAP QubitCarry QubitSum"
)
KINDS = [getattr(qml, name) for name in NAMES.split()]
HAMILTONIAN = 0.3 * qml.X("b") @ qml.Y(2) + 0.5 * qml.Z("b")
GATES = [
    *(kind(*ANGLES[: kind.num_params], wires=WIRES[: kind.num_wires]) for kind in KINDS),
    qml.Identity(WIRES[:2]),
    qml.GlobalPhase(0.3, wires="b"),
    qml.MultiRZ(0.3, WIRES[:3]),
    qml.PauliRot(0.3, "XIY", WIRES[:3]),
    qml.PauliRot(0.3, "I", "b"),
    qml.PCPhase(0.3, 3, WIRES[:3]),
    qml.QubitUnitary(random_unitary(2), WIRES[:2]),
    qml.DiagonalQubitUnitary(np.exp(1j * np.array([0.1, 0.5, 2, 3])), WIRES[:2]),
    qml.ControlledQubitUnitary(random_unitary(1), WIRES[:3], control_values=[0, 1]),
    qml.MultiControlledX(WIRES, control_values=[1, 0, 1]),
    qml.SpecialUnitary(np.array(ANGLES), "b"),
    qml.BlockEncode([[0.1, 0.2], [0.3, 0.4]], WIRES[:2]),
    qml.IntegerComparator(2, wires=WIRES[:3]),
    qml.QFT(WIRES[:3]),
    qml.GroverOperator(WIRES[:3]),
    qml.adjoint(qml.U3(*ANGLES, "b")),
    qml.pow(qml.CRY(0.3, WIRES[:2]), -3),
    qml.pow(qml.RX(5.0, "b"), 0.5),
    qml.prod(qml.RX(0.3, "b"), qml.CNOT(["b", 2])),
    qml.s_prod(1j, qml.Y("b")),
    qml.exp(qml.X("b") @ qml.Z(2), 0.3j),
    qml.evolve(HAMILTONIAN, 0.7),
    qml.TrotterProduct(HAMILTONIAN, 0.7, n=2),
    qml.StronglyEntanglingLayers(np.arange(6.0).reshape(1, 2, 3), WIRES[:2]),
]


def matrix(tape, wires):
    return qml.matrix(tape, wire_order=list(wires))


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: gate.name)
def test_every_gate_alone_and_under_control(gate):
    plain = matrix(Tape([gate]), gate.wires)
    controlled = np.kron(np.diag([1, 0]), plain) + np.kron(np.diag([0, 1]), np.eye(len(plain)))
    for operator, wanted in ((gate, plain), (qml.ops.Controlled(gate, ["control"], [0]), controlled)):
        program = TapeReader(Tape([operator])).program()
        assert gap(reversed_bits(block_matrix(program.body, range(program.qubit_count))), wanted) < ROUNDING
        assert program.body.error < 1e-10


def lopsided(angle=0.4):
    qml.RY(angle, "b")
    qml.CRX(0.9, ["b", 2])
    qml.Rot(*ANGLES, 0)
    qml.Toffoli([0, "b", 2])


@pytest.mark.parametrize("options", [{}, ROOTS])
def test_unitary_counts_and_gates(options):
    tape = qml.tape.make_qscript(lopsided, shots=7)()
    compiled = compile_circuit(tape, 1e-3, **options)
    assert gap(matrix(compiled.circuit, tape.wires), matrix(tape, tape.wires)) <= compiled.report.error_bound <= 1e-3
    assert (compiled.circuit.wires, compiled.circuit.shots) == (tape.wires, tape.shots)
    counts = collections.Counter(gate.name for gate in compiled.circuit.operations)
    assert counts.pop("T") + counts.pop("Adjoint(T)", 0) == compiled.report.t_count
    assert counts.pop("PhaseShift", 0) == compiled.report.sqrt_t_count
    cliffords = {"Hadamard", "S", "Adjoint(S)", "PauliX", "PauliY", "PauliZ", "CNOT", "CZ"}
    assert set(counts) <= cliffords | {"GlobalPhase", "Identity"}


def test_qnode_keeps_the_order_of_wires_that_lose_their_gates():
    @qml.qnode(qml.device("default.qubit"))
    def node(angle):
        qml.RZ(angle, "idle")
        qml.RZ(-angle, "idle")
        lopsided(angle)
        return qml.state()

    reports, angle = [], qml.numpy.array(0.4)
    state = clifford_t(node, 1e-3, on_report=reports.append)(angle)
    assert np.linalg.norm(state - node(angle)) <= reports[0].error_bound <= 1e-3


@pytest.mark.parametrize("wires", [(1, 0, 0), (1, 2, 2), (2, 2, 1), (2, 1, 1, 2, 2)])
def test_qnode_keeps_the_order_of_measured_wires_without_gates(wires):
    @qml.qnode(qml.device("default.qubit"))
    def node():
        for wire in wires:
            qml.X(wire)
        return qml.probs(), qml.expval(qml.Z(0))

    assert np.allclose(clifford_t(node, 1e-3)()[0], node()[0])


def test_batches_observables_and_prepared_states():
    @qml.qnode(qml.device("default.qubit"))
    def node(angles):
        qml.StatePrep(random_unitary(2)[0], [2, "b"])
        qml.BasisState(np.array([1]), [0])
        qml.CRY(angles, [0, "b"])
        return qml.expval(HAMILTONIAN), qml.probs([2, 0])

    angles = np.array([0.3, 1.1])
    for made, wanted in zip(clifford_t(node, epsilon=1e-3)(angles), node(angles), strict=True):
        assert made == pytest.approx(wanted, abs=2e-3)


def test_a_phase_that_pennylane_drops_from_a_state_is_charged():
    tape = Tape([qml.StatePrep(np.array([1, np.exp(4e-9j)]) / np.sqrt(2), [0])], [qml.state()])
    compiled = compile_circuit(tape, 1e-6)
    made, wanted = qml.device("default.qubit").execute([compiled.circuit, tape])
    assert 1e-9 < np.linalg.norm(made - wanted) <= compiled.report.error_bound


@pytest.mark.parametrize("options", [{}, {"ancillas": 1}])
def test_measurements_and_conditions(options):
    @qml.qnode(qml.device("default.qubit"), mcm_method="tree-traversal")
    def node():
        qml.Hadamard("a")
        qml.T("a")
        qml.Hadamard("a")
        qml.CH(["a", "b"])
        first, second = qml.measure("a", reset=True), qml.measure("b")
        qml.cond(first + second == 2, qml.RY)(0.9, "a")
        qml.cond(first, qml.SX, qml.Hadamard)("b")
        return qml.probs(["b", "a"]), qml.expval(qml.X("a")), qml.expval(second)

    reports = []
    results = clifford_t(node, 1e-3, on_report=reports.append, **options)()
    assert reports[0].ancillas == len(options)
    for made, wanted in zip(results, node(), strict=True):
        assert made == pytest.approx(wanted, abs=2e-3)


def test_markers_stay_and_nothing_passes_them():
    gates = [qml.T(0), qml.Snapshot("here"), qml.T(0), qml.Barrier([0]), qml.T(0)]
    assert compile_circuit(Tape(gates), 1e-6).circuit.operations == gates


def test_many_controls_borrow_or_use_ancillas():
    tape = Tape([qml.MultiControlledX(range(5))], [qml.probs(range(7))])
    report = compile_circuit(tape, 1e-6).report
    assert (report.t_count, report.error_bound) == (24, 0)
    assert compile_circuit(tape, 1e-6, ancillas=3).report.t_count == 12


def test_gradients_are_refused_rather_than_zero():
    @qml.qnode(qml.device("default.qubit"))
    def node(angle):
        qml.RX(angle, 0)
        return qml.expval(qml.Z(0))

    with pytest.raises(zs.InputError, match="no gradient"):
        qml.grad(clifford_t(node, 1e-3))(qml.numpy.array(0.3))


@pytest.mark.parametrize(
    ("tape", "options", "message"),
    [
        (Tape([qml.BitFlip(0.1, 0)]), {}, "BitFlip.*noise"),
        (Tape([qml.TShift(0)]), {}, "TShift.*not on qubits"),
        (Tape([qml.Hermitian(np.diag([1, 2]), 0)]), {}, "Hermitian.*not unitary"),
        (Tape([qml.QubitDensityMatrix(np.eye(2) / 2, 0)]), {}, "QubitDensityMatrix"),
        (Tape([qml.RX(np.array([1.0, 2.0]), 0)]), {}, "batch"),
        (Tape([qml.RX(0.3, 0)], [qml.probs()]), {"ancillas": 1}, "give it wires"),
        (qml.T(0), {}, "must be a tape"),
    ],
)
def test_refusals(tape, options, message):
    with pytest.raises(zs.InputError, match=message):
        compile_circuit(tape, 1e-3, **options)


def test_one_target():
    gate = qml.Rot(*map(qml.numpy.array, ANGLES), "b")
    assert zs.synthesize(gate, 1e-4).gates == zs.synthesize(zs.zyz(*ANGLES[::-1]), 1e-4).gates
    assert zs.rz(qml.numpy.array(0.3)) == zs.rz(0.3)
    for target, message in ((qml.CZ([0, 1]), "2 qubits"), (qml.BitFlip(0.1, 0), "no unitary")):
        with pytest.raises(zs.InputError, match=message):
            zs.synthesize(target, 1e-4)


@pytest.mark.parametrize("word", ["X", "XY"])
def test_a_pauli_measurement_counts_once_and_no_rotation_passes_it(word):
    with qml.queuing.AnnotatedQueue() as queue:
        qml.T(0)
        qml.pauli_measure(word, range(len(word)))
        qml.adjoint(qml.T(0))
    report = compile_circuit(qml.tape.QuantumScript.from_queue(queue), 1e-3).report
    assert (report.measurement_count, report.t_count) == (1, 2)
