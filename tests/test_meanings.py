"""What Qiskit's operations mean, and that exact ones stay exact and cheap."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lowered import lower
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
    library,
)
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.transpiler.passes import HighLevelSynthesis
from simulation import assert_close

import zetasynth as zs
from zetasynth.qiskit.reading import to_program
from zetasynth.qiskit.writing import to_circuit


def holding(operation, idle=0):
    circuit = QuantumCircuit(operation.num_qubits + idle)
    circuit.append(operation, range(operation.num_qubits)[::-1])
    return circuit


def assert_lowers_to(circuit, meaning=None, largest_error=1e-9):
    program = lower(to_program(circuit)[0])
    assert program.body.error <= largest_error
    assert_close(circuit if meaning is None else meaning, to_circuit(program), program.body.error)


def compiled(circuit, epsilon=1e-4):
    return zs.compile_circuit(circuit, epsilon, workers=1)


STANDARD = [gate for gate in library.get_standard_gate_name_mapping().values() if isinstance(gate, Gate)]


@pytest.mark.parametrize("gate", STANDARD, ids=lambda gate: gate.name)
def test_standard_gates_under_every_modifier(gate):
    for angles in ([0.7, -8.1, 2.3, 1.9], [math.pi, 0, math.pi, math.pi / 2]):
        bound = gate.base_class(*angles[: len(gate.params)])
        for modifiers in (
            [],
            [InverseModifier()],
            [ControlModifier(1)],
            [PowerModifier(-3), ControlModifier(2, 1)],
            [ControlModifier(1, 0), InverseModifier(), ControlModifier(2, 2)],
            [PowerModifier(0.3)],
        ):
            operation = AnnotatedOperation(bound, modifiers)
            if gate.num_qubits and operation.num_qubits <= 5:
                assert_lowers_to(holding(operation, idle=len(modifiers) % 2))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 3))
def test_a_controlled_circuit(seed, controls):
    outer, middle, last = (random_circuit(2, 2, seed=seed + k) for k in range(3))
    inner = outer.compose(middle).compose(outer.inverse()).compose(last)
    assert_lowers_to(holding(inner.to_gate().control(controls, annotated=True), idle=seed % 2))


def hand_built():
    definition = QuantumCircuit(3)
    definition.rccx(0, 1, 2)
    return ControlledGate("ccx", 3, [], num_ctrl_qubits=2, definition=definition, base_gate=library.XGate())


def bound_after_control():
    inner = QuantumCircuit(1)
    inner.ry(Parameter("a"), 0)
    return holding(inner.to_gate().control(2, annotated=False)).assign_parameters([0.4]).data[0].operation


@pytest.mark.parametrize(
    "operation",
    [
        library.CUGate(1, 2, 3, 4).control(1, annotated=False),
        library.CUGate(1, 2, 3, 4, ctrl_state=0),
        library.CRYGate(1, ctrl_state=0).control(2, ctrl_state=1, annotated=False),
        library.MCMTGate(library.RYGate(0.3), 2, 2, ctrl_state=1),
        library.MCPhaseGate(0.3, 5, ctrl_state=9),
        library.UnitaryGate(random_unitary(4, seed=1)).control(1, annotated=False),
        library.UCRXGate([0.1, 0.2, 4, -9]),
        library.UCRYGate(list(np.arange(8) / 3)),
        library.UCGate([random_unitary(2, seed=k).data for k in range(4)]),
        library.StatePreparation(random_statevector(8, seed=1)),
        library.HamiltonianGate(SparsePauliOp(["XZ", "YY", "IZ"]).to_matrix(), 0.4),
        library.DiagonalGate(np.exp(1e-11j * np.arange(8) ** 3)),
        library.LinearFunction([[1, 1], [0, 1]]),
        hand_built(),
        bound_after_control(),
    ],
    ids=lambda operation: operation.name,
)
def test_library_operations(operation):
    assert_lowers_to(holding(operation))


def matrices():
    yield from (random_unitary(2**n, seed=n).data for n in range(1, 6))
    for gate in (library.CPhaseGate(math.pi / 2**16), library.RXXGate(1e-9), library.XXPlusYYGate(1e-7, 1)):
        yield gate.to_matrix()
        yield np.kron(random_unitary(2, seed=1), gate.to_matrix()) @ Operator(library.CCXGate()).data
    yield np.kron(random_unitary(4, seed=2), random_unitary(2, seed=3))
    yield Operator(library.UnitaryGate(random_unitary(4, seed=4)).control(1, ctrl_state=0, annotated=True)).data * 1j
    yield np.eye(16)[np.random.default_rng(0).permutation(16)]


@pytest.mark.parametrize("matrix", list(matrices()), ids=len)
def test_a_matrix_is_decomposed_to_rounding_error(matrix):
    assert_lowers_to(holding(library.UnitaryGate(matrix)), largest_error=len(matrix) ** 2 * 1e-13)


def parity_t():
    return np.diag([np.exp(0.25j * math.pi * (x.bit_count() % 2)) for x in range(16)])


@pytest.mark.parametrize(
    ("matrix", "t_count"),
    [
        *((Operator(random_clifford(n, seed=n)).data * np.exp(0.3j), 0) for n in (1, 2, 3, 4)),
        (Operator(library.iSwapGate()).data, 0),
        (Operator(library.CSGate()).data, 3),
        (Operator(library.CHGate()).data, 2),
        (Operator(library.CCZGate()).data, 7),
        (Operator(library.CCXGate(ctrl_state=1)).data, 7),
        (Operator(library.CSwapGate()).data, 7),
        (np.kron(Operator(library.CSGate()).data, Operator(library.TGate()).data), 4),
        (parity_t(), 1),
    ],
)
def test_exact_matrices_are_recognised(matrix, t_count):
    circuit = holding(library.UnitaryGate(matrix))
    result = compiled(circuit, 1e-30)
    assert (result.t_count, result.error_bound) == (t_count, 0)
    assert_close(circuit, result.circuit, 0)


@pytest.mark.parametrize(("controls", "idle"), [(3, 1), (4, 1), (5, 1), (5, 2), (7, 2), (7, 3)])
def test_multi_controlled_x_borrows_idle_qubits_in_any_state(controls, idle):
    circuit = holding(library.MCXGate(controls), idle)
    result = compiled(circuit, 1e-30)
    assert result.error_bound == 0
    assert result.t_count <= (8 * controls - 8 if 2 * idle >= controls - 2 else 16 * controls - 26)
    state = random_statevector(2**circuit.num_qubits, seed=1)
    assert np.allclose(Statevector(state).evolve(result.circuit), state.evolve(circuit), rtol=0, atol=1e-12)


@pytest.mark.parametrize("idle", [0, 1, 4])
@pytest.mark.parametrize("controls", [2, 3, 4, 6])
@pytest.mark.parametrize("base", [library.ZGate(), library.RYGate(0.3), library.PhaseGate(0.3), library.HGate()])
def test_controlled_gates_cost_no_more_than_qiskits_circuits(base, controls, idle):
    circuit = holding(base.control(controls, annotated=True), idle)
    theirs = HighLevelSynthesis(qubits_initially_zero=False)(circuit)
    ours = compiled(circuit, 1e-3)
    assert ours.t_count <= compiled(theirs, 1e-3).t_count
    if circuit.num_qubits <= 6:
        assert_close(circuit, ours.circuit, ours.error_bound)


def test_whole_powers_repeat():
    step = QuantumCircuit(2)
    step.cx(0, 1)
    step.t(1)
    step.h(0)
    for power, most in ((4, 4), (-7, 7), (0, 0)):
        circuit = holding(AnnotatedOperation(step.to_gate(), PowerModifier(power)))
        result = compiled(circuit, 1e-30)
        assert result.t_count <= most
        assert_close(circuit, result.circuit, 0)
    assert compiled(holding(AnnotatedOperation(library.SGate(), PowerModifier(0.5))), 1e-30).t_count == 1
    assert compiled(holding(AnnotatedOperation(library.TGate(), PowerModifier(2.0**40))), 1e-30).t_count == 0


def evolution(width, terms=("Z", "X")):
    return library.PauliEvolutionGate(SparsePauliOp([terms[0] * width, "I" * (width - 1) + terms[1]]), 0.6)


@pytest.mark.parametrize("width", [1, 2, 7])
@pytest.mark.parametrize("modifier", [None, InverseModifier(), ControlModifier(1), PowerModifier(2)])
def test_an_evolution_means_its_product_formula_and_says_so_once(width, modifier):
    gate, formula = evolution(width), library.UnitaryGate(Operator(evolution(width).definition))
    circuit, meaning = (holding(AnnotatedOperation(g, modifier) if modifier else g) for g in (gate, formula))
    with pytest.warns(UserWarning, match="product formula") as caught:
        result = compiled(circuit.compose(circuit))
    assert [warning.filename for warning in caught] == [__file__]
    assert_close(meaning.compose(meaning), result.circuit, result.error_bound)


def test_an_exact_evolution_gets_no_warning():
    with warnings.catch_warnings(action="error"):
        result = compiled(holding(evolution(3, "XX")))
    assert_close(holding(evolution(3, "XX")).decompose(), result.circuit, result.error_bound)


class Approximated(Gate):
    def __init__(self, gap):
        super().__init__("approximated", 1, [])
        self.definition = holding(library.RXGate(0.3 + gap))

    def __array__(self, dtype=None, copy=None):
        return library.RXGate(0.3).to_matrix()


def test_a_gate_with_a_matrix_means_that_matrix_unless_its_definition_is_another_gate():
    assert_lowers_to(holding(Approximated(1e-5)), largest_error=1e-13)
    with pytest.raises(zs.InputError, match="away from its matrix"):
        compiled(holding(Approximated(0.1)))


def changed_after_control():
    gate = library.RZGate(0.3).control(2, annotated=False)
    gate.params = [0.9]
    return gate


def named_like_x():
    inner = QuantumCircuit(1, name="x")
    inner.rx(0.3, 0)
    return inner.to_gate().control(2, annotated=False)


@pytest.mark.parametrize(
    "gate",
    [
        library.C3XGate(),
        library.C3XGate().control(1, annotated=False),
        library.GlobalPhaseGate(0.3).control(2, annotated=False),
        changed_after_control(),
        named_like_x(),
    ],
)
def test_a_controlled_gate_is_what_qiskit_makes_of_it(gate):
    assert_lowers_to(holding(gate))


def test_one_controlled_gate_serves_many_targets():
    circuit = holding(library.MCMTGate(library.YGate(), 3, 3))
    result = compiled(circuit)
    assert result.t_count <= 16
    assert_close(circuit, result.circuit, 0)


def test_neighbouring_controlled_gates_cancel_and_merge():
    circuit = QuantumCircuit(4)
    circuit.mcp(0.3, [0, 1], 2)
    circuit.mcp(-0.3, [2, 1], 0)
    for state in (1, 2, 4, 7):
        circuit.mcx([0, 1, 2], 3, ctrl_state=state)
    assert compiled(circuit).t_count == 0
    circuit = QuantumCircuit(4)
    for state in range(8):
        circuit.append(library.RYGate(0.1 * state**2 + 0.1).control(3, ctrl_state=state, annotated=True), range(4))
    result = compiled(circuit)
    assert result.t_count < 4 * 56
    assert_close(circuit, result.circuit, result.error_bound)
