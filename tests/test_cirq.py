import collections
import pickle
from dataclasses import replace

import numpy as np
import pytest
from sdk_checks import ROOTS, ROUNDING, gap, random_unitary, reversed_bits, state_gap

import zetasynth as zs
from zetasynth.program.form import Block, Subcircuit
from zetasynth.program.numeric import block_matrix
from zetasynth.program.sequences import sequence_of

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")

from zetasynth.cirq import clifford_t, compile_circuit  # noqa: E402
from zetasynth.cirq.reading import CirqReader  # noqa: E402
from zetasynth.cirq.writing import to_circuit  # noqa: E402

a, b, c, d = QUBITS = cirq.GridQubit(1, 0), cirq.NamedQubit("b"), cirq.LineQubit(7), cirq.GridQubit(0, 3)
CLIFFORD_T = {cirq.H, cirq.S, cirq.S**-1, cirq.X, cirq.Y, cirq.Z, cirq.T, cirq.T**-1, cirq.CNOT, cirq.CZ}


class Sloppy(cirq.Gate):
    """Its decomposition loses a phase, and perhaps a small rotation."""

    def __init__(self, lost):
        self.lost = lost

    def _num_qubits_(self):
        return 1

    def _unitary_(self):
        return 1j * cirq.unitary(cirq.rx(self.lost)) @ cirq.unitary(cirq.H)

    def _decompose_(self, qubits):
        yield cirq.H(*qubits)


class Increment(cirq.ArithmeticGate):
    def registers(self):
        return [[2, 2, 2]]

    def with_registers(self, *registers):
        raise NotImplementedError

    def apply(self, value):
        return value + 1


POWERS = "XPow YPow ZPow HPow CXPow CYPow CZPow CCXPow CCYPow CCZPow XXPow YYPow ZZPow SwapPow ISwapPow"
GATES = [
    *(
        getattr(cirq, f"{name}Gate")(exponent=exponent, global_shift=shift)
        for name in POWERS.split()
        for exponent, shift in ((0.37, 0.2), (1, 0), (-3, -0.5))
    ),
    *(cirq.X, cirq.Y, cirq.Z, cirq.I, cirq.CSWAP, cirq.rx(0.3), cirq.ry(-4), cirq.rz(7), cirq.ms(0.4)),
    cirq.PhasedXPowGate(phase_exponent=0.3, exponent=1.7, global_shift=0.1),
    cirq.PhasedXZGate(x_exponent=0.2, z_exponent=-0.7, axis_phase_exponent=0.4),
    cirq.PhasedISwapPowGate(phase_exponent=0.3, exponent=0.6, global_shift=0.2),
    cirq.FSimGate(0.3, 0.8),
    cirq.PhasedFSimGate(0.1, 0.2, 0.3, 0.4, 0.5),
    cirq.givens(0.3),
    cirq.GlobalPhaseGate(np.exp(2.5j)),
    *(cirq.MatrixGate(random_unitary(count)) for count in (1, 2, 3)),
    cirq.DiagonalGate([0.1, 0.5, 0.2, 2]),
    cirq.TwoQubitDiagonalGate([0.1, 0.5, 0.2, 2]),
    cirq.ThreeQubitDiagonalGate([0.1, 0.5, 0.2, 2, 3, 1, 0, -1]),
    cirq.PhaseGradientGate(num_qubits=3, exponent=0.3),
    cirq.QuantumFourierTransformGate(3),
    cirq.QuantumFourierTransformGate(3) ** -1,
    cirq.QubitPermutationGate([1, 2, 0]),
    cirq.PauliStringPhasorGate(-cirq.DensePauliString("XYZ"), exponent_neg=0.3, exponent_pos=-0.1),
    cirq.PauliInteractionGate(cirq.X, True, cirq.Y, False, exponent=0.3),
    cirq.DensePauliString("XIY", coefficient=1j),
    cirq.SingleQubitCliffordGate.X_sqrt,
    cirq.CliffordGate.CNOT,
    cirq.ParallelGate(cirq.Y**0.3, 2),
    cirq.BooleanHamiltonianGate(["p", "q"], ["p & ~q"], 0.3),
    cirq.UniformSuperpositionGate(3, 2),
    cirq.ControlledGate(cirq.Y**0.3, control_values=[0, (0, 1)]),
    cirq.ControlledGate(cirq.rx(0.3), control_values=cirq.SumOfProducts([[0, 1], [1, 1]])),
    *(Sloppy(0), Sloppy(1e-8), Increment()),
]


def assert_read_right(circuit):
    program = CirqReader(circuit, (), keeps_nesting=False).program()
    made = reversed_bits(block_matrix(program.body, range(program.qubit_count)))
    assert gap(made, circuit.unitary()) < ROUNDING
    assert program.body.error < ROUNDING


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: type(gate).__name__)
def test_every_gate_alone_and_under_control(gate):
    operation = gate.on(*QUBITS[: cirq.num_qubits(gate)])
    assert_read_right(cirq.Circuit(operation, cirq.I(d)))
    assert_read_right(cirq.Circuit(cirq.ControlledOperation([d], operation, [0])))


def test_operations_without_a_plain_gate():
    nested = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(a) ** 0.3, cirq.CNOT(a, b)), repetitions=-2)
    phasor = cirq.PauliStringPhasor(cirq.X(a) * cirq.Z(c), qubits=[a, c], exponent_neg=0.2)
    assert_read_right(cirq.Circuit(nested.controlled_by(c), -1j * cirq.Y(c) * cirq.X(a), phasor))


def test_a_phasor_never_differs_from_cirqs_matrix():
    assert_read_right(cirq.Circuit(cirq.H(a), cirq.PauliStringPhasor(cirq.PauliString(), exponent_pos=0.3)))
    padded = cirq.PauliStringPhasor(cirq.X(a) * cirq.Y(c), qubits=[a, b, c], exponent_neg=0.3)
    with pytest.raises(zs.InputError, match="identity in its string XIY"):
        clifford_t(cirq.Circuit(padded), epsilon=1e-3)


def test_sympy_constants_are_numbers():
    circuit = cirq.Circuit(cirq.rx(sympy.pi / 2)(a), cirq.Z(a) ** sympy.Rational(1, 4))
    compiled = compile_circuit(circuit, 1e-20)
    assert compiled.report.t_count == 1
    assert gap(compiled.circuit.unitary(), cirq.unitary(cirq.T) @ cirq.unitary(cirq.rx(np.pi / 2))) < ROUNDING


def lopsided():
    return cirq.Circuit(
        cirq.ry(0.4)(a),
        cirq.CNOT(a, b) ** 0.3,
        cirq.MatrixGate(random_unitary(1))(c),
        cirq.CCX(c, a, b),
        tags=["mine"],
    )


@pytest.mark.parametrize("options", [{}, ROOTS, {"share": "off"}])
def test_unitary_counts_and_gates(options):
    compiled = compile_circuit(lopsided(), 1e-3, **options)
    assert gap(compiled.circuit.unitary(), lopsided().unitary()) <= compiled.report.error_bound <= 1e-3
    counts = collections.Counter(op.gate for op in compiled.circuit.all_operations() if op.qubits)
    assert counts[cirq.T] + counts[cirq.T**-1] == compiled.report.t_count
    assert counts.pop(cirq.Z**0.125, 0) + counts.pop(cirq.Z**-0.125, 0) == compiled.report.sqrt_t_count
    assert (compiled.report.sqrt_t_count > 0) == (options is ROOTS)
    assert set(counts) <= CLIFFORD_T
    assert compiled.circuit.tags == ("mine",)


def test_transformer_logs_and_keeps_idle_qubits(capsys):
    context = cirq.TransformerContext(logger=cirq.TransformerLogger())
    circuit = cirq.FrozenCircuit(cirq.X(a) ** 0.3, cirq.X(a) ** -0.3, cirq.T(b))
    assert clifford_t(circuit, epsilon=1e-9, context=context) == cirq.Circuit(cirq.I(a), cirq.T(b))
    context.logger.show()
    assert "t_count=1" in capsys.readouterr().out


def test_half_turns_are_exact():
    circuit = cirq.Circuit(cirq.Z(a) ** (1 / 16), cirq.Z(a) ** (3 / 16), cirq.X(b) ** 4000.25, cirq.rz(np.pi / 4)(c))
    report = compile_circuit(circuit, 1e-12).report
    assert (report.t_count, report.error_bound) == (3, 0)


def test_many_controls_borrow_or_use_ancillas():
    qubits = cirq.LineQubit.range(7)
    circuit = cirq.Circuit(cirq.X(qubits[4]).controlled_by(*qubits[:4]), cirq.H.on_each(qubits[5:]))
    compiled = compile_circuit(circuit, 1e-6)
    assert (compiled.report.t_count, compiled.report.error_bound) == (24, 0)
    assert gap(compiled.circuit.unitary(), circuit.unitary()) < ROUNDING
    assert compile_circuit(circuit, 1e-6, ancillas=3).report.t_count == 12


def assert_same_runs(circuit, compiled, epsilon):
    """Each run of the compiled circuit ends in the state that the original has after the same outcomes."""
    own, keys = sorted(circuit.all_qubits()), cirq.measurement_key_names(circuit)
    added = sorted(compiled.all_qubits() - circuit.all_qubits())

    def run(subject, order, seed):
        result = cirq.Simulator(seed=seed, dtype=np.complex128).simulate(subject, qubit_order=order)
        return tuple((key, *result.measurements[key]) for key in sorted(keys)), result.final_state_vector

    wanted = dict(run(circuit, own, seed) for seed in range(24))
    seen = set()
    # With fallback, only the mean over its outcomes is within epsilon. One run is off by about its root.
    allowed = 2 * epsilon**0.5 if added else 10 * epsilon
    for seed in range(5):
        outcomes, state = run(compiled, own + added, seed)
        left, weights, _ = np.linalg.svd(state.reshape(2 ** len(own), -1))
        assert weights[0] > 1 - epsilon
        assert state_gap(left[:, 0], wanted[outcomes]) < allowed
        seen.add(outcomes)
    assert len(seen) > 1


def measured():
    return cirq.Circuit(
        cirq.ry(1.4)(a),
        cirq.CNOT(a, b),
        cirq.rx(0.5)(c),
        cirq.measure(b, a, key="outcome_0", invert_mask=(True,)),
        cirq.ry(0.7)(c).with_classical_controls(sympy.Eq(sympy.Symbol("outcome_0"), 1)),
        cirq.reset(a),
        cirq.H(a),
        cirq.CCZ(a, b, c).with_classical_controls("outcome_0"),
        cirq.rz(0.2)(c),
    )


@pytest.mark.parametrize("options", [{}, {"ancillas": 2}, {**ROOTS, "catalyze": True, "ancillas": 1}])
def test_measurements_and_conditions(options):
    compiled = compile_circuit(measured(), 3e-3, **options)
    assert cirq.measure(b, a, key="outcome_0", invert_mask=(True,)) in compiled.circuit.all_operations()
    assert (compiled.report.ancillas > 0) == bool(options)
    assert_same_runs(measured(), compiled.circuit, 3e-3)


def test_terminal_measurements_stay_terminal():
    circuit = lopsided() + cirq.Circuit(cirq.rz(0.3)(a), cirq.measure(a, key="a"), cirq.measure(c, b, key="rest"))
    assert clifford_t(circuit, epsilon=1e-3).are_all_measurements_terminal()


def test_neighbours_under_one_condition_merge():
    rotations = [cirq.rz(angle)(b).with_classical_controls("m") for angle in (0.3, -0.3)]
    assert compile_circuit(cirq.Circuit(cirq.measure(a, key="m"), rotations), 1e-6).report.t_count == 0


def test_ignored_operations_stay_and_nothing_passes_them():
    ignored = [cirq.X(a).with_tags("keep"), cirq.depolarize(0.1)(b).with_tags("keep"), cirq.wait(b, nanos=5)]
    circuit = cirq.Circuit(cirq.T(a), ignored, cirq.T(a) ** -1)
    assert clifford_t(circuit, epsilon=1e-6, context=cirq.TransformerContext(tags_to_ignore=("keep",))) == circuit


@pytest.mark.parametrize("deep", [False, True])
def test_nested_circuits(deep):
    body = cirq.FrozenCircuit(
        cirq.X(a) ** sympy.Symbol("t"), cirq.measure(a, key="m"), cirq.ry(0.4)(b).with_classical_controls("m")
    )
    loop = cirq.CircuitOperation(body, 2, qubit_map={a: c}, param_resolver={"t": 0.45}, use_repetition_ids=True)
    undone = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.rx(0.3)(b), cirq.T(b)), -2)
    circuit = cirq.Circuit(loop.with_measurement_key_mapping({"m": "n"}), undone)
    compiled = clifford_t(circuit, epsilon=1e-3, context=cirq.TransformerContext(deep=deep))
    assert any(isinstance(op, cirq.CircuitOperation) for op in compiled.all_operations()) == deep
    assert cirq.measurement_key_names(compiled) == {"0:n", "1:n"}
    assert_same_runs(circuit, compiled, 1e-3)


@pytest.mark.parametrize("repetitions", [7, -7])
@pytest.mark.parametrize("has_ids", [False, True])
def test_a_partly_unrolled_loop_is_written_with_its_new_count(repetitions, has_ids):
    body = cirq.FrozenCircuit(cirq.T(a), cirq.H(a), cirq.CNOT(a, b))
    circuit = cirq.Circuit(cirq.CircuitOperation(body, repetitions, qubit_map={a: c}, use_repetition_ids=has_ids))
    reader = CirqReader(circuit, (), keeps_nesting=True)
    program = reader.program()
    (loop,) = program.body.operations
    assert loop.variable is None
    gates = "t 0, h 0, cx 0 1" if repetitions > 0 else "cx 0 1, h 0, tdg 0"
    one_pass = Subcircuit(reader.indices([c, b]), sequence_of(gates))
    unrolled = Block([replace(loop, bodies=(Block([one_pass] * 3),), values=range(2)), one_pass])
    assert gap(to_circuit(reader, replace(program, body=unrolled)).unitary(), circuit.unitary()) < ROUNDING


@pytest.mark.parametrize(
    "loop",
    [
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(a, key="m")), 2, use_repetition_ids=True),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(a, key="k")), 2, measurement_key_map={"k": "n"}),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(a).with_classical_controls("m")), 2, parent_path=("p",)),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(a)), 2).with_tags("mine"),
    ],
)
def test_a_loop_that_renames_keys_or_has_tags_is_not_unrolled(loop):
    circuit = cirq.Circuit(cirq.measure(b, key="m"), loop)
    compiled = clifford_t(circuit, epsilon=1e-3, context=cirq.TransformerContext(deep=True))
    assert list(compiled.all_operations()) == list(circuit.all_operations())
    assert CirqReader(circuit, (), keeps_nesting=True).program().body.operations[-1].variable


def test_a_loop_that_measures_costs_as_its_passes_written_out():
    steps = [cirq.rx(0.3)(b), cirq.X(a), cirq.measure(a, key="m"), cirq.ry(0.2)(c).with_classical_controls("m")]
    loop = cirq.Circuit(cirq.H(a), cirq.CircuitOperation(cirq.FrozenCircuit(steps), 3, use_repetition_ids=False))
    kept = compile_circuit(loop, 1e-3, context=cirq.TransformerContext(deep=True))
    assert kept.report.cost <= 1.03 * compile_circuit(cirq.Circuit(steps * 3), 1e-3).report.cost
    assert_same_runs(loop, kept.circuit, 1e-3)


@pytest.mark.parametrize("options", [{"ancillas": 1}, {**ROOTS, "catalyze": True}])
def test_our_keys_do_not_repeat_in_a_loop_that_stays(options):
    body = cirq.FrozenCircuit(cirq.rx(np.pi / 3)(a).with_classical_controls("c"))
    circuit = cirq.Circuit(cirq.X(b), cirq.measure(b, key="c"))
    circuit.append([cirq.CircuitOperation(body, 3).with_tags("mine"), cirq.measure(a, key="m")])
    compiled = clifford_t(circuit, epsilon=1e-2, context=cirq.TransformerContext(deep=True), **options)
    results = cirq.Simulator(seed=1).run(compiled, repetitions=3).measurements
    assert len(results) > 2
    assert results["m"].all()


def test_our_conditions_keep_their_meaning_inside_a_circuit_operation():
    inverse_root = cirq.Circuit(cirq.H(a), cirq.Z(a) ** -0.125)  # its correction follows the outcome 0
    compiled = clifford_t(inverse_root, epsilon=1e-3, catalyze=True, **ROOTS)
    wrapped = cirq.CircuitOperation(compiled.freeze(), use_repetition_ids=True, repetition_ids=["first"])
    undone = cirq.Circuit(wrapped, cirq.inverse(inverse_root))
    for seed in range(4):
        state = cirq.Simulator(seed=seed).simulate(undone, qubit_order=[a, *sorted(undone.all_qubits() - {a})])
        assert np.linalg.norm(state.final_state_vector.reshape(2, -1)[1]) < 1e-2


def test_repeat_until():
    def until_one(gate):
        body = cirq.FrozenCircuit(gate(a), cirq.measure(a, key="m"))
        return cirq.Circuit(cirq.CircuitOperation(body, repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m"))))

    result = cirq.Simulator(seed=1).simulate(clifford_t(until_one(cirq.X**0.25), epsilon=1e-3))
    assert abs(result.final_state_vector[1]) == pytest.approx(1)
    with pytest.raises(zs.InputError, match="while"):
        clifford_t(until_one(cirq.X**0.3), epsilon=1e-3)


def test_mixtures_draw_samples():
    circuit = cirq.Circuit([cirq.rz(0.3)(a), cirq.H(a)] * 3)
    compiled = compile_circuit(circuit, 1e-4, mix=True, seed=3)
    assert compiled.sample(3) == compiled.circuit
    samples = [compiled.sample(seed) for seed in range(8)]
    assert any(sample != compiled.circuit for sample in samples)
    assert all(gap(sample.unitary(), circuit.unitary()) < 0.1 for sample in samples)


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (cirq.Circuit(cirq.X(a) ** sympy.Symbol("theta")), {}, "symbol theta"),
        (cirq.Circuit(cirq.depolarize(0.1)(a)), {}, "DepolarizingChannel.*noise"),
        (cirq.Circuit(cirq.IdentityGate(qid_shape=(3,))(cirq.LineQid(0, 3))), {}, "not a qubit"),
        (cirq.Circuit(cirq.rz(float("nan"))(a)), {}, "finite"),
        (cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(a)), 10**9)), {}, "more than"),
        (cirq.X(a), {}, "must be a cirq.Circuit"),
        (cirq.Circuit(), {"deadline": 1}, "unknown option 'deadline'"),
    ],
)
def test_refusals(circuit, options, message):
    with pytest.raises(zs.InputError, match=message):
        clifford_t(circuit, epsilon=1e-3, **options)


def test_one_target():
    gate = cirq.PhasedXZGate(x_exponent=0.2, z_exponent=-0.7, axis_phase_exponent=0.4)
    wanted = zs.synthesize(cirq.unitary(gate), 1e-4).gates
    for target in (gate, gate(a), cirq.Circuit(gate(a))):
        assert zs.synthesize(target, 1e-4).gates == wanted
    assert zs.synthesize(cirq.T, 1e-12).gates == ("t",)
    for target, message in ((cirq.CZ, "2 qubits"), (cirq.X ** sympy.Symbol("t"), "no unitary")):
        with pytest.raises(zs.InputError, match=message):
            zs.synthesize(target, 1e-4)


@pytest.mark.parametrize("width", [1, 2])
def test_a_pauli_measurement_counts_once_and_no_rotation_passes_it(width):
    qubits = cirq.LineQubit.range(width)
    measurement = cirq.measure_single_paulistring(cirq.PauliString(dict.fromkeys(qubits, cirq.X)), key="m")
    report = compile_circuit(cirq.Circuit(cirq.T(qubits[0]), measurement, cirq.T(qubits[0]) ** -1), 1e-3).report
    assert (report.measurement_count, report.t_count) == (1, 2)


class Peek(cirq.Gate):
    """Measures a copy of its qubit, and frees the copy as it is."""

    def __init__(self, key):
        self.key = key

    def _num_qubits_(self):
        return 1

    def _decompose_with_context_(self, qubits, context):
        (copy,) = context.qubit_manager.qalloc(1)
        yield cirq.CNOT(*qubits, copy), cirq.measure(copy, key=self.key)
        context.qubit_manager.qfree([copy])


def test_a_work_qubit_that_was_measured_is_clean_for_the_next_gate():
    compiled = clifford_t(cirq.Circuit(cirq.X(a), Peek("first")(a), Peek("second")(a)), epsilon=1e-3)
    results = cirq.Simulator().run(compiled).measurements
    assert (results["first"].item(), results["second"].item(), len(compiled.all_qubits())) == (1, 1, 2)


def test_results_are_equal_only_if_their_circuits_are():
    first, same, other = (compile_circuit(cirq.Circuit(cirq.T(qubit)), 1e-3) for qubit in (a, a, b))
    assert first == same != other
    assert replace(first, circuit=other.circuit) == other


def test_a_long_mixed_loop_is_counted_and_pickled_but_not_drawn():
    step = cirq.FrozenCircuit(cirq.rz(0.3)(a), cirq.rx(0.2)(a))
    compiled = compile_circuit(cirq.Circuit(cirq.CircuitOperation(step, 10**9).with_tags("step")), 1e-3, mix=True)
    copy = pickle.loads(pickle.dumps(compiled))
    assert copy.report == compiled.report
    assert compiled in [copy, compiled]
    with pytest.raises(zs.InputError, match="needs a draw of its own"):
        _ = copy.circuit
