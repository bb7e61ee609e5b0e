"""Which circuit stands for a gate: offers, permutations, arithmetic, conjugations and unary iteration."""

import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit, synthesis
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_statevector, random_unitary
from sdk_checks import gap

import zetasynth as zs
from zetasynth.adapters.offers import Chooser
from zetasynth.compiler.check.ands import check_ands
from zetasynth.program import arithmetic, permutations
from zetasynth.program.angle import Angle
from zetasynth.program.control import controlled
from zetasynth.program.form import And, Block, CliffordGate, ControlledX, Rotation, TwoQubitGate, Unand, qubits_of
from zetasynth.program.simulation import Domain
from zetasynth.qiskit.reading import to_program


def image(block, state):
    for gate in block.operations:
        assert isinstance(gate, ControlledX) or gate.name in ("x", "cx")
        *controls, target = qubits_of(gate)
        state ^= all(state >> control & 1 for control in controls) << target
    return state


def compiled_gate(gate, idle=0, **options):
    circuit = QuantumCircuit(gate.num_qubits + idle)
    circuit.append(gate, range(gate.num_qubits))
    return zs.compile_circuit(circuit, 1e-4, workers=1, **options)


def dear_flip(controls):
    """With six Toffolis that together do nothing."""
    nothing = [ControlledX((0, 1), 2), CliffordGate(0, "z"), ControlledX((0, 2), 1), CliffordGate(0, "z")] * 3
    return Block([*nothing, ControlledX(tuple(range(controls)), controls)])


@pytest.mark.parametrize("controls", [3, 20, 70])
def test_a_wrong_offer_is_refused(controls):
    meaning, chooser = dear_flip(controls), Chooser(None, range(100))
    right, wrong = (Block([ControlledX(tuple(range(first, controls)), controls)]) for first in (0, 1))
    nearly = Block([*right.operations, Rotation(0, 3, Angle.of(1e-10))])
    assert chooser.best(meaning, [wrong, nearly]) is meaning
    assert chooser.best(meaning, [wrong, right]).operations == right.operations


def test_qiskits_circuit_for_two_borrowed_qubits_is_taken_only_where_it_is_right():
    for controls in (19, 20):
        circuit = synthesis.synth_mcx_2_dirty_kg24(controls)
        meaning, offer = Block(dear_flip(controls).operations * 3), to_program(circuit)[0].body
        assert (Chooser(None, range(30)).best(meaning, [offer]) is meaning) == (controls == 20)


def test_an_offer_may_assume_only_what_the_user_has_said():
    offer = Block([And((0, 1, 4)), ControlledX((4, 2), 3), Unand((0, 1, 4))])
    meaning, chooser = dear_flip(3), Chooser(None, range(5))
    assert chooser.best(meaning, [offer]) is meaning
    assert chooser.best(meaning, [offer], Domain(frozenset([4]))).operations == offer.operations


def test_an_offer_too_large_to_simulate_must_be_trusted():
    offer = Block([CliffordGate(qubit, "h") for qubit in range(20)])
    meaning, chooser = Block([*offer.operations, *dear_flip(2).operations[:-1]]), Chooser(None, range(20))
    assert chooser.best(meaning, [offer]) is meaning
    assert chooser.best(meaning, [offer], is_trusted=True).operations == offer.operations


@pytest.mark.parametrize("width", range(1, 7))
def test_any_permutation_and_no_even_one_needs_a_spare_qubit(width):
    rng = np.random.default_rng(width)
    for _ in range(8):
        images = rng.permutation(1 << width).tolist()
        block = permutations.circuit(images, range(width))
        assert [image(block, state) for state in range(1 << width)] == images
        is_odd = np.linalg.det(np.eye(1 << width)[images]) < 0
        assert width < 4 or sum(len(qubits_of(gate)) == width for gate in block.operations) == is_odd


@pytest.mark.parametrize(("bits", "most"), [(2, 7), (3, 22)])
def test_the_matrix_of_an_adder(bits, most):
    size = 1 << bits
    matrix = np.eye(size**2)[:, [(state + state // size) % size + state // size * size for state in range(size**2)]]
    compiled = compiled_gate(library.UnitaryGate(matrix))
    assert (compiled.t_count <= most, compiled.error_bound) == (True, 0)
    assert gap(Operator(compiled.circuit).data, matrix) < 1e-10


def test_a_permutation_with_phases():
    matrix = np.eye(8)[[3, 0, 1, 2, 4, 7, 6, 5]] * 1j ** np.array([0, 1, 0, 1, 2, 3, 2, 3])
    compiled = compiled_gate(library.UnitaryGate(matrix))
    assert compiled.error_bound == 0
    assert gap(Operator(compiled.circuit).data, matrix) < 1e-10


def test_a_fourier_adder_of_the_users_own_is_exact():
    gate = synthesis.adder_qft_d00(3, kind="fixed").to_gate()
    compiled = compiled_gate(gate)
    assert (compiled.t_count <= 22, compiled.error_bound) == (True, 0)
    assert gap(Operator(compiled.circuit).data, Operator(gate).data) < 1e-10


@pytest.mark.parametrize(("size", "results"), [(1, 2), (4, 5), (4, 8), (7, 14)])
def test_a_product_is_added_to_any_total(size, results):
    block = arithmetic.multiplication(range(size), range(size, 2 * size), range(2 * size, 2 * size + results))
    for a, b, total in np.random.default_rng(0).integers([2**size, 2**size, 2**results], size=(50, 3)).tolist():
        factors = a | b << size
        assert image(block, factors | total << 2 * size) == factors | (total + a * b) % 2**results << 2 * size


@pytest.mark.parametrize("idle", [range(0), range(7, 9)])
def test_a_short_register_is_added_to_a_long_one(idle):
    block = arithmetic.addition(range(2), range(2, 7), idle)
    for state in range(512):
        assert image(block, state) == state & ~124 | state + 4 * (state & 3) & 124


def test_constants_are_added_and_compared():
    for value, state in itertools.product(range(-2, 19), range(16)):
        assert image(arithmetic.constant_addition(value, range(4)), state) == (state + value) % 16
        for is_below in (True, False):
            block = arithmetic.comparison(range(4), value, 4, is_below=is_below)
            assert image(block, state) == state + 16 * ((state < value) == is_below)


def test_a_weighted_sum():
    compiled = compiled_gate(library.WeightedSumGate(3, [1, 3, 2]))
    matrix = Operator(compiled.circuit).data
    for state in range(8):
        assert matrix[state + 8 * np.dot([1, 3, 2], [state >> k & 1 for k in range(3)]), state] == pytest.approx(1)


def test_the_ends_of_a_conjugation_may_be_matrices():
    outer, circuit = library.UnitaryGate(random_unitary(4, seed=1)), QuantumCircuit(2)
    for gate in (outer, library.CZGate(), outer.inverse()):
        circuit.append(gate, [0, 1])
    gate = circuit.to_gate().control(1, annotated=True)
    compiled = compiled_gate(gate)
    assert compiled.t_count < 1.2 * (2 * compiled_gate(outer).t_count + 7)
    assert gap(Operator(compiled.circuit).data, Operator(gate).data) <= compiled.error_bound <= 1e-4


def test_an_and_under_control_is_not_measured_where_its_qubit_may_be_dirty():
    pair, copy = [And((0, 1, 2)), TwoQubitGate("cz", 2, 3), Unand((0, 1, 2))], TwoQubitGate("cx", 3, 2)
    assert Unand((0, 1, 2)) in controlled(Block(pair), [4], [1]).operations
    assert Unand((0, 1, 2)) not in controlled(Block([copy, *pair, copy]), [4], [1]).operations


def table(controls):
    circuit = QuantumCircuit(controls + 1)
    for index in range(1 << controls):
        circuit.mcx(list(range(controls)), controls, ctrl_state=index)
        circuit.h(controls)
    return circuit


@pytest.mark.parametrize("controls", [3, 5])
def test_ancillas_give_unary_iteration(controls):
    assert zs.compile_circuit(table(controls), 1e-4, ancillas=controls - 1, workers=1).t_count <= 4 * (2**controls - 2)


def test_a_cx_on_an_and_must_negate_one_factor():
    flip = CliffordGate(1, "x")
    before = Block([ControlledX((0, 1), 2), flip, ControlledX((0, 1), 2)])

    def after(source):
        use = TwoQubitGate("cx", 3, 2)
        return Block([And((0, 1, 3)), use, flip, TwoQubitGate("cx", source, 3), use, Unand((0, 1, 3))])

    check_ands(before, after(0), frozenset([3]))
    for source in (1, 2):
        with pytest.raises(zs.VerificationError):
            check_ands(before, after(source), frozenset([3]))


@pytest.mark.parametrize("gate", [library.MultiplierGate(3, 4), library.HalfAdderGate(5)], ids=["product", "sum"])
def test_the_inverse_of_an_arithmetic_gate_costs_what_the_gate_does(gate):
    forwards = QuantumCircuit(gate.num_qubits)
    forwards.append(gate, forwards.qubits)
    own, undone = (zs.compile_circuit(circuit, 1e-4, share="off") for circuit in (forwards, forwards.inverse()))
    state = random_statevector(1 << gate.num_qubits, seed=0)
    assert undone.error_bound == 0
    assert undone.t_count <= 1.05 * own.t_count
    assert np.allclose(state.evolve(forwards).evolve(undone.circuit).data, state.data)


def test_a_gate_that_only_has_the_name_of_such_an_inverse_means_its_definition():
    definition, circuit = QuantumCircuit(3, name="Multiplier_dg"), QuantumCircuit(3)
    definition.ccx(2, 1, 0)
    circuit.append(definition.to_gate(), circuit.qubits)
    assert Operator(zs.compile_circuit(circuit, 1e-4).circuit) == Operator(definition)


def test_a_comparator_takes_a_numpy_integer():
    circuit = QuantumCircuit(12)
    circuit.append(library.IntegerComparatorGate(10, np.int64(682)), range(11))
    assert zs.compile_circuit(circuit, 1e-4).t_count < 400
