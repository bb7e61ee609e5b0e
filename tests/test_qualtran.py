"""Qualtran's bloqs, as Cirq gates, beside its own counts and its own classical simulation."""

import collections
import random

import numpy as np
import pytest

pytest.importorskip("qualtran")

import cirq
from qualtran import BloqBuilder, CtrlSpec, QInt, QUInt
from qualtran.bloqs import arithmetic, basic_gates, mcmt, mod_arithmetic
from qualtran.bloqs.data_loading import QROM, QROAMClean
from qualtran.bloqs.rotations import AddIntoPhaseGrad
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.cirq_interop import BloqAsCirqGate
from qualtran.resource_counting import QECGatesCost, get_cost_value

from zetasynth import InputError
from zetasynth.cirq import compile_circuit

EPSILON = 1e-4
T_PER_ROTATION = 45  # at that error, with no ancilla to spare
ADDER, TABLE = arithmetic.Add(QUInt(3)), [3, 1, 4, 1, 5, 2, 6, 5, 3, 5, 0, 7, 1, 2, 4, 6]


def crossed():
    """Its outputs leave on one another's wires."""
    builder = BloqBuilder()
    a, b, c = (builder.add_register(name, 1) for name in "abc")
    a, b = builder.add(basic_gates.CNOT(), ctrl=a, target=b)
    return builder.finalize(a=b, b=c, c=a)


def registers_of(bloq):
    def qubits(register):
        return np.array(cirq.NamedQubit.range(register.total_bits(), prefix=f"{register.name}_"))

    return {own.name: qubits(own).reshape(*own.shape, own.bitsize) for own in bloq.signature}


def operation_of(bloq):
    gate = bloq if isinstance(bloq, cirq.Gate) else BloqAsCirqGate(bloq)
    return gate.on(*(qubit for qubits in registers_of(bloq).values() for qubit in qubits.flat))


def compiled(*operations, **options):
    return compile_circuit(cirq.Circuit(operations), EPSILON, workers=1, **options)


COUNTED = {
    "adder": arithmetic.Add(QUInt(32)),
    "adjoint adder": ADDER.adjoint(),
    "controlled adder": ADDER.controlled(CtrlSpec(cvs=[0, 1])),
    "comparator": arithmetic.LessThanConstant(6, 41),
    "comparator with no decomposition": arithmetic.GreaterThanConstant(6, 41),
    "comparator that extends a sign": arithmetic.CLinearDepthGreaterThan(QInt(5)),
    "controlled modular adder": mod_arithmetic.CModAdd(QUInt(8), 251),
    "modular constant": mod_arithmetic.ModAddK(8, 251, 77),
    "erased product": mcmt.MultiAnd((1, 0, 1, 1)).adjoint(),
    "lookup": QROM.build_from_data(TABLE),
    "alias sampling": StatePreparationAliasSampling.from_probabilities([0.1, 0.2, 0.3, 0.15, 0.25], precision=0.05),
}


@pytest.mark.parametrize("bloq", COUNTED.values(), ids=COUNTED)
def test_a_bloq_costs_no_more_than_its_own_count_and_is_not_asked_for_a_matrix(bloq, monkeypatch):
    monkeypatch.setattr("qualtran.Bloq.tensor_contract", lambda _: pytest.fail("that can take minutes"))
    own = get_cost_value(bloq, QECGatesCost()).total_t_count(ts_per_rotation=T_PER_ROTATION)
    assert compiled(operation_of(bloq), ancillas=4).report.expected_cost <= own


def test_cirqs_control_costs_no_more_than_qualtrans():
    operation = operation_of(ADDER).controlled_by(cirq.q("control"))
    assert compiled(operation).report.t_count <= get_cost_value(ADDER.controlled(), QECGatesCost()).total_t_count()


def in_depth_order(circuit):
    """Each operation as late as it can be, so that few qubits are in superposition at once."""
    operations, latest, earlier = list(circuit.all_operations()), {}, []
    for index, operation in enumerate(operations):
        wires = [*operation.qubits, *cirq.measurement_keys_touched(operation)]
        earlier.append([latest[wire] for wire in wires if wire in latest])
        latest |= dict.fromkeys(wires, index)
    done, waiting = set(), [k for k in range(len(operations)) if len(earlier[k]) > 1][::-1]
    waiting = [*reversed(range(len(operations))), *waiting]
    while waiting:
        if missing := [index for index in earlier[waiting[-1]] if index not in done]:
            waiting += missing
        elif (index := waiting.pop()) not in done:
            done.add(index)
            yield operations[index]


def run(circuit, state, rng):
    """A state maps sets of the qubits that are 1 to amplitudes."""
    outcomes = {}
    for operation in in_depth_order(circuit):
        if not all(outcomes[condition.key] for condition in operation.classical_controls):
            continue
        gate, qubits = operation.without_classical_controls().gate, operation.qubits
        if isinstance(gate, cirq.MeasurementGate):
            assert gate.mkey not in outcomes
            chance = sum(abs(amplitude) ** 2 for ones, amplitude in state.items() if qubits[0] in ones)
            outcome = outcomes[gate.mkey] = rng.random() < chance
            matrix = np.diag([not outcome, outcome]) / np.sqrt(chance if outcome else 1 - chance)
        else:
            matrix = cirq.unitary(gate)
        after = collections.defaultdict(complex)
        for ones, amplitude in state.items():
            column = matrix[:, cirq.big_endian_bits_to_int(qubit in ones for qubit in qubits)]
            for row in np.flatnonzero(abs(column) > 1e-9):
                set_now = {qubit for place, qubit in enumerate(reversed(qubits)) if row >> place & 1}
                after[ones.difference(qubits) | set_now] += column[row] * amplitude
        state = {ones: amplitude for ones, amplitude in after.items() if abs(amplitude) > 1e-9}
    return state


def basis_state(bloq, values):
    qubits = registers_of(bloq)
    bits = {name: np.ravel(QUInt(qubits[name].shape[-1]).to_bits_array(np.ravel(values[name]))) for name in values}
    return frozenset(qubit for name in values for qubit, bit in zip(qubits[name].flat, bits[name], strict=True) if bit)


def assert_same_state(made, wanted):
    assert abs(sum(made.get(ones, 0) for ones in wanted)) ** 2 == pytest.approx(len(wanted))


CLASSICAL = {
    "adder": (ADDER, {"a": 8, "b": 8}),
    "controlled adder": (ADDER.controlled(), {"ctrl": 2, "a": 8, "b": 8}),
    "crossed wires": (crossed(), {"a": 2, "b": 2, "c": 2}),
    "doubling": (mod_arithmetic.ModDbl(QUInt(3), 7), {"x": 7}),
    "controlled doubling": (mod_arithmetic.ModDbl(QUInt(3), 7).controlled(), {"ctrl": 2, "x": 7}),
    "effects": (mod_arithmetic.CModAddK(k=3, mod=7, bitsize=3), {"ctrl": 2, "x": 7}),
    "modular constant": (mod_arithmetic.ModAddK(3, 6, 4), {"x": 8}),
    "phase gradient": (AddIntoPhaseGrad(3, 4, 2, -1, 0), {"ctrl": 2, "x": 8, "phase_grad": 16}),
    "product": (arithmetic.PlusEqualProduct(2, 2, 4).adjoint(), {"a": 4, "b": 4, "result": 16}),
}


@pytest.mark.parametrize(("bloq", "sizes"), CLASSICAL.values(), ids=CLASSICAL)
def test_a_bloq_does_what_it_says_to_a_superposition(bloq, sizes):
    rng = random.Random(1)
    inputs = [{name: rng.randrange(size) for name, size in sizes.items()} for _ in range(8)]
    outputs = [dict(zip(sizes, bloq.call_classically(**values), strict=True)) for values in inputs]
    before, after = ({basis_state(bloq, values) for values in side} for side in (inputs, outputs))
    made = run(compiled(operation_of(bloq)).circuit, dict.fromkeys(before, len(before) ** -0.5), rng)
    assert_same_state(made, after)


@pytest.mark.parametrize(
    ("bloq", "flipped"),
    [
        (arithmetic.GreaterThanConstant(3, 4), lambda x: x > 4),
        (arithmetic.LessThanConstant(2, 1).controlled(), lambda x: x == 4),
        (arithmetic.LessThanConstant(2, 1).adjoint().controlled(control_values=[0]), lambda x: x == 0),
    ],
)
def test_comparators(bloq, flipped):
    *register, flag = (operation := operation_of(bloq)).qubits
    states = [frozenset(qubit for k, qubit in enumerate(reversed(register)) if x >> k & 1) for x in range(8)]
    made = run(compiled(operation).circuit, dict.fromkeys(states, 8**-0.5), random.Random(1))
    assert_same_state(made, [ones | {flag} if flipped(x) else ones for x, ones in enumerate(states)])


@pytest.mark.parametrize("cvs", [(), (0, 1)])
@pytest.mark.parametrize(("modulus", "constant"), [(8, 3), (7, -1), (6, 4), (5, 7), (2, 1)])
def test_a_modular_constant_on_every_value(modulus, constant, cvs):
    operation = operation_of(mod_arithmetic.ModAddK(3, modulus, constant, cvs))
    qubits, start = operation.qubits[::-1], 8 * cirq.big_endian_bits_to_int(cvs)
    states = [frozenset(qubit for k, qubit in enumerate(qubits) if x >> k & 1) for x in range(2 ** len(qubits))]
    amplitudes = np.exp(1j * np.arange(len(states))) / len(states) ** 0.5  # which tell the values apart
    made = run(compiled(operation).circuit, dict(zip(states, amplitudes, strict=True)), random.Random(1))
    states[start : start + modulus] = [states[start + (x + constant) % modulus] for x in range(modulus)]
    assert abs(np.vdot(amplitudes, [made.get(ones, 0) for ones in states])) == pytest.approx(1)


@pytest.mark.parametrize("options", [{"sign": 2}, {"sign": 0}, {"right_shift": -1}])
def test_a_phase_gradient_addition_outside_its_definition_is_refused(options):
    with pytest.raises(InputError, match="a sign of 1 or -1, and a shift that is not negative"):
        compiled(operation_of(AddIntoPhaseGrad(3, 4, **options)))


def test_a_lookup_with_junk_is_erased():
    lookup = QROAMClean.build_from_data(TABLE[:8], log_block_sizes=1)
    states = [basis_state(lookup, {"selection": index}) for index in range(8)]
    circuit = compiled(operation_of(lookup), operation_of(lookup.adjoint())).circuit
    assert_same_state(run(circuit, dict.fromkeys(states, 8**-0.5), random.Random(1)), states)


def test_erased_ands_leave_the_users_results_readable():
    adder = operation_of(ADDER)
    circuit = compiled(cirq.X(adder.qubits[2]), [adder] * 3, cirq.measure(*adder.qubits[3:], key="sum")).circuit
    assert cirq.Simulator().run(circuit).measurements["sum"].tolist() == [[0, 1, 1]]


def test_a_basic_bloq_is_its_cirq_gate():
    pytest.importorskip("quimb")  # for Qualtran's own matrices
    for bloq in (mcmt.And(0, 1), basic_gates.CHadamard(), basic_gates.TwoBitSwap()):
        operation = operation_of(bloq)
        made = compiled(operation).circuit.unitary(operation.qubits)
        assert np.allclose(made, cirq.unitary(operation))


def test_a_bloq_that_is_only_a_count_is_refused_by_name():
    with pytest.raises(InputError, match="'SumOfSquares' has no decomposition"):
        compiled(operation_of(arithmetic.SumOfSquares(8, 4)))
