"""No operator or template of PennyLane's costs more through us than through its graph of decompositions."""

import warnings

import numpy as np
import pytest
from libraries import EPSILON, OPTIONS, after, check_action, check_cost, random_state

qml = pytest.importorskip("pennylane")

from zetasynth.pennylane import compile_circuit  # noqa: E402
from zetasynth.program import simulation  # noqa: E402

CLIFFORDS = ["Hadamard", "S", "Adjoint(S)", "PauliX", "PauliY", "PauliZ", "CNOT", "CZ", "GlobalPhase", "Identity"]
WEIGHTS = {**dict.fromkeys(CLIFFORDS, 0.01), "T": 1, "Adjoint(T)": 1, "RZ": 30, "RY": 30, "RX": 30}
BITS = [[int(bit) for bit in word] for word in ("01", "11", "10", "00", "11", "01", "01", "10")]
TERMS = [qml.X(3), qml.Y(4), qml.H(3), qml.SWAP([3, 4]), qml.Z(4), qml.S(3), qml.X(3) @ qml.X(4), qml.Z(3)]
SUM = qml.dot([0.25, 0.25, 0.25, 0.25], [qml.X(2), qml.Z(2) @ qml.Z(3), qml.Y(3), qml.X(3)])
QUARTER = np.pi / 2


def fixed_gates():
    names = sorted(qml.ops.qubit.__ops__ | set(qml.ops.op_math.controlled_ops.__dict__))
    for kind in dict.fromkeys(getattr(qml, name, None) for name in names if name[0].isupper()):
        sizes = getattr(kind, "num_params", None), getattr(kind, "num_wires", None)
        if all(isinstance(size, int) for size in sizes):
            gate = kind(*[QUARTER] * sizes[0], wires=range(sizes[1]))
            yield from [gate] if gate.has_decomposition else []


def turned(wire):
    return qml.change_op_basis(qml.prod(qml.H(wire), qml.T(wire), qml.H(wire), qml.T(wire)), qml.Z(wire))


# Each with the wires that must start at 0.
GATES = [
    *((gate, ()) for gate in fixed_gates()),
    *((qml.MultiControlledX(range(6), [1, 0, 1, 1, 0], work_wires=range(6, end)), ()) for end in (7, 9)),
    *(
        (qml.MultiControlledX(range(7), work_wires=range(7, end), work_wire_type="zeroed"), range(7, end))
        for end in (8, 11)
    ),
    *(
        (qml.ctrl(base, range(4), [0, 1, 1, 1], work_wires=range(6, end), work_wire_type="zeroed"), range(6, end))
        for base in (qml.Z(4), qml.H(4), qml.SWAP([4, 5]), qml.RY(QUARTER, 4))
        for end in (7, 9)
    ),
    (qml.ctrl(qml.Y(3), range(3), work_wires=[4]), ()),
    (qml.ctrl(qml.prod(turned(2), turned(3), turned(2)), [0, 1]), ()),
    (qml.ctrl(qml.change_op_basis(qml.QFT([1, 2]), qml.CZ([1, 2])), 0), ()),
    (qml.ControlledQubitUnitary(qml.X.compute_matrix(), range(4), work_wires=[4]), ()),
    (qml.GroverOperator(range(5), work_wires=[5, 6]), ()),
    (qml.IntegerComparator(11, wires=range(5), work_wires=[6, 7]), ()),
    (qml.IntegerComparator(5, geq=False, wires=range(4), work_wires=[6]), ()),
    (qml.FlipSign([1, 0, 1], range(3)), ()),
    (qml.Reflection(qml.prod(qml.H(0), qml.T(1), qml.H(1), qml.H(2))), ()),
    (qml.PCPhase(QUARTER, 3, range(3)), ()),
    (qml.TemporaryAND(range(3), (0, 1)), ()),
    (qml.ctrl(qml.TemporaryAND(range(3)), 3), ()),
    (qml.ctrl(qml.TemporaryAND(range(3)), [3, 4], work_wires=[5]), [2]),
    (qml.adjoint(qml.TemporaryAND(range(3))), ()),
    (qml.Select(TERMS[:4], [0, 1]), ()),
    (qml.Select(TERMS, range(3), work_wires=[5, 6]), [5, 6]),
    (qml.Select(TERMS[:5], range(3), work_wires=[5, 6]), [5, 6]),
    (qml.Select(TERMS, range(3), work_wires=[5]), [5]),
    (qml.Select(TERMS[:7], range(3), work_wires=[5, 6], partial=True), [2, 5, 6]),
    (qml.ctrl(qml.Select(TERMS[:4], [0, 1], work_wires=[5]), 2), [5]),
    (qml.adjoint(qml.Select(TERMS, range(3), work_wires=[5, 6])), [5, 6]),
    *((qml.QROM(BITS, range(3), [3, 4], range(5, end)), [3, 4]) for end in (6, 7, 8)),
    (qml.QROM(BITS, range(3), [3, 4], [5, 6], clean=False), range(3, 7)),
    (qml.QROM(BITS, range(3), [3, 4], [5, 6, 7], clean=False), range(3, 8)),
    (qml.SelectOnlyQRAM(BITS[:4], [0, 1], [2, 3]), ()),
    (qml.BBQRAM([[0], [1]], [0], [1], range(2, 6)), range(2, 6)),
    (qml.SemiAdder(range(3), range(3, 6), [6, 7]), [6, 7]),
    (qml.ctrl(qml.SemiAdder(range(3), range(3, 6), [6, 7]), 8), [6, 7]),
    (qml.Adder(3, range(3)), ()),
    (qml.Adder(2, range(2), 3, [2, 3]), [2, 3]),
    (qml.PhaseAdder(3, range(3)), ()),
    (qml.Multiplier(3, range(3), 8, range(3, 6)), range(3, 6)),
    (qml.OutAdder([0, 1], [2], range(3, 6)), ()),
    (qml.OutMultiplier([0], [1, 2], range(3, 6)), ()),
    (qml.OutMultiplier([0, 1], [2, 3], range(4, 7)), ()),
    (qml.OutPoly(lambda x, y: x * y + x, [[0, 1], [2]], [3, 4, 5]), ()),
    (qml.ModExp([0], [1, 2], 3, 4, [3, 4]), [3, 4]),
    (qml.PrepSelPrep(SUM, [0, 1]), ()),
    (qml.Qubitization(SUM, [0, 1]), ()),
    (qml.AmplitudeAmplification(qml.prod(qml.H(0), qml.H(1), qml.H(2)), qml.FlipSign(2, range(3))), ()),
    (qml.ControlledSequence(qml.S(2), [0, 1]), ()),
    (qml.QuantumPhaseEstimation(qml.S(2), estimation_wires=[0, 1]), ()),
    (qml.QFT(range(3)), ()),
    (qml.AQFT(1, range(4)), ()),
    (qml.Permute([2, 0, 1], range(3)), ()),
    (qml.SelectPauliRot(np.array([0, np.pi, 0, 0]), [0, 1], 2, "Y"), ()),
    (qml.TrotterProduct(SUM, QUARTER, order=1), ()),
    (qml.FermionicDoubleExcitation(np.pi, [0, 1], [2, 3]), ()),
    (qml.BasisEmbedding([1, 0, 1], range(3)), range(3)),
    (qml.Superposition(np.sqrt([0.5, 0.5]), [[0, 1, 1], [1, 0, 1]], range(3), 3), range(4)),
    (qml.DiagonalQubitUnitary(np.array([1, 1, 1, 1, 1, 1j, 1, -1j]), range(3)), ()),
]


def steps(operators):
    """A wide operator is opened by its plain decomposition."""
    for operator in operators:
        if isinstance(operator, qml.GlobalPhase):
            yield np.exp(-1j * operator.data[0]), []
        elif operator.has_matrix:
            yield operator.matrix(), list(operator.wires)
        else:
            yield from steps(operator.decomposition())


def by_pennylane(gate):
    qml.decomposition.enable_graph()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([gate]), gate_set=WEIGHTS)
    finally:
        qml.decomposition.disable_graph()
    return tape.operations


@pytest.mark.parametrize(("gate", "clean"), GATES, ids=[gate.name for gate, _ in GATES])
def test_gate(gate, clean):
    compiled = compile_circuit(qml.tape.QuantumScript([gate]), EPSILON, **OPTIONS)
    ours, wanted = list(steps(compiled.circuit.operations)), list(steps([gate]))
    wires = {wire for _, own in (*ours, *wanted) for wire in own}
    check_action(compiled.report, ours, wanted, sorted(wires), clean)
    check_cost(compiled.report, steps(by_pennylane(gate)))


@pytest.mark.parametrize(("rows", "width", "work"), [(8, 1, 2), (16, 3, 2), (13, 2, 3), (32, 1, 1), (3, 1, 3)])
@pytest.mark.parametrize("is_target_zero", [True, False])
def test_a_clean_qrom_allows_its_work_wires_in_any_state(rows, width, work, is_target_zero):
    size, table = (rows - 1).bit_length(), np.random.default_rng(rows).integers(2, size=(rows, width))
    targets, wires = range(size, size + width), range(size + width + work)
    lookup = qml.QROM(table, range(size), targets, wires[targets.stop :])
    gates = [lookup] if is_target_zero else [qml.H(size), lookup]
    compiled = compile_circuit(qml.tape.QuantumScript(gates), EPSILON, **OPTIONS)
    clean = targets if is_target_zero else ()
    check_action(compiled.report, steps(compiled.circuit.operations), steps(gates), wires, clean)


@pytest.mark.parametrize(("count", "work"), [(1, 3), (3, 3), (6, 3), (10, 3), (11, 2), (14, 1), (15, 4), (16, 3)])
@pytest.mark.parametrize("partial", [False, True])
def test_a_select_of_any_length_is_right_even_where_it_is_too_large_to_simulate(count, work, partial, monkeypatch):
    monkeypatch.setattr(simulation, "_MAX_WORK", 0)
    terms = [qml.X(4) @ qml.Z(5) if number % 3 else qml.Y(4) for number in range(count)]
    wires = list(range(6 + work))
    select = qml.Select(terms, range(4), work_wires=wires[6:], partial=partial)
    compiled = compile_circuit(qml.tape.QuantumScript([select]), EPSILON, **OPTIONS)
    state = random_state(wires, wires[6:])
    state.reshape(16, -1)[count if partial else 16 :] = 0
    made, wanted = (after(steps(own), wires, state) for own in (compiled.circuit.operations, [select]))
    assert np.allclose(made, wanted)
    assert work < 3 or compiled.report.t_count <= 8 * (count + 2)


def test_a_work_wire_that_controls_its_gate_is_left_alone():
    inner = qml.ctrl(qml.S(5), range(3), work_wires=[3], work_wire_type="zeroed")
    gate = qml.ctrl(qml.adjoint(inner), [3, 4])
    compiled = compile_circuit(qml.tape.QuantumScript([gate]), EPSILON, **OPTIONS)
    check_action(compiled.report, steps(compiled.circuit.operations), steps([gate]), range(6))
