"""Fewer T gates and Toffolis in exact circuits. Results are compared with Qiskit's matrices, or simulated."""

import itertools
import random
import signal
import threading
import time

import channels
import numpy as np
import pytest
from exact_circuits import ladder, multiplier, parity_phases
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator

import zetasynth as zs
from zetasynth.compiler.logic import stage

FEWEST_T = {"share": "all", "two_qubit_cost": 0}
T_GATES = ["h", "s", "sdg", "t", "tdg", "x", "z", "cx", "cz"]
WIDTHS = {"cx": 2, "cz": 2, "cs": 2, "swap": 2, "ccx": 3, "ccz": 3, "rccx": 3, "cswap": 3}
POOLS = [
    "ccx ccx ccx cx x h",
    "ccz ccz ccz ccz cx cx s x t",
    "t tdg cx cx cx s z x t tdg cx cx h",
    "ccx ccz rccx cx cz h t sx y cswap cs swap",
]


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    monkeypatch.setattr(stage, "_THOROUGH_WORK", dict.fromkeys(stage._THOROUGH_WORK, 3e7))


def compiled(circuit, **options):
    return zs.compile_circuit(circuit, 1e-4, workers=1, **options)


def in_t_gates(circuit):
    return transpile(circuit, basis_gates=T_GATES, optimization_level=0)


def pairs(circuit):
    gates = [gate for gate in circuit.data if gate.name != "barrier"]
    indices = [sorted(circuit.find_bit(qubit).index for qubit in gate.qubits) for gate in gates]
    return {pair for own in indices for pair in itertools.combinations(own, 2)}


def assert_equal(circuit, result):
    """With its global phase."""
    assert result.error_bound == 0
    assert np.allclose(Operator(result.circuit).data, Operator(circuit).data, atol=1e-9)


def random_circuit(seed, width, size):
    rng, circuit = random.Random(seed), QuantumCircuit(width)
    for name in rng.choices(rng.choice(POOLS).split(), k=size):
        getattr(circuit, name)(*rng.sample(range(width), WIDTHS.get(name, 1)))
    return circuit


def computed_and_uncomputed(gate):
    circuit = QuantumCircuit(5)
    getattr(circuit, gate)(0, 1, 3)
    circuit.ccx(2, 3, 4)
    getattr(circuit, gate)(0, 1, 3)
    return circuit


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(4, 6), st.sampled_from(["linked", "all"]), st.sampled_from([0, 0.1]))
def test_random_exact_circuits_stay_equal_and_get_no_dearer(seed, width, share, price):
    circuit = random_circuit(seed, width, 25)
    result, folded = compiled(circuit, share=share, two_qubit_cost=price), compiled(circuit, share="off")
    assert_equal(circuit, result)
    assert result.cost + price * result.two_qubit_count <= folded.cost + price * folded.two_qubit_count + 1e-9
    assert share == "all" or pairs(result.circuit) <= pairs(circuit)


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_with_ancillas(seed):
    circuit = random_circuit(seed, 4, 12)
    circuit = in_t_gates(circuit) if seed % 2 else circuit
    result = compiled(circuit, ancillas=2, **FEWEST_T)
    distance, cost = channels.distance(circuit, result.circuit)
    assert distance < 1e-7
    assert cost == pytest.approx(result.expected_cost)


@pytest.mark.parametrize("count", range(8, 16))
def test_parities_of_four_bits_are_traded_for_the_rest_of_the_fifteen(count):
    circuit = parity_phases(4, range(16 - count, 16))
    result = compiled(circuit, **FEWEST_T)
    assert result.cost == 15 - count
    assert_equal(circuit, result)


def test_a_dense_phase_polynomial_is_shortened_at_the_default_options():
    circuit = parity_phases(7, random.Random(0).sample(range(1, 128), 64))
    result = compiled(circuit)
    assert result.cost <= 25
    assert_equal(circuit, result)


def test_a_rewrite_must_pay_for_its_two_qubit_gates():
    circuit = QuantumCircuit(6)
    circuit.ccz(0, 1, 2)
    circuit.cz(2, 3)
    circuit.ccz(3, 4, 5)
    assert compiled(circuit, **FEWEST_T).cost == 13
    assert compiled(circuit, share="all", two_qubit_cost=1, effort="proof").cost == 14


def test_no_gate_is_added_without_sharing():
    circuit = in_t_gates(multiplier(3))
    result = compiled(circuit, share="off", two_qubit_cost=0)
    assert result.two_qubit_count <= circuit.count_ops()["cx"]
    assert result.cost > compiled(circuit, two_qubit_cost=0).cost


@pytest.mark.parametrize("spelled", [lambda circuit: circuit, in_t_gates], ids=["toffolis", "t gates"])
@pytest.mark.parametrize(
    ("circuit", "ands"),
    [(multiplier(2), 3), (multiplier(3), 6), (multiplier(4), 9), (ladder(5), 4), (computed_and_uncomputed("ccx"), 2)],
    ids=["karatsuba", "three bits", "four bits", "ladder", "uncomputation"],
)
def test_each_and_that_is_needed_costs_four(spelled, circuit, ands):
    assert compiled(spelled(circuit), ancillas=8, **FEWEST_T).expected_cost == 4 * ands


@pytest.mark.parametrize("circuit", [in_t_gates(multiplier(2)), in_t_gates(ladder(3)), computed_and_uncomputed("rccx")])
def test_toffolis_that_were_found_act_as_their_t_gates_did(circuit):
    result = compiled(circuit, ancillas=2, **FEWEST_T)
    assert result.expected_cost <= 12
    assert channels.distance(circuit, result.circuit)[0] < 1e-7


def test_a_ladder_costs_what_its_one_gate_does():
    result = compiled(ladder(4), **FEWEST_T)
    assert result.cost == 8 * 4 - 8
    assert_equal(ladder(4), result)


def test_toffolis_are_found_after_their_t_gates_have_merged():
    merged = compiled(multiplier(3), share="off").circuit
    assert compiled(merged, ancillas=8, **FEWEST_T).expected_cost <= 4 * 7


def test_exact_parts_are_shortened_between_rotations_measurements_and_in_loops():
    part, circuit = parity_phases(4, range(1, 15)), QuantumCircuit(4, 1)
    circuit.rx(0.3, 0)
    circuit.compose(part, inplace=True)
    circuit.h(range(4))
    circuit.measure(1, 0)
    with circuit.for_loop(range(3)):
        circuit.compose(part, inplace=True)
        circuit.h(range(4))
    result, alone = compiled(circuit), zs.synthesize(zs.rx(0.3), 1e-4, gate_set="clifford+t")
    assert result.cost <= alone.cost + 6
    assert channels.distance(circuit, result.circuit)[0] <= 1e-4


def test_a_circuit_wider_than_a_segment_is_shortened_all_along():
    parts = 30
    circuit = QuantumCircuit(3 * parts + 1)
    for part in range(parts):
        circuit.compose(parity_phases(4, range(1, 15)), range(3 * part, 3 * part + 4), inplace=True)
        circuit.h(3 * part + 3)
    assert compiled(circuit).cost <= parts + 14


def test_results_repeat():
    first, second = (compiled(multiplier(4), **FEWEST_T) for _ in range(2))
    assert first.circuit == second.circuit
    assert first.cost < compiled(multiplier(4), share="off").cost


def test_a_long_search_lets_other_threads_run_and_stops_at_ctrl_c(monkeypatch):
    monkeypatch.setattr(stage, "_THOROUGH_WORK", dict.fromkeys(stage._THOROUGH_WORK, 3e10))
    timer, start = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]), time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        compiled(multiplier(8), **FEWEST_T)
    assert time.monotonic() - start < 5
