"""Shared fallback, phase gradients and small angles. All outcomes are followed, on entangled input."""

import math
import random
import statistics

import channels
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.synthesis import synth_qft_full
from test_sharing import holding

import zetasynth as zs

AWKWARD = [0.3, 0.3, -0.3, 0.6, 1e-3, 1e-7, math.pi / 8, math.pi / 4, math.pi / 4 + 1e-5, 2 * math.atan(0.5), 7.5]


def compiled(circuit, epsilon, ancillas, **options):
    result = zs.compile_circuit(circuit, epsilon, ancillas=ancillas, workers=1, **options)
    assert result.ancillas <= ancillas
    assert result.error_bound <= epsilon
    return result


def checked(circuit, epsilon, ancillas, **options):
    """The distance also shows an ancilla that does not end at 0."""
    result = compiled(circuit, epsilon, ancillas, **options)
    distance, mean_cost = channels.distance(circuit, result.circuit)
    assert distance <= result.error_bound + 1e-11
    assert mean_cost == pytest.approx(result.expected_cost, rel=math.sqrt(epsilon))
    return result


def commuting(angles):
    circuit = QuantumCircuit(len(angles))
    for qubit, angle in enumerate(angles):
        circuit.rz(angle, qubit)
    for qubit in range(1, len(angles)):
        circuit.cz(0, qubit)
    return circuit


def random_angles(seed, count):
    rng = random.Random(seed)
    return [rng.uniform(-7, 7) for _ in range(count)]


def dyadic_layers(layers, exponents):
    circuit, rng = QuantumCircuit(len(exponents)), random.Random(0)
    for _ in range(layers):
        for qubit, exponent in enumerate(exponents):
            circuit.rz(rng.choice([1, -1]) * math.tau / 2**exponent + rng.randrange(4) * math.pi / 2, qubit)
        circuit.h(range(len(exponents)))
        circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize(("count", "ancillas", "most"), [(1, 1, 9), (2, 1, 15.5), (3, 2, 24)])
def test_mean_costs(count, ancillas, most):
    results = [checked(commuting(random_angles(seed, count)), 1e-4, ancillas) for seed in range(8)]
    assert statistics.mean(result.expected_cost for result in results) <= most


@settings(max_examples=30, phases=[Phase.generate])
@given(st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=3), st.sampled_from([0.1, 1e-3, 1e-6, 1e-9]))
def test_equal_small_and_nearly_exact_angles(angles, epsilon):
    circuit = commuting(angles)
    assert checked(circuit, epsilon, 2).expected_cost <= compiled(circuit, epsilon, 0).cost


def test_the_controls_are_dephased_by_less_than_the_bound():
    """On |+> states the outcomes tell most about them. With the outcomes known, they are far more than ε off."""
    circuit = commuting([0.3, 1.1])
    result = compiled(circuit, 1e-6, 1)
    inputs = np.full((4, 1), 0.5)
    (wanted,), made = channels.run(circuit, inputs)[0].values(), channels.run(result.circuit, inputs)[0].values()
    states = np.hstack(list(made))
    difference = states[:4] @ states[:4].conj().T - wanted @ wanted.conj().T
    assert result.circuit.count_ops()["measure"] == 2
    assert np.abs(states[4:]).max() < 1e-12
    assert result.error_bound / 20 < np.abs(np.linalg.eigvalsh(difference)).sum() / 2 <= result.error_bound


@pytest.mark.parametrize("epsilon", [1e-14, 1e-22, 1e-40])
@pytest.mark.filterwarnings("ignore:a circuit's angles are doubles")
def test_every_precision(epsilon):
    bits = -math.log2(epsilon)
    assert compiled(commuting([0.3, 1.1, 2.3]), epsilon, 2).expected_cost < bits + 25


@pytest.mark.parametrize(
    ("gate", "ancillas"),
    [
        (library.UCRYGate(random_angles(1, 4)), 2),
        (library.UCRXGate(random_angles(2, 8)), 5),
        (library.DiagonalGate(np.exp(1j * np.array(random_angles(3, 8)))), 6),
    ],
    ids=["ry", "rx", "diagonal"],
)
def test_multiplexed_rotations_and_diagonal_gates(gate, ancillas):
    assert checked(holding(gate), 1e-6, ancillas).expected_cost < 48


def test_the_bits_of_a_hamming_weight_share_rounds():
    result = compiled(commuting([0.3] * 7), 1e-8, 6)
    assert result.expected_cost < 4 * 4 + 38


def test_with_sqrt_t_a_lone_rotation_is_cheaper_and_a_group_no_dearer():
    for count, factor in ((1, 0.9), (3, 1.05)):
        circuits = [commuting(random_angles(seed, count)) for seed in range(4)]
        with_roots = sum(
            checked(own, 1e-8, 2, gate_set="clifford+sqrt_t", two_qubit_cost=0).expected_cost for own in circuits
        )
        assert with_roots < factor * sum(compiled(own, 1e-8, 2).expected_cost for own in circuits)


@pytest.mark.parametrize(("exponents", "ancillas"), [((4, 5, 6), 6), ((5, 5, 5, 4), 6), ((4, 6), 6)])
def test_ladders_add_into_one_phase_gradient(exponents, ancillas):
    layers, bits = 12, max(exponents) - 3
    result = checked(dyadic_layers(layers, exponents), 1e-9, ancillas)
    assert result.expected_cost <= layers * (4 * max(len(exponents), bits) + 2) + 25 * bits


def test_a_phase_gradient_serves_loops_and_branches_and_leaves_the_last_measurements_last():
    circuit = QuantumCircuit(3, 1)
    with circuit.for_loop(range(40)):
        circuit.compose(dyadic_layers(1, (4, 5, 6)), inplace=True)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.compose(dyadic_layers(2, (4, 5, 6)), inplace=True)
    circuit.measure(1, 0)
    result = compiled(circuit, 1e-9, 6)
    assert result.expected_cost < 42 * 13 + 75
    assert channels.distance(circuit, result.circuit)[0] <= result.error_bound + 1e-11
    assert result.circuit.find_bit(result.circuit.data[-1].qubits[0]).index == 1


@pytest.mark.parametrize("jump", ["break_loop", "continue_loop"])
def test_a_phase_gradient_serves_a_loop_with_a_jump(jump):
    circuit = QuantumCircuit(3, 1)
    with circuit.for_loop(range(40)):
        circuit.compose(dyadic_layers(1, (4, 5, 6)), inplace=True)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            getattr(circuit, jump)()
    assert compiled(circuit, 1e-9, 6).expected_cost < 40 * 13 + 75


def test_a_fourier_transform_costs_four_for_each_bit_of_each_qubit():
    for width in (24, 48):
        assert compiled(synth_qft_full(width), 1e-4, 64).expected_cost < 4 * width * math.log2(width / 1e-4)


def test_small_angles_take_more_of_the_error_than_tiny_ones():
    """Alone at equal shares, each would cost what `synthesize_fallback` gives."""
    angles = [2e-3, 1e-5, -3e-3, 2e-5] * 3
    circuit = QuantumCircuit(1)
    for angle in angles:
        circuit.rz(angle, 0)
        circuit.barrier()
    alone = sum(zs.synthesize_fallback(zs.rz(angle), 1e-5 / len(angles), mix=True).expected_cost for angle in angles)
    assert compiled(circuit, 1e-5, 1, mix=True).expected_cost < 0.85 * alone


@pytest.mark.parametrize("ancillas", [0, 1])
def test_a_nearly_free_rotation_stays_out_of_a_dear_group(ancillas):
    large, both = (commuting(angles) for angles in ([0.7, 0], [0.7, 1e-4]))
    costs = [compiled(circuit, 1e-6, ancillas, mix=True).expected_cost for circuit in (large, both)]
    assert costs[1] < costs[0] + 2.5


def small_angles(largest):
    """A short Trotter step, four times."""
    circuit, rng = QuantumCircuit(6), random.Random(0)
    for _ in range(4):
        for qubit in range(5):
            circuit.rzz(rng.uniform(0, largest), qubit, qubit + 1)
        for qubit in range(6):
            circuit.rx(rng.uniform(0, largest), qubit)
    return circuit


def test_an_ancilla_serves_rotations_that_are_all_nearly_free():
    costs = [compiled(small_angles(1e-3), 1e-4, ancillas, mix=True).expected_cost for ancillas in (0, 1)]
    assert costs[1] < 0.8 * costs[0]


def test_angles_near_the_root_of_their_share_cost_no_more_than_at_equal_shares():
    rng, circuit, alone = random.Random(0), QuantumCircuit(1), 0
    for _ in range(15):
        first, second = rng.uniform(0, 4e-3), rng.uniform(0, 4e-3)
        circuit.u(first, second, 0, 0)
        circuit.barrier()
        alone += zs.synthesize_mixture(zs.u3(first, second, 0), 1e-4 / 15).expected_cost
    assert compiled(circuit, 1e-4, 0, mix=True).expected_cost < 1.03 * alone
