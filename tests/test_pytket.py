import collections
import itertools

import numpy as np
import pytest
from sdk_checks import ROOTS, ROUNDING, gap, random_unitary, reversed_bits

import zetasynth as zs
from zetasynth.program.numeric import block_matrix

tk = pytest.importorskip("pytket.circuit")

from pytket.passes import DecomposeBoxes, RemoveBarriers, SequencePass  # noqa: E402
from pytket.pauli import Pauli  # noqa: E402
from pytket.predicates import CompilationUnit  # noqa: E402
from pytket.qasm import circuit_to_qasm_str  # noqa: E402

from zetasynth.pytket import CliffordTPass, compile_circuit  # noqa: E402
from zetasynth.pytket.reading import TketReader  # noqa: E402

Circuit, Op, OpType = tk.Circuit, tk.Op, tk.OpType
SHAPES = {  # the numbers of angles and of qubits
    (0, 1): "X Y Z H S Sdg T Tdg V Vdg SX SXdg noop",
    (1, 0): "Phase",
    (1, 1): "Rx Ry Rz U1 GPI GPI2",
    (2, 1): "U2 PhasedX",
    (3, 1): "U3 TK1",
    (0, 2): "CX CY CZ CH CV CVdg CSX CSXdg CS CSdg ECR SWAP ZZMax Sycamore ISWAPMax",
    (1, 2): "CRx CRy CRz CU1 ISWAP XXPhase YYPhase ZZPhase ESWAP",
    (2, 2): "PhasedISWAP FSim TwinPhasedX PhasedXX",
    (3, 2): "CU3 TK2 AAMS",
    (0, 3): "CCX CSWAP BRIDGE CnX CnY CnZ",
    (1, 3): "PhaseGadget XXPhase3 CnRx CnRy CnRz",
    (2, 3): "NPhasedX",
}
ORDER = [2, 0, 1]


def swapping():
    circuit = Circuit(3).Rx(0.3, 0).SWAP(0, 1).CX(1, 2).SWAP(1, 2).T(2).add_phase(0.3)
    circuit.replace_SWAPs()
    return circuit


ANGLE = tk.fresh_symbol("angle")
WORDS = [([Pauli.X, Pauli.Y], 0.3), ([Pauli.Z, Pauli.Z], 0.7)]
TURNS = {(False,): Op.create(OpType.Ry, 0.3), (True,): Op.create(OpType.Ry, 0.8)}
BOXES = [
    tk.CircBox(Circuit(3).Rx(0.3, 0).CX(0, 2).T(1).add_phase(0.3)),
    tk.Unitary1qBox(random_unitary(1)),
    tk.Unitary2qBox(random_unitary(2)),
    tk.Unitary3qBox(random_unitary(3)),
    tk.ExpBox(random_unitary(2) + random_unitary(2).conj().T, 0.3),
    tk.DiagonalBox(np.exp(1j * np.array([0.1, 0.5, 2, 3]))),
    tk.PauliExpBox([Pauli.X, Pauli.I, Pauli.Y], 0.3),
    tk.PauliExpPairBox(*WORDS[0], *WORDS[1]),
    tk.PauliExpCommutingSetBox([WORDS[0], ([Pauli.Y, Pauli.X], 0.2)]),
    tk.TermSequenceBox(WORDS),
    tk.QControlBox(Op.create(OpType.U3, [0.1, 0.2, 0.3]), 2, [False, True]),
    tk.PhasePolyBox(Circuit(2).CX(0, 1).Rz(0.3, 1)),
    tk.MultiplexorBox(TURNS),
    tk.MultiplexedRotationBox(TURNS),
    tk.MultiplexedU2Box(TURNS),
    tk.StatePreparationBox(random_unitary(2)[0]),
    tk.ToffoliBox({(False, True): (True, True), (True, True): (False, True)}),
    tk.ConjugationBox(Op.create(OpType.H), Op.create(OpType.Rz, 0.3)),
    tk.CustomGate(tk.CustomGateDef.define("mine", Circuit(2).CRy(ANGLE, 1, 0), [ANGLE]), [0.3]),
]


def assert_read_right(circuit):
    program = TketReader(circuit).program()
    made = reversed_bits(block_matrix(program.body, range(program.qubit_count)))
    assert gap(made, circuit.get_unitary()) < ROUNDING / 10
    assert program.body.error < ROUNDING


@pytest.mark.parametrize(("name", "shape"), [(name, shape) for shape in SHAPES for name in SHAPES[shape].split()])
def test_every_gate(name, shape):
    angle_count, width = shape
    for angles in ([0.37, -1.2, 6.1], [0.5, 3.25, -1]):
        circuit = Circuit(3).add_gate(OpType[name], angles[:angle_count], ORDER[:width])
        assert_read_right(circuit)
        assert_read_right(Circuit(4).add_gate(tk.QControlBox(tk.CircBox(circuit)), [3, 0, 1, 2]))


@pytest.mark.parametrize("box", BOXES, ids=lambda box: box.type.name)
def test_every_box(box):
    assert_read_right(Circuit(3).add_gate(box, ORDER[: box.n_qubits]))


def test_a_box_with_an_implicit_permutation():
    circuit = Circuit(3).add_gate(tk.CircBox(swapping()), ORDER)
    compiled = compile_circuit(circuit, 1e-3).circuit
    DecomposeBoxes().apply(circuit)  # with the box in place, get_unitary disagrees with the box's own circuit
    assert gap(compiled.get_unitary(), circuit.get_unitary()) <= 1e-3


def test_an_angle_that_pytket_shows_rounded():
    assert_read_right(Circuit(1).Rz(0.25 + 2e-12, 0))


@pytest.mark.parametrize("options", [{}, ROOTS])
def test_pass_keeps_names_permutation_and_phase(options):
    circuit = swapping()
    circuit.CRy(0.4, 2, 0).rename_units({tk.Qubit(0): tk.Qubit("z", 3), tk.Qubit(2): tk.Qubit("a", 1, 2)})
    circuit.name = "mine"
    compiled, reports = circuit.copy(), []
    assert SequencePass([RemoveBarriers(), CliffordTPass(1e-3, on_report=reports.append, **options)]).apply(compiled)
    assert gap(compiled.get_unitary(), circuit.get_unitary()) <= reports[0].error_bound <= 1e-3
    assert (compiled.name, compiled.qubits) == ("mine", circuit.qubits)
    assert compiled.implicit_qubit_permutation() == circuit.implicit_qubit_permutation()
    counts = collections.Counter(command.op.type.name for command in compiled)
    assert counts.pop("T") + counts.pop("Tdg", 0) == reports[0].t_count
    assert counts.pop("U1", 0) == reports[0].sqrt_t_count
    assert set(counts) <= {"H", "S", "Sdg", "X", "Y", "Z", "CX", "CZ"}


def outcome_states(circuit, own):
    """pytket has no simulator that measures, so this follows every outcome with the matrices of its gates.

    For each value of the bits of `own`, it gives the density matrix of its qubits, times the probability.
    """
    qubits = [*own.qubits, *(qubit for qubit in circuit.qubits if qubit not in own.qubits)]
    start = np.zeros([2] * len(qubits), dtype=complex)
    start.flat[0] = 1

    def applied(matrix, state, units):
        axes = [qubits.index(unit) for unit in units]
        front = np.moveaxis(state, axes, range(len(axes)))
        return np.moveaxis((matrix @ front.reshape(len(matrix), -1)).reshape(front.shape), range(len(axes)), axes)

    def followed(op, units, bits, state):
        if op.type == OpType.Conditional:
            holds = sum(bits[bit] << k for k, bit in enumerate(units[: op.width])) == op.value
            return followed(op.op, units[op.width :], bits, state) if holds else [(bits, state)]
        if op.type == OpType.Measure:
            return [(bits | {units[1]: k}, applied(np.diag([1 - k, k]), state, units[:1])) for k in (0, 1)]
        if op.type == OpType.Reset:
            return [(bits, applied(np.array([[1 - k, k], [0, 0]]), state, units)) for k in (0, 1)]
        if op.type == OpType.SetBits:
            return [(bits | dict(zip(units, map(int, op.values), strict=True)), state)]
        if op.type == OpType.CopyBits:
            return [(bits | {units[1]: bits[units[0]]}, state)]
        return [(bits, state if op.type == OpType.Phase else applied(op.get_unitary(), state, units))]

    paths = [(dict.fromkeys(circuit.bits, 0), start)]
    for command in circuit:
        op, units = command.op, command.args
        paths = [after for path in paths for after in followed(op, units, *path) if np.abs(after[1]).max() > 1e-9]
    states = collections.defaultdict(int)
    for bits, state in paths:
        rows = state.reshape(2**own.n_qubits, -1)
        states[tuple(bits[bit] for bit in own.bits)] += rows @ rows.conj().T
    return states


@pytest.mark.parametrize("options", [{}, {"ancillas": 1}])
def test_measurements_and_conditions(options):
    circuit = Circuit(2, 3).H(0).T(0).H(0).CH(0, 1).Measure(0, 1).add_c_copybits([1], [2]).Measure(1, 1).Reset(0)
    circuit.Ry(0.3, 0, condition_bits=[1, 2], condition_value=2)
    circuit.add_gate(tk.CircBox(Circuit(2).V(1).CS(1, 0)), [0, 1], condition_bits=[1], condition_value=1)
    circuit.Measure(1, 0, condition_bits=[2], condition_value=1)
    unit = CompilationUnit(circuit)
    CliffordTPass(1e-3, **options).apply(unit)
    assert unit.circuit.n_qubits == 2 + len(options)
    made, wanted = outcome_states(unit.circuit, circuit), outcome_states(circuit, circuit)
    assert len(wanted) > 2
    assert sum(np.linalg.norm(made[bits] - wanted[bits], "nuc") for bits in {*made, *wanted}) <= 2e-3


def test_conditions_three_deep_can_be_exported():
    circuit = Circuit(2, 1).H(0).Measure(0, 0).Rz(0.3, 1, condition_bits=[0], condition_value=1)
    compiled = compile_circuit(circuit, 1e-2, ancillas=2, catalyze=True, **ROOTS).circuit
    assert not any(c.op.type == c.op.op.type for c in compiled if c.op.type == OpType.Conditional)
    assert "if(" in circuit_to_qasm_str(compiled, header="hqslib1")


@pytest.mark.parametrize(("angle", "options"), [(0.3, {"ancillas": 1}), (0.125, {"catalyze": True, **ROOTS})])
def test_our_conditions_inside_the_users_can_be_exported(angle, options):
    circuit = Circuit(2, 1).H(0).Measure(0, 0).Rz(angle, 1, condition_bits=[0], condition_value=1)
    compiled = compile_circuit(circuit, 1e-2, **options).circuit
    assert "if(" in circuit_to_qasm_str(compiled, header="hqslib1")
    made, wanted = outcome_states(compiled, circuit), outcome_states(circuit, circuit)
    assert sum(np.linalg.norm(made[bits] - wanted[bits], "nuc") for bits in wanted) <= 2e-2


def test_a_state_preparation_that_resets_first():
    state = np.array([0.6, 0, 0, 0.8j])
    circuit = Circuit(2).H(0).add_gate(tk.StatePreparationBox(state, with_initial_reset=True), [0, 1])
    (made,) = outcome_states(compile_circuit(circuit, 1e-3).circuit, circuit).values()
    assert np.linalg.norm(made - np.outer(state, state.conj()), "nuc") <= 2e-3


def test_everything_but_gates_comes_back_as_it_was():
    circuit = Circuit(2, 3).T(0).add_barrier([0], [1], "note").T(0).Measure(0, 0, opgroup="first")
    circuit.add_c_setbits([True], [1]).add_c_and(0, 1, 2).add_c_range_predicate(1, 2, [0, 1], 2)
    circuit.X(1, condition=circuit.bits[0] ^ circuit.bits[2])
    circuit.add_conditional_barrier([1], [], [0], 1, "other")
    circuit.qubit_create(circuit.qubits[0])
    circuit.qubit_discard(circuit.qubits[1])
    assert compile_circuit(circuit, 1e-6).circuit == circuit


def test_a_box_with_measurements_is_opened():
    circuit = Circuit(2, 2).add_gate(tk.CircBox(Circuit(2, 2).T(0).Measure(0, 1)), [1, 0, 1, 0])
    assert compile_circuit(circuit, 1e-6).circuit == Circuit(2, 2).T(1).Measure(1, 0)


def test_many_controls_borrow_or_use_ancillas():
    circuit = Circuit(7).add_gate(OpType.CnX, range(5))
    report = compile_circuit(circuit, 1e-6).report
    assert (report.t_count, report.error_bound) == (24, 0)
    assert compile_circuit(circuit, 1e-6, ancillas=3).report.t_count == 12


def test_refusals():
    with pytest.raises(zs.InputError, match="symbol angle"):
        CliffordTPass(1e-3).apply(Circuit(1).Rz(ANGLE, 0))
    with pytest.raises(zs.InputError, match="ProjectorAssertionBox"):
        compile_circuit(Circuit(1).add_assertion(tk.ProjectorAssertionBox(np.diag([1, 0j])), [0]), 1e-3)
    with pytest.raises(zs.InputError, match="epsilon"):
        CliffordTPass(0)


def test_one_target():
    circuit = Circuit(1).U3(0.1, 0.2, 0.3, 0)
    (command,) = circuit
    wanted = zs.synthesize(circuit.get_unitary(), 1e-4).gates
    for target in (circuit, command, command.op):
        assert zs.synthesize(target, 1e-4).gates == wanted
    with pytest.raises(zs.InputError, match="no unitary"):
        zs.synthesize(Op.create(OpType.Rz, ANGLE), 1e-4)


def test_a_permutation_and_a_multiplexor_of_paulis_stay_exact():
    states = list(itertools.product([False, True], repeat=6))
    increment = tk.ToffoliBox(dict(zip(states, states[1:] + states[:1], strict=True)))
    paulis = [Op.create(kind) for kind in (OpType.X, OpType.Y, OpType.Z)]
    words = {state[3:]: [paulis[k % 2], paulis[k % 3]] for k, state in enumerate(states[:7])}
    for box in (increment, tk.MultiplexedTensoredU2Box(words)):
        circuit = Circuit(box.n_qubits + 1).add_gate(box, list(range(box.n_qubits)))
        compiled = compile_circuit(circuit, 1e-3)
        assert compiled.report.error_bound == 0
        assert compiled.report.t_count < 150
        assert np.allclose(compiled.circuit.get_unitary(), circuit.get_unitary())
