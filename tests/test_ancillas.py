"""Circuits that may add clean qubits."""

import itertools
import json
import math
import random

import channels
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from oracles import SQRT_T, T
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import library
from qiskit.quantum_info import SparsePauliOp, random_statevector
from qiskit.synthesis import adder_ripple_c04
from qiskit.transpiler import CouplingMap, PassManager
from test_sharing import add_random_gates, holding, pairs_of

import zetasynth as zs
from zetasynth.qiskit import ZetasynthPass, clifford_target


def compiled(circuit, ancillas, epsilon=1e-4, **options):
    result = zs.compile_circuit(circuit, epsilon, ancillas=ancillas, effort="fast", workers=1, **options)
    assert result.circuit.num_qubits - circuit.num_qubits == result.ancillas <= ancillas
    assert result.error_bound <= epsilon
    return result


def checked(circuit, ancillas, epsilon=1e-4, **options):
    result = compiled(circuit, ancillas, epsilon, **options)
    distance, mean_cost = channels.distance(circuit, result.circuit)
    assert distance <= result.error_bound + 1e-10
    if "if_else" not in circuit.count_ops():
        assert mean_cost == pytest.approx(result.expected_cost, rel=math.sqrt(epsilon))  # it depends on the controls
    assert result.expected_cost <= result.cost + 1e-9
    return result


def own_pairs(result, count):
    return {pair for pair in pairs_of(result.circuit) if max(pair) < count}


@settings(max_examples=25, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 4]), st.sampled_from(["linked", "all", "off"]))
def test_random_circuits(seed, ancillas, share):
    rng, circuit = random.Random(seed), QuantumCircuit(4, 1)
    for _ in range(3):
        add_random_gates(circuit, rng, 3)
        qubits, kind = rng.sample(range(4), 4), rng.randrange(6)
        if kind == 0:
            circuit.measure(qubits[0], 0)
        elif kind == 1:
            with circuit.if_test((0, 1)):
                circuit.ccx(*qubits[:3])
                circuit.rx(0.3, qubits[:3])
        elif kind == 2:
            circuit.mcp(rng.choice([0.4, math.pi, math.pi / 2]), qubits[1 : rng.randint(2, 4)], qubits[0])
        else:
            circuit.ccx(*qubits[:3])
            add_random_gates(circuit, rng, 2)
            circuit.ccx(*qubits[:2], rng.choice(qubits[2:]))
    checked(circuit, ancillas, 1e-2, share=share, gate_set=rng.choice([T, T, SQRT_T]))


@pytest.mark.parametrize("controls", [2, 3, 5, 12, 300])
def test_an_x_with_k_controls_costs_four_for_each_after_the_first(controls):
    circuit = holding(library.MCXGate(controls))
    result = (checked if controls < 6 else compiled)(circuit, 1000, 1e-30)
    assert (result.cost, result.expected_cost, result.ancillas) == (4 * (controls - 1),) * 2 + (controls - 1,)
    assert result.error_bound == 0


@pytest.mark.parametrize("gate", [library.MCXGate(7), library.MCPhaseGate(math.pi, 7)])
def test_each_further_ancilla_helps_a_wide_gate(gate):
    costs = [(checked if ancillas < 3 else compiled)(holding(gate), ancillas).cost for ancillas in range(1, 8)]
    assert costs == sorted(costs, reverse=True)
    assert (costs[0] <= 8 * 7 - 9, costs[-1]) == (True, 24)


def test_an_uncomputing_twin_is_free():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.cx(0, 1)
    circuit.h(2)
    circuit.swap(0, 3)
    circuit.cx(3, 1)
    circuit.ccx(1, 3, 2)
    assert checked(circuit, 1).cost == 4
    circuit.h(1)
    circuit.ccx(1, 3, 2)
    assert checked(circuit, 1).cost == 8


def test_an_adder_costs_four_for_each_carry():
    circuit = QuantumCircuit(8)
    circuit.compose(adder_ripple_c04(3, "half"), inplace=True)
    assert checked(circuit, 3).cost == 12


def test_a_rotation_goes_by_fallback():
    circuit = QuantumCircuit(1)
    circuit.ry(-7.3, 0)
    result = checked(circuit, 3, 1e-6)
    assert (result.ancillas, result.expected_cost < 28 < result.cost) == (1, True)
    assert checked(circuit, 1, 1e-6, share="off").expected_cost == result.expected_cost
    assert compiled(circuit, 1, 1e-6, mix=True).expected_cost < 16


def test_a_uniformly_controlled_rotation_is_one_gate():
    rng = random.Random(1)
    assert checked(holding(library.UCRYGate([rng.uniform(0, 6) for _ in range(8)])), 4).expected_cost < 72
    result = compiled(holding(library.UCRYGate([rng.uniform(0, 6) for _ in range(32)])), 100)
    assert (result.cost <= 200, result.ancillas) == (True, 27)


def test_diagonal_gates_and_state_preparation():
    diagonal = holding(library.DiagonalGate(np.exp(1j * np.random.default_rng(1).uniform(0, 6, 8))))
    assert checked(diagonal, 5).expected_cost < 72
    preparation = holding(library.StatePreparation(random_statevector(16, seed=1)))
    assert checked(preparation, 4).expected_cost < 0.6 * compiled(preparation, 0).cost


def test_equal_rotations_go_by_their_hamming_weight():
    circuit = QuantumCircuit(64)
    circuit.rz(0.3, range(64))
    result = compiled(circuit, 100)
    assert result.expected_cost <= 430
    assert own_pairs(result, 64) == set()


@pytest.mark.parametrize("ancillas", [4, 7])
def test_hamming_weights_of_any_commuting_operators_and_signs(ancillas):
    circuit = QuantumCircuit(5)
    circuit.rx(0.9, 2)
    for qubit in range(4):
        circuit.rxx([0.3, -0.3, 0.3 + math.pi / 2, math.pi - 0.3][qubit], qubit, (qubit + 1) % 4)
    circuit.ry(-0.3, 4)
    circuit.rx(0.3, [0, 1])
    result = checked(circuit, ancillas, 1e-6)
    assert result.expected_cost < 140
    assert own_pairs(result, 5) <= pairs_of(circuit)


@pytest.mark.parametrize(("count", "parts", "ands", "rotations"), [(2, 8, 1, 1), (4, 16, 3, 2)])
def test_a_hamming_weight_s_high_bits_can_be_exact(count, parts, ands, rotations):
    circuit = QuantumCircuit(count)
    circuit.rz(math.pi / parts, range(count))
    one = QuantumCircuit(1)
    one.rz(math.pi / parts, 0)
    each = compiled(one, 1, 1e-7 / rotations).expected_cost
    assert checked(circuit, 4, 1e-7).expected_cost <= 4 * ands + 1 + rotations * (each + 2)


def test_more_ancillas_never_cost_more():
    circuit = QuantumCircuit(5)
    circuit.rx(0.7, range(5))
    circuit.mcx([0, 1, 2], 3)
    add_random_gates(circuit, random.Random(2), 14)
    costs = [compiled(circuit, ancillas).expected_cost for ancillas in (0, 1, 2, 3, 4, 5, 9, 10**9)]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.8 * costs[0]


@pytest.mark.parametrize("controls", [3, 6])
def test_wide_gates_that_cancel_take_no_ancillas(controls):
    circuit = holding(library.MCXGate(controls))
    assert [checked(circuit.compose(circuit), ancillas).cost for ancillas in (0, 1, 9)] == [0] * 3


def test_an_and_is_not_made_where_it_costs_more_than_it_saves():
    circuit = holding(library.MCPhaseGate(math.pi / 2, 2))
    assert [checked(circuit, ancillas).cost for ancillas in (1, 2, 3, 9)] == [4 + 3] * 4


def test_a_lucky_draft_without_ancillas_is_kept():
    circuit, (a, b, c) = QuantumCircuit(6, 1), (1.1, math.pi - 1.1, 1.1 + math.pi / 2)
    for angle, qubit in ((b, 1), (c, 5), (-a, 0), (a, 2)):
        circuit.ry(angle, qubit)
    circuit.rzz(c, 2, 3)
    circuit.rzz(b, 3, 5)
    circuit.ry(a, [1, 3])
    for angle, *qubits in ((a, 0, 3), (b, 5, 4), (b, 4, 3), (c, 5, 3)):
        circuit.crz(angle, *qubits)
    circuit.measure(0, 0)
    assert compiled(circuit, 1, 0.3).expected_cost <= compiled(circuit, 0, 0.3).expected_cost


@pytest.mark.parametrize("share", ["off", "linked"])
def test_a_wide_x_among_gates_that_are_lowered_by_parities(share):
    circuit, rng = QuantumCircuit(5), random.Random(1)
    for *controls, target in 3 * list(itertools.combinations(range(5), 4)):
        circuit.mcp(rng.uniform(0, 6), controls, target)
    circuit.h(range(5))
    circuit.mcx([0, 1, 2, 3], 4)
    checked(circuit, 1, 1e-3, share=share)


@pytest.mark.parametrize("share", ["off", "linked"])
def test_an_ancilla_that_holds_an_and_is_not_taken_for_a_rotation(share):
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.rx(0.3, [2, 3])
    circuit.ccx(0, 1, 2)
    checked(circuit, 1, 1e-2, share=share)


@pytest.mark.parametrize(("gate", "cost"), [(library.MCXGate(3), 8), (library.CPhaseGate(math.pi / 4), 5)])
def test_ancillas_make_a_while_loop_exact(gate, cost):
    circuit = QuantumCircuit(4, 1)
    with circuit.while_loop((0, 0)):
        circuit.append(gate, range(gate.num_qubits))
        circuit.h(0)
        circuit.measure(0, 0)
    assert compiled(circuit, 2).cost == cost
    circuit.rz(0.3, 0)
    assert compiled(circuit, 2).expected_cost < cost + 20
    with pytest.raises(zs.InputError, match="while loop"):
        compiled(circuit, 0)


@pytest.mark.filterwarnings("error")
def test_a_layout_grows_with_the_circuit():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.3, 0, 1)
    routed = transpile(circuit, coupling_map=CouplingMap.from_line(3), initial_layout=[2, 0], seed_transpiler=1)
    layout = compiled(routed, 1).circuit.layout
    observable = SparsePauliOp("ZX")
    assert observable.apply_layout(layout) == SparsePauliOp("I").tensor(observable.apply_layout(routed.layout))
    assert layout.routing_permutation() == [*routed.layout.routing_permutation(), 3]


def test_with_catalysis():
    circuit = QuantumCircuit(1)
    circuit.rz(0.4, 0)
    result = zs.compile_circuit(circuit, 1e-3, gate_set=SQRT_T, catalyze=True, ancillas=1)
    assert channels.run(result.circuit, np.eye(2, 1))[1] == pytest.approx(result.expected_cost, rel=1e-3)


def toffoli_and_rotation():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    circuit.ry(0.3, 0)
    return circuit


def test_the_pass_and_the_stage():
    circuit = toffoli_and_rotation()
    result = PassManager([ZetasynthPass(1e-3, ancillas=2)]).run(circuit)
    assert (result.num_qubits, channels.distance(circuit, result)[0] < 1e-3) == (4, True)
    target = clifford_target(4, CouplingMap.from_line(4), sqrt_t=False)
    options = {"translation_method": "zetasynth", "unitary_synthesis_plugin_config": {"epsilon": 1e-3, "ancillas": 9}}
    routed = transpile(circuit, target=target, init_method="zetasynth", seed_transpiler=1, **options)
    assert channels.run(routed, np.eye(2, 1))[1] < 22
    assert all(max(pair) - min(pair) == 1 for pair in pairs_of(routed))
    assert len(routed.layout.final_index_layout()) == 3
    with pytest.warns(UserWarning, match="ancillas"):
        transpile(circuit, target=target, **options)
    with pytest.warns(UserWarning, match="initial_layout"):
        placed = transpile(circuit, target=target, init_method="zetasynth", initial_layout=[2, 1, 0], **options)
    assert "measure" not in placed.count_ops()


def test_the_command(run, tmp_path):
    (tmp_path / "in.qasm").write_text(qasm3.dumps(toffoli_and_rotation()))
    _, out, err = run("compile", tmp_path / "in.qasm", "-e", 1e-3, "--ancillas", 5, "--json", "-o", "-")
    distance, mean_cost = channels.distance(toffoli_and_rotation(), qasm3.loads(out))
    report = json.loads(err)
    assert (report["ancillas"], report["expected_cost"]) == (1, pytest.approx(mean_cost, rel=1e-3))
    assert distance <= report["error_bound"]
    assert run("compile", tmp_path / "in.qasm", "-e", 1e-3, "--ancillas", -1)[0] == 2


@pytest.mark.parametrize("passes", [1, 2, 3, 6])
def test_a_loop_with_a_toffoli_may_have_a_phase_and_a_rounded_gate(passes):
    circuit = QuantumCircuit(3)
    with circuit.for_loop(range(passes)):
        circuit.t(2)
        circuit.ccx(0, 1, 2)
        circuit.unitary(np.array([[0.6, 0.8j], [0.8, -0.6j]]), [2])
    checked(circuit, 1, 1e-2)
