import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SQRT_T, T
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import ClassicalRegister, Gate, Parameter, QuantumRegister, library
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.converters import circuit_to_dag
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from simulation import assert_close, assert_same_branches

import zetasynth as zs

NAMES = {"h", "s", "sdg", "x", "y", "z", "t", "tdg", "sqrt_t", "sqrt_tdg", "cx", "cz"}


def compiled(circuit, epsilon=1e-4, **options):
    result = zs.compile_circuit(circuit, epsilon, effort="fast", workers=1, **options)
    counts = result.circuit.count_ops()
    assert set(counts) <= NAMES
    assert result.t_count == counts.get("t", 0) + counts.get("tdg", 0)
    assert result.sqrt_t_count == counts.get("sqrt_t", 0) + counts.get("sqrt_tdg", 0)
    assert result.cost == result.t_count + options.get("sqrt_t_cost", 3) * result.sqrt_t_count
    assert result.error_bound <= epsilon
    assert_close(circuit, result.circuit, result.error_bound)
    return result


@pytest.mark.parametrize(("gate_set", "epsilon"), [(T, 0.9), (T, 1e-2), (T, 1e-9), (SQRT_T, 1e-2)])
@pytest.mark.parametrize("seed", range(4))
def test_random_circuits_are_within_their_bound(seed, gate_set, epsilon):
    circuit = random_circuit(4, 6, max_operands=3, seed=seed)
    circuit.global_phase = seed
    compiled(circuit, epsilon, gate_set=gate_set)


def test_every_standard_gate():
    for gate in library.get_standard_gate_name_mapping().values():
        if isinstance(gate, Gate):
            circuit = QuantumCircuit(max(gate.num_qubits, 1))
            circuit.append(gate.base_class(*[0.7, -8.1, 2.3, 1.9][: len(gate.params)]), range(gate.num_qubits))
            compiled(circuit, 1e-5)


@pytest.mark.parametrize(
    "operation",
    [
        *(library.UnitaryGate(random_unitary(2**n, seed=n)) for n in (1, 2, 3)),
        library.RZGate(0.3).control(2, ctrl_state=1, annotated=True),
        library.CXGate(ctrl_state=0),
        library.MCXGate(3),
        library.QFTGate(3),
        library.PermutationGate([2, 0, 1]),
        library.DiagonalGate(np.exp(1j * np.arange(4) ** 2)),
        library.PauliEvolutionGate(SparsePauliOp(["XX", "ZZ"], [0.3, 0.4])),
        library.RZGate(1e18),
        random_clifford(2, seed=1),
    ],
    ids=lambda operation: operation.name,
)
def test_library_operations(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits[::-1])
    compiled(circuit)


def test_exact_library_gates_spend_nothing():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2, ctrl_state=1)
    circuit.append(library.PermutationGate([2, 0, 1]), circuit.qubits)
    circuit.pauli("XY", [0, 1])
    assert compiled(circuit, 1e-30).error_bound == 0


def circuits(angles):
    one = st.tuples(st.sampled_from(["h", "s", "x", "t", "tdg"]), st.integers(0, 2))
    turn = st.tuples(st.sampled_from(["rz", "rx", "p"]), st.sampled_from(angles), st.integers(0, 2))
    two = st.tuples(st.sampled_from(["cx", "cz"]), st.permutations(range(3))).map(lambda x: (x[0], *x[1][:2]))

    def build(steps):
        circuit = QuantumCircuit(3)
        for name, *arguments in steps:
            getattr(circuit, name)(*arguments)
        return circuit

    return st.lists(st.one_of(one, turn, two), min_size=10, max_size=50).map(build)


@given(circuits([0.3, -0.3, math.pi / 4 - 0.3, math.pi / 8, 1e-7]))
def test_merging_keeps_the_unitary(circuit):
    compiled(circuit, 1e-3)


@given(circuits([math.pi / 4, -3 * math.pi / 4]), st.sampled_from([0.5, 1e-30]))
def test_a_clifford_t_circuit_stays_exact_and_never_gains(circuit, epsilon):
    result = compiled(circuit, epsilon)
    assert result.error_bound == 0
    assert result.t_count <= sum(circuit.count_ops().get(name, 0) for name in ("t", "tdg", "rz", "rx", "p"))


def test_rotations_merge_across_cliffords_and_become_exact():
    circuit = QuantumCircuit(3)
    circuit.rzz(0.3, 0, 1)
    circuit.rzz(0.4, 1, 2)
    circuit.rzz(math.pi / 4 - 0.3, 1, 0)
    circuit.rzz(-0.4, 2, 1)
    assert compiled(circuit).t_count == 1


def test_a_run_and_a_block_cost_what_their_unitaries_need():
    circuit = QuantumCircuit(2)
    for angle in np.arange(1, 20) / 7:
        circuit.rx(angle, 0)
        circuit.rz(angle, 0)
    assert compiled(circuit).t_count <= zs.synthesize(Operator(circuit).data[:2, :2], 0.99e-4).cost
    for angle in np.arange(1, 20) / 7:
        circuit.crx(angle, 0, 1)
        circuit.ry(angle, 0)
    assert compiled(circuit).t_count < 7 * 56


def test_slack_goes_to_other_gates_and_tiny_angles_are_charged():
    circuit = QuantumCircuit(6)
    for qubit in range(6):
        circuit.rz(0.1 + qubit, qubit)
    assert compiled(circuit).error_bound > 0.85e-4
    circuit = QuantumCircuit(1)
    circuit.rz(1e-7, 0)
    assert compiled(circuit, 1e-4).error_bound >= 0.5e-7
    assert compiled(circuit, 1e-9).t_count > 50


@pytest.mark.parametrize(("price", "roots"), [(3, 1), (1000, 0)])
def test_an_exact_root_is_kept_if_it_is_worth_its_price(price, roots):
    circuit = QuantumCircuit(1)
    circuit.p(math.pi / 8, 0)
    assert compiled(circuit, gate_set=SQRT_T, sqrt_t_cost=price).sqrt_t_count == roots


def test_measurements_resets_barriers_and_conditions_stay():
    circuit = QuantumCircuit(2, 2)
    circuit.rx(0.4, 0)
    circuit.measure(0, 0)
    circuit.rx(-0.4, 0)
    circuit.ry(0.2, 1)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cry(0.9, 1, 0)
    with otherwise:
        circuit.rz(0.6, 1)
    circuit.ry(-0.2, 1)
    circuit.rz(0.1, 0)
    circuit.barrier()
    circuit.rz(-0.1, 0)
    circuit.reset(1)
    circuit.measure(0, 1)
    result = zs.compile_circuit(circuit, 1e-4)
    assert (result.circuit.qregs, result.circuit.cregs) == (circuit.qregs, circuit.cregs)
    fences = [[i.name for i in c.data if i.name not in {*NAMES, "rx", "ry", "rz"}] for c in (circuit, result.circuit)]
    assert fences[0] == fences[1]
    assert_same_branches(circuit, result.circuit, result.error_bound)


@pytest.mark.parametrize("uses_variable", [False, True])
def test_a_loop_counts_as_often_as_it_runs(uses_variable):
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(7)) as index:
        circuit.rx(0.3 + index if uses_variable else 0.3, 0)
        circuit.cx(0, 1)
        circuit.h(0)
        circuit.barrier()
    result = zs.compile_circuit(circuit, 1e-3)
    assert 7 * 32 < result.t_count < 7 * 44
    assert_same_branches(circuit, result.circuit, result.error_bound)


def test_what_cannot_be_compiled_is_named():
    def refused(circuit, cause, epsilon=1e-3):
        with pytest.raises(zs.InputError, match=cause):
            zs.compile_circuit(circuit, epsilon)

    def holding(operation):
        circuit = QuantumCircuit(operation.num_qubits)
        circuit.append(operation, circuit.qubits)
        return circuit

    refused(holding(library.RZGate(Parameter("theta"))), "'theta' is not bound")
    refused(holding(library.RZGate(math.nan)), "not finite")
    refused(holding(Gate("h", 1, [])), "'h' is opaque")
    refused(holding(library.UnitaryGate(random_unitary(2, seed=1))), "epsilon must be larger", 1e-15)
    refused(42, "QuantumCircuit")
    for angle in (math.pi / 4, 0.3):
        circuit = QuantumCircuit(1, 1)
        with circuit.while_loop((0, 0)):
            circuit.ry(angle, 0)
            circuit.measure(0, 0)
        if angle == 0.3:
            refused(circuit, r"ry\(0.3\) is in a while loop")
        else:
            assert zs.compile_circuit(circuit, 1e-3).t_count == 1


def test_an_exact_gate_of_any_kind_may_be_in_a_while_loop():
    circuit = QuantumCircuit(2, 1)
    with circuit.while_loop((0, 0)):
        circuit.r(math.pi, 0, 0)
        circuit.cu(math.pi, 0, math.pi, 0, 0, 1)
        circuit.unitary(library.HGate().to_matrix(), 1)
        circuit.measure(0, 0)
    result = zs.compile_circuit(circuit, 1e-3)
    assert (result.cost, result.error_bound) == (0, 0)


@pytest.mark.parametrize(("epsilon", "is_snapped"), [(1e-4, True), (1e-5, True), (1e-7, False)])
def test_six_digit_angles_snap_when_the_budget_allows(epsilon, is_snapped):
    circuit = QuantumCircuit(2)
    for _ in range(10):
        circuit.rz(0.785398, 0)
        circuit.cx(0, 1)
        circuit.u(1.570796, 0, 3.141593, 0)
        circuit.rx(-0.785398, 1)
    assert (compiled(circuit, epsilon).t_count <= 20) == is_snapped


def classical_circuit():
    low = ClassicalRegister(2, "low")
    circuit = QuantumCircuit(QuantumRegister(3, "data"), low, name="own", metadata={1: 2})
    given = circuit.add_input("given", types.Uint(2))
    gap = circuit.add_stretch("gap")
    circuit.measure([0, 1], low)
    total = circuit.add_var("total", expr.bit_xor(low, given))
    with circuit.for_loop(range(1, 9, 3)):
        flag = circuit.add_var("flag", expr.less(total, 2))
        with circuit.if_test(expr.logic_and(flag, expr.index(low, 1)), label="leave"):
            circuit.break_loop()
        circuit.t(2)
    with circuit.switch(low) as case:
        with case(0, 2):
            circuit.t(0)
        with case(case.DEFAULT), circuit.box(duration=20, unit="ns"):
            circuit.h(1)
    circuit.delay(gap, 0)
    circuit.delay(40, 1)
    circuit.barrier(0, 1, label="end")
    return circuit


def test_everything_classical_comes_back_as_it_was():
    circuit = classical_circuit()
    result = zs.compile_circuit(circuit, 1e-3)
    assert (qasm3.dumps(result.circuit), result.t_count) == (qasm3.dumps(circuit), 4)
    assert (result.circuit.name, result.circuit.metadata, result.circuit.data[-1].label) == ("own", {1: 2}, "end")


def test_a_result_can_be_pickled():
    result = zs.compile_circuit(random_circuit(3, 4, seed=1), 1e-2)
    assert pickle.loads(pickle.dumps(result)).sample() == result.circuit


def test_a_mixed_loop_keeps_the_variables_of_its_body():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2)), circuit.if_test(circuit.add_var("w", True)):
        circuit.rz(0.3, 0)
    passes = zs.compile_circuit(circuit, 1e-2, mix=True).circuit
    circuit_to_dag(passes)
    bodies = [instruction.operation.blocks[0] for instruction in passes.data]
    assert [[variable.name for variable in body.iter_declared_vars()] for body in bodies] == [["w"], ["w"]]


def test_the_command_keeps_its_input_and_read_only_files(run, tmp_path):
    text = 'OPENQASM 2.0; include "qelib1.inc"; include "own.inc"; qreg q[1]; t q[0];'
    files = {"in.qasm": text, "own.inc": "// empty", "locked.qasm": "old"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "locked.qasm").chmod(0o444)
    for name, cause in zip(files, ("overwrite", "overwrite", "read-only"), strict=True):
        status, _, err = run("compile", tmp_path / "in.qasm", "-e", 1e-3, "-o", tmp_path / name)
        assert (status, cause in err) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files
