"""Rotations that share T gates, in whole circuits."""

import itertools
import json
import math
import random
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SQRT_T, T
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, PassManager
from simulation import assert_close, assert_same_branches, branches

import zetasynth as zs
from zetasynth.compiler.groups import choosing
from zetasynth.compiler.simplify import loops
from zetasynth.program.form import Choice, Repeat, Synthesized
from zetasynth.qiskit import ZetasynthPass, clifford_target

COSTLY = ("t", "tdg", "sqrt_t", "sqrt_tdg")


def compiled(circuit, epsilon=1e-4, **options):
    return zs.compile_circuit(circuit, epsilon, effort="fast", workers=1, **options)


def pairs_of(circuit, wires=None):
    wires = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))
    pairs = set()
    for instruction in circuit.data:
        qubits = [wires[qubit] for qubit in instruction.qubits]
        if instruction.is_control_flow():
            pairs.update(*(pairs_of(body, qubits) for body in instruction.operation.blocks))
        elif instruction.name != "barrier":
            pairs.update(map(frozenset, itertools.combinations(qubits, 2)))
    return pairs


def add_random_gates(circuit, rng, count):
    """On a line, with angles that repeat, cancel and become exact."""
    angles = [0.3, -0.3, 1.1, math.pi / 4, math.pi / 8, math.pi / 4 - 0.3, rng.random(), 1e-3]
    for _ in range(count):
        first = rng.randrange(circuit.num_qubits - 1)
        pair = rng.sample([first, first + 1], 2)
        name = rng.choice(["h", "s", "t", "cx", "cx", "cz", "swap", "rx", "ry", "rz", "rz", "rzz", "cry"])
        arguments = [rng.choice(angles)] * ("r" in name) + pair[: 1 + (name in ("cx", "cz", "swap", "rzz", "cry"))]
        getattr(circuit, name)(*arguments)


@settings(max_examples=40)
@given(
    st.integers(0, 10**6), st.sampled_from(["linked", "all"]), st.sampled_from([(T, 0.3), (T, 1e-5), (SQRT_T, 1e-2)])
)
def test_random_circuits(seed, share, choice):
    rng, (gate_set, epsilon) = random.Random(seed), choice
    circuit = QuantumCircuit(rng.randint(2, 5))
    add_random_gates(circuit, rng, rng.randint(3, 40))
    result, off = (compiled(circuit, epsilon, gate_set=gate_set, share=way) for way in (share, "off"))
    assert_close(circuit, result.circuit, result.error_bound)
    assert result.error_bound <= epsilon
    assert result.cost <= off.cost
    assert share == "all" or pairs_of(result.circuit) <= pairs_of(circuit)
    assert result.two_qubit_count == result.circuit.num_nonlocal_gates()
    assert result.t_depth == result.circuit.depth(lambda instruction: instruction.name in COSTLY)
    assert off.two_qubit_count <= circuit.decompose(["swap", "rzz", "cry"]).num_nonlocal_gates()


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_random_circuits_with_measurements_resets_and_conditions(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(3, 2)
    for _ in range(4):
        add_random_gates(circuit, rng, 5)
        qubit, kind = rng.randrange(3), rng.randrange(5)
        if kind == 0:
            circuit.measure(qubit, rng.randrange(2))
        elif kind == 1:
            circuit.reset(qubit)
        elif kind == 2:
            circuit.barrier(qubit)
        else:
            with circuit.if_test((rng.randrange(2), 0)) if kind == 3 else circuit.for_loop(range(2)):
                add_random_gates(circuit, rng, 5)
    result = compiled(circuit)
    assert_same_branches(circuit, result.circuit, result.error_bound)
    assert pairs_of(result.circuit) <= pairs_of(circuit)


def test_groups_keep_their_order_across_segments(monkeypatch):
    monkeypatch.setattr(choosing, "_MAX_NODES", 5)
    circuit = QuantumCircuit(4)
    add_random_gates(circuit, random.Random(1), 80)
    result = compiled(circuit)
    assert_close(circuit, result.circuit, result.error_bound)
    assert result.cost < 0.8 * compiled(circuit, share="off").cost


def two_rotations(rng, circuit=None):
    circuit = circuit or QuantumCircuit(2)
    circuit.rz(rng.uniform(0, 6), 0)
    circuit.cx(1, 0)
    circuit.rz(rng.uniform(0, 6), 0)
    return circuit


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def special_unitary(seed):
    matrix = random_unitary(2, seed=seed).data
    return library.UnitaryGate(matrix / np.sqrt(np.linalg.det(matrix)))


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda seed: two_rotations(random.Random(seed)), 64),
        (lambda seed: holding(library.CRZGate(1 + seed / 3)), 65),
        (lambda seed: holding(special_unitary(seed).control(1, annotated=True)), 61),
        (lambda seed: holding(library.UnitaryGate(Operator(special_unitary(seed).control(1, annotated=True)))), 61),
        (lambda seed: holding(library.UnitaryGate(random_unitary(4, seed=seed))), 200),
    ],
)
def test_what_one_group_and_three_cost(make, most):
    results = [(make(seed), compiled(make(seed), 1e-6)) for seed in range(10)]
    assert statistics.fmean(result.cost for _, result in results) <= most
    for circuit, result in results:
        assert_close(circuit, result.circuit, result.error_bound)


def test_rotations_that_anticommute_across_qubits_are_one_gate():
    circuit = QuantumCircuit(3)
    for angle in (0.3, 0.5, 0.7, 0.9):
        circuit.rzz(angle, 0, 1)
        circuit.rxx(angle, 1, 2)
    result = compiled(circuit)
    assert (result.cost < 42, result.t_depth) == (True, result.cost)
    assert_close(circuit, result.circuit, result.error_bound)


def test_only_all_joins_qubits_that_the_circuit_leaves_apart():
    circuit = QuantumCircuit(2)
    circuit.rz(0.3, 0)
    circuit.rx(0.5, 1)
    linked, every = compiled(circuit), compiled(circuit, share="all")
    assert (linked.two_qubit_count, linked.t_depth < linked.cost) == (0, True)
    assert every.cost < 0.6 * linked.cost
    with pytest.raises(zs.InputError, match="unknown share 'on'"):
        compiled(circuit, share="on")


def test_nothing_passes_a_barrier_or_follows_a_last_measurement():
    circuit = QuantumCircuit(3, 1)
    circuit.cz([0, 2], 1)
    circuit.rx(0.3, 0)
    circuit.barrier()
    circuit.measure(1, 0)
    with circuit.if_test((0, 1)):
        circuit.x([0, 2])
    circuit.rx(0.5, 0)
    circuit.rx(0.7, 2)
    result = compiled(circuit)
    assert (result.two_qubit_count, result.cost) == (2, compiled(circuit, share="off").cost)


def test_a_final_measurement_does_not_close_the_way():
    circuit = QuantumCircuit(3, 1)
    circuit.cz([0, 2], 1)
    circuit.measure(1, 0)
    circuit.rx(0.5, 0)
    circuit.rx(0.7, 2)
    result = compiled(circuit)
    assert (result.cost < 50, result.circuit.data[-1].name) == (True, "measure")


def test_a_mixed_group_is_within_its_bound_on_average():
    circuit = two_rotations(random.Random(3))
    circuit.rx(0.9, 0)
    result = compiled(circuit, 1e-3, mix=True)
    assert result.expected_cost < 0.65 * compiled(circuit, 1e-3).cost
    program, wanted = result._sample.plan.program, Operator(circuit).data.ravel() / 2
    (index,) = [k for k, op in enumerate(program.body.operations) if len(getattr(op, "qubits", ())) == 2]
    qubits, choice, operation = program.body.operations[index]
    gap = -np.outer(wanted, wanted.conj())
    for probability, sequence in zip(choice.probabilities, choice.options, strict=True):
        program.body.operations[index] = Synthesized(qubits, Choice((sequence,)), operation)
        drawn = Operator(result.sample(0)).data.ravel() / 2
        gap += float(probability) * np.outer(drawn, drawn.conj())
    assert 1e-4 < np.abs(np.linalg.eigvalsh(gap)).sum() / 2 <= result.error_bound <= 1e-3


@pytest.mark.parametrize(("price", "is_woven"), [(1, False), (3, True)])
def test_each_group_takes_the_cheaper_route(price, is_woven):
    result = compiled(two_rotations(random.Random(1)), gate_set=SQRT_T, sqrt_t_cost=price)
    assert (result.sqrt_t_count == 0) == is_woven


def test_sharing_with_catalysis():
    circuit = two_rotations(random.Random(1))
    circuit.h(0)
    circuit.barrier()
    circuit.p(math.pi / 8, 1)
    result, off = (compiled(circuit, 1e-2, gate_set=SQRT_T, catalyze=True, share=way) for way in ("linked", "off"))
    assert result.expected_cost < off.expected_cost
    wanted = Operator(circuit).data
    states = [np.moveaxis(state, 0, 1).reshape(4, 16, 4) for state in branches(result.circuit, 2).values()]
    fidelity = sum(np.linalg.norm(np.einsum("oi,ofi->f", wanted.conj(), state) / 4) ** 2 for state in states)
    assert 1 - fidelity <= result.error_bound**2


def test_a_rotation_that_a_reset_makes_a_phase_costs_nothing():
    circuit = QuantumCircuit(4)
    circuit.reset(range(4))
    circuit.x([0, 2])
    circuit.barrier()
    for target in range(4):
        circuit.h(target)
        for control in range(target + 1, 4):
            circuit.cp(math.pi / 2 ** (control - target), control, target)
    result = compiled(circuit)
    assert (result.cost, result.error_bound < 1e-12) == (1, True)
    assert np.allclose(*(branches(c)[0, 0, 0, 0] for c in (circuit, result.circuit)), rtol=0, atol=1e-12)


def test_a_word_that_another_tool_has_multiplied_out_is_recognised():
    circuit = QuantumCircuit(2)
    for qubit in [0, 1] * 6:
        for name in "hththt":
            getattr(circuit, name)(qubit)
        circuit.cx(qubit, 1 - qubit)
    assert compiled(transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)).cost <= 36


def givens_circuit():
    rng, circuit = random.Random(5), QuantumCircuit(4)
    for _ in range(4):
        for first in (0, 2, 1):
            circuit.append(library.XXPlusYYGate(rng.uniform(0.2, 3)), [first, first + 1])
            circuit.rz(rng.uniform(0.2, 3), first)
            circuit.cp(rng.uniform(0.2, 3), first, first + 1)
            circuit.swap(first, first + 1)
    return circuit


@pytest.mark.parametrize("basis", [["u", "cx"], ["rz", "sx", "cz"], None])
def test_the_spelling_hardly_matters(basis):
    other = transpile(givens_circuit(), basis_gates=basis, optimization_level=3, seed_transpiler=1)
    assert compiled(other).cost == pytest.approx(compiled(givens_circuit()).cost, rel=0.05)


def test_a_targets_couplings_are_the_links():
    circuit = QuantumCircuit(3)
    circuit.rz(0.3, 0)
    circuit.rx(0.5, 2)
    target = clifford_target(3, CouplingMap([(1, 0), (1, 2)]), sqrt_t=False)
    results = [PassManager([ZetasynthPass(1e-4, target=target, share=way)]).run(circuit) for way in ("linked", "off")]
    assert [pairs_of(result) for result in results] == [{frozenset((0, 1)), frozenset((1, 2))}, set()]
    assert_close(circuit, results[0], 1e-4)


def test_the_command(run, tmp_path):
    source = tmp_path / "in.qasm"
    source.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; crz(0.3) q[0], q[1];')
    shared, off = (json.loads(run("compile", source, "-e", 1e-4, "--json", *more)[1]) for more in ([], ["--share=off"]))
    assert (shared["t_depth"], off["two_qubit_count"]) == (shared["t_count"], 2)
    assert shared["cost"] < 0.6 * off["cost"]
    assert f"two-qubit gates: {shared['two_qubit_count']}" in run("compile", source, "-e", 1e-4)[1]


@pytest.mark.parametrize("mix", [False, True])
def test_steps_that_repeat_are_compiled_once_and_written_out(monkeypatch, mix):
    monkeypatch.setattr(loops, "_MIN_PERIOD", 20)
    monkeypatch.setattr(loops, "_ROTATIONS_PER_QUBIT", 1)
    circuit = QuantumCircuit(3)
    circuit.h(0)
    for _ in range(13):
        circuit.rzz(0.3, [0, 1], [1, 2])
        circuit.rx(0.4, range(3))
    result = compiled(circuit, 1e-3, mix=mix)
    assert any(isinstance(operation, Repeat) for operation in result._sample.plan.program.body.operations)
    counts = result.circuit.count_ops()
    assert (counts["t"] + counts["tdg"], "for_loop" in counts) == (result.t_count, False)
    assert result.t_depth == result.circuit.depth(lambda instruction: instruction.name in COSTLY)
    assert_close(circuit, result.circuit, 0.2 if mix else result.error_bound)
    pieces = [op.sequence for op in result._sample.written().body.operations if len(getattr(op, "qubits", ())) == 2]
    assert (len(set(pieces)) > len(pieces) / 2) == mix
