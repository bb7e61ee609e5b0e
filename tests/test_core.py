"""What the Pauli core promises: merges at any distance, loops as cheap as their gates, order, and one price."""

import gc
import itertools
import json
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SQRT_T
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import PauliEvolutionGate, efficient_su2, quantum_volume
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import PassManager
from simulation import assert_close, assert_same_branches
from test_sharing import add_random_gates, compiled

import zetasynth as zs
from zetasynth.compiler.groups import synthesis
from zetasynth.qiskit import ZetasynthPass

HEAD = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; '


def add_parity_rotation(circuit, bits, angle):
    *controls, target = [qubit for qubit in range(circuit.num_qubits) if bits >> qubit & 1]
    for control in controls:
        circuit.cx(control, target)
    circuit.rz(angle, target)
    for control in controls:
        circuit.cx(control, target)


@pytest.mark.parametrize("is_blocked", [False, True])
def test_rotations_merge_at_any_distance(is_blocked):
    circuit = QuantumCircuit(12)
    add_parity_rotation(circuit, 0b111, math.pi / 4)
    for bits in range(8, 2000):
        add_parity_rotation(circuit, bits, math.pi / 4)
        if is_blocked and bits == 10:
            circuit.rx(math.pi / 4, 0)
    add_parity_rotation(circuit, 0b111, math.pi / 4)
    assert compiled(circuit).t_count == 1992 + 3 * is_blocked


def test_a_circuit_cancels_its_inverse_however_that_was_rounded():
    rng, circuit = random.Random(1), QuantumCircuit(4)
    gates = [(rng.choice(["rxx", "ryy", "rzx"]), rng.random(), rng.sample(range(4), 2)) for _ in range(200)]
    for name, angle, qubits in gates:
        getattr(circuit, name)(angle, *qubits)
    for name, angle, qubits in reversed(gates):
        getattr(circuit, name)(-angle + 1e-11 * rng.random(), *qubits)
    assert compiled(circuit).cost == 0


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_what_resets_make_alike_is_merged_rightly(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(3)
    circuit.reset(rng.sample(range(3), 2))
    for _ in range(12):
        first, second = rng.sample(range(3), 2)
        circuit.cx(first, second)
        circuit.rz(rng.choice([0.3, -0.3, math.pi / 4, math.pi / 2 - 0.3]), second)
        rng.choice([circuit.id] * 6 + [circuit.h, circuit.x, circuit.barrier, circuit.reset])(first)
    result = compiled(circuit, 1e-3)
    assert_same_branches(circuit, result.circuit, result.error_bound)


def ising_step(circuit):
    circuit.rx(0.1, circuit.qubits)
    for qubit in range(circuit.num_qubits - 1):
        circuit.rzz(0.3, qubit, qubit + 1)
    circuit.rx(0.1, circuit.qubits)


def conjugated_rotation(circuit):
    circuit.ry(0.4, 0)
    circuit.rzz(0.01, 0, 1)
    circuit.ry(-0.4, 0)


def exchanged_t_gates(circuit):
    circuit.t(0)
    circuit.swap(0, 1)


def looped_and_flat(step, qubits, passes):
    looped, flat = QuantumCircuit(qubits), QuantumCircuit(qubits)
    with looped.for_loop(range(passes)):
        step(looped)
    for _ in range(passes):
        step(flat)
    return looped, flat


@pytest.mark.parametrize(
    ("step", "qubits", "options"),
    [
        (ising_step, 4, {}),
        (ising_step, 4, {"share": "off"}),
        (ising_step, 2, {}),
        (conjugated_rotation, 2, {}),
        (exchanged_t_gates, 2, {}),
    ],
)
def test_a_loop_costs_what_its_gates_cost_written_out(step, qubits, options):
    looped, flat = (compiled(circuit, 1e-2, **options) for circuit in looped_and_flat(step, qubits, 301))
    assert looped.cost <= 1.03 * flat.cost


@pytest.mark.parametrize("passes", [0, 1, 2, 7])
def test_a_loop_that_is_written_out_is_right(passes):
    looped, flat = looped_and_flat(lambda circuit: add_random_gates(circuit, random.Random(1), 12), 3, passes)
    result = compiled(looped, 1e-3)
    assert_same_branches(flat, result.circuit, result.error_bound)


def test_a_long_loop_stays_a_loop():
    circuit = QuantumCircuit(3)
    with circuit.for_loop(range(10**9)):
        ising_step(circuit)
    result = compiled(circuit)
    assert result.to_qasm().count("for ") == 1
    assert 10**11 < result.t_count < 2 * 10**11


def lattice_steps(side, rng):
    """Each layer's commuting gates come in a random order."""
    circuit = QuantumCircuit(side * side)
    edges = [(site, site + 1) for site in range(side * side) if (site + 1) % side]
    edges += [(site, site + side) for site in range(side * side - side)]
    for _ in range(4):
        for edge in rng.sample(edges, len(edges)):
            circuit.rzz(0.4, *edge)
        circuit.rx(0.2, rng.sample(range(side * side), side * side))
    return circuit


@pytest.mark.parametrize("ancillas", [0, 30])
def test_the_order_of_commuting_gates_hardly_matters(ancillas):
    costs = [compiled(lattice_steps(5, random.Random(seed)), ancillas=ancillas).expected_cost for seed in range(2)]
    assert max(costs) <= 1.03 * min(costs)


def test_the_order_of_a_weighted_graph_s_edges_hardly_matters():
    rng = random.Random(1)
    weights = {(k, (k + step) % 30): rng.uniform(0.5, 1.5) for step in (1, 7) for k in range(0, 30, step % 5)}

    def cost(order):
        circuit = QuantumCircuit(30)
        for gamma, beta in ((0.4, 0.7), (0.63, 0.53), (0.86, 0.36)):
            for edge in order.sample(list(weights), len(weights)):
                circuit.rzz(gamma * weights[edge], *edge)
            circuit.rx(beta, order.sample(range(30), 30))
        return compiled(circuit).cost

    costs = [cost(random.Random(seed)) for seed in range(4)]
    assert max(costs) <= 1.015 * min(costs)


def test_layers_of_general_gates_pair_up():
    rng, ansatz = random.Random(1), efficient_su2(12)
    circuit = ansatz.assign_parameters([rng.uniform(0, math.tau) for _ in ansatz.parameters])
    assert zs.compile_circuit(circuit, 1e-6).cost < 34.5 * 72  # groups, and the T gates of one


@pytest.mark.parametrize(("between", "runs"), [("id", 1), ("x", 1), ("h", 2), ("reset", 2)])
def test_a_lone_rotation_joins_a_later_run_without_sharing(between, runs):
    circuit = QuantumCircuit(2)
    circuit.rz(0.3, 0)
    getattr(circuit, between)(0)
    circuit.cx(0, 1)
    circuit.rx(0.5, 0)
    result = compiled(circuit, 1e-6, share="off")
    assert round(result.cost / 60) == runs
    assert_same_branches(circuit, result.circuit, result.error_bound)


def test_packed_gates_give_the_same_circuit(monkeypatch):
    circuit = lattice_steps(2, random.Random(1))
    options = [{}, {"mix": True}, {"ancillas": 2}]
    plain = [compiled(circuit, **own) for own in options]
    monkeypatch.setattr(synthesis, "_MANY_REQUESTS", 0)
    for own, wanted in zip(options, plain, strict=True):
        packed = compiled(circuit, **own)
        assert (packed.to_qasm(), packed.to_dict()) == (wanted.to_qasm(), wanted.to_dict())


def test_the_collector_s_thresholds_are_restored():
    thresholds = gc.get_threshold()
    compiled(lattice_steps(2, random.Random(1))).sample()
    with pytest.raises(zs.InputError):
        zs.compile_circuit(HEAD + "nothing q[0];", 1e-3)
    assert gc.get_threshold() == thresholds


def test_general_blocks_share_their_runs():
    circuit = quantum_volume(4, seed=1)
    result = compiled(circuit, 1e-3)
    assert result.cost < 0.85 * 3 * len(circuit.data) * 43
    assert_close(circuit, result.circuit, result.error_bound)


def test_the_price_of_two_qubit_gates_steers_the_result(run, tmp_path):
    circuit = lattice_steps(2, random.Random(1))
    free, usual, dear = (compiled(circuit, two_qubit_cost=price) for price in (0, 0.1, 1000))
    assert usual == compiled(circuit)
    assert dear.two_qubit_count <= circuit.decompose().num_nonlocal_gates() < usual.two_qubit_count
    assert free.cost < 0.6 * dear.cost == 0.6 * dear.t_count
    assert PassManager([ZetasynthPass(1e-4, two_qubit_cost=1000)]).run(circuit).num_nonlocal_gates() <= 32
    qasm2.dump(circuit, tmp_path / "in.qasm")
    report = json.loads(run("compile", tmp_path / "in.qasm", "-e", 1e-4, "--two-qubit-cost", 1000, "--json")[1])
    assert report["two_qubit_count"] <= 32


@pytest.mark.parametrize("price", [-1, math.inf, math.nan, "1", None])
def test_a_bad_price_is_refused(price):
    with pytest.raises(zs.InputError, match="two_qubit_cost"):
        zs.compile_circuit(HEAD, 1e-3, two_qubit_cost=price)


def test_snapping_may_spend_nearly_all_of_epsilon():
    result = compiled(HEAD + "rz(1.8e-6) q[0]; rz(0.3) q[1]; cx q[1], q[2]; rz(-0.29999981) q[1];", 1e-6)
    assert (result.cost, result.error_bound) == (0, pytest.approx(9.95e-7))


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_snapping_leaves_enough_for_the_other_gates(seed):
    circuit = QuantumCircuit(2)
    add_random_gates(circuit, random.Random(seed), 14)
    result = compiled(circuit, 0.3, gate_set=SQRT_T)
    assert_close(circuit, result.circuit, result.error_bound)


def test_a_qubit_that_a_toffoli_leaves_at_0_is_still_known():
    assert compiled(HEAD + "reset q[0]; reset q[2]; ccx q[0], q[1], q[2]; u1(0.3) q[2];").cost == 0


@pytest.mark.parametrize("passes", [40, 700])
def test_a_loop_holds_a_product_of_controls_through_its_passes(passes):
    head = 'OPENQASM 3.0; include "stdgates.inc"; qubit[4] q; '
    body = "ccx q[0], q[1], q[2]; cx q[2], q[3]; t q[3]; h q[3]; "
    loop = compiled(head + f"for int i in [1:{passes}] {{ {body} }}", ancillas=2)
    assert passes < loop.expected_cost <= 1.03 * (passes + 4)  # one AND, and the T of each pass


def heisenberg_chain(basis):
    terms = [(pauli, [k, k + 1], 1) for k in range(5) for pauli in ("XX", "YY", "ZZ")]
    terms += [("Z", [k], 0.5) for k in range(6)]
    circuit = QuantumCircuit(6)
    evolution = PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 6), 0.7, synthesis=SuzukiTrotter(reps=4))
    circuit.append(evolution, range(6))
    return transpile(circuit, basis_gates=basis, optimization_level=3, seed_transpiler=1)


def test_runs_cancel_through_symmetric_blocks_in_any_basis():
    with_cz, with_cx = (compiled(heisenberg_chain(["u", gate]), share="off").cost for gate in ("cz", "cx"))
    assert with_cz <= 1.03 * with_cx


def test_sharing_is_given_up_where_gathering_costs_too_much():
    circuit, rng = QuantumCircuit(6), random.Random(1)
    for _ in range(2):
        for pair in rng.sample(list(itertools.combinations(range(6), 2)), 9):
            circuit.rzz(rng.uniform(0.1, 1), *pair)
        circuit.rx(rng.uniform(0.1, 1), range(6))
    line = [[k, k + 1] for k in range(5)]
    routed = transpile(circuit, basis_gates=["rz", "sx", "cx"], coupling_map=line, seed_transpiler=1)
    shared, alone = (compiled(routed, share=share, two_qubit_cost=10) for share in ("linked", "off"))
    assert shared.cost + 10 * shared.two_qubit_count <= alone.cost + 10 * alone.two_qubit_count
