"""The Pauli form, and the counts that resource estimators take."""

import json
import math
import pickle
import random

import channels
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Pauli, random_clifford
from qiskit.transpiler.passes import LitinskiTransformation
from test_sharing import add_random_gates

import zetasynth as zs

PAULI_FORM = {"pauli_product_rotation", "pauli_product_measurement", "if_else", "for_loop"}


def compiled(circuit, epsilon=1e-2, **options):
    return zs.compile_circuit(circuit, epsilon, effort="fast", workers=1, **options)


def random_circuit(seed, width=3, size=6):
    circuit = QuantumCircuit(width, 1)
    add_random_gates(circuit, random.Random(seed), size)
    return circuit


def with_plain_measurements(circuit):
    """Each Pauli product is measured by its definition."""
    result = circuit.copy_empty_like()
    for item in circuit.data:
        assert item.name in PAULI_FORM
        if item.name == "pauli_product_measurement":
            result.compose(item.operation.definition, item.qubits, item.clbits, inplace=True)
        elif item.is_control_flow():
            bodies = map(with_plain_measurements, item.operation.blocks)
            result.append(item.operation.replace_blocks(bodies), item.qubits, item.clbits)
        else:
            result.append(library.UnitaryGate(Operator(item.operation)), item.qubits)
    return result


def operators(circuit):
    """Of the rotations by eighth turns, each with the sign of its angle."""
    found = []
    for item in circuit.data:
        if item.name == "pauli_product_rotation" and math.isclose(abs(item.params[0]), math.pi / 4):
            places = [circuit.find_bit(qubit).index for qubit in item.qubits]
            whole = Pauli("I" * circuit.num_qubits).compose(item.operation.pauli(), places)
            found.append(whole if item.params[0] > 0 else -whole)
    return found


def steps(passes):
    circuit = QuantumCircuit(3)
    with circuit.for_loop(range(passes)):
        circuit.rzz(0.3, 0, 1)
        circuit.rzz(0.3, 1, 2)
        circuit.rx(0.2, range(3))
    return circuit


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_a_clifford_becomes_a_few_rotations(seed, width):
    circuit = random_clifford(width, seed).to_circuit()
    rotations = compiled(circuit).to_pauli()
    assert Operator(rotations).equiv(Operator(circuit))
    assert len(rotations.data) <= 4 * width


@pytest.mark.parametrize("options", [{}, {"mix": True}, {"gate_set": "clifford+sqrt_t"}], ids=str)
def test_a_unitary_circuit_keeps_its_matrix_and_its_t_count(options):
    result = compiled(random_circuit(1), **options)
    rotations = result.to_pauli()
    assert Operator(rotations).equiv(Operator(result.circuit))
    assert set(rotations.count_ops()) == {"pauli_product_rotation"}
    assert len(operators(rotations)) == result.t_count


def test_the_rotations_are_those_of_qiskit_s_litinski_pass():
    result = compiled(random_circuit(2, width=4))
    ours, theirs = operators(result.to_pauli()), operators(LitinskiTransformation(False, use_ppr=True)(result.circuit))
    assert sorted(map(str, ours)) == sorted(map(str, theirs))


@pytest.mark.parametrize("ancillas", [0, 2])
def test_measurements_resets_branches_and_loops(ancillas):
    circuit = random_circuit(3, size=4)
    circuit.ccx(0, 1, 2)
    circuit.measure(1, 0)
    with circuit.if_test((0, 1)):
        circuit.h(0)
        circuit.crz(0.4, 0, 2)
    circuit.reset(2)
    with circuit.for_loop(range(50)):
        circuit.h(2)
        circuit.cs(2, 0)
    result = compiled(circuit, ancillas=ancillas)
    distance, _ = channels.distance(circuit, with_plain_measurements(result.to_pauli()))
    assert distance == pytest.approx(channels.distance(circuit, result.circuit)[0], abs=1e-9)


def test_cliffords_are_written_before_a_jump():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(2)):
        circuit.h(0)
        circuit.break_loop()
    (loop,) = compiled(circuit).to_pauli().data
    *rotations, jump = loop.operation.blocks[0].data
    assert jump.name == "break_loop"
    assert Operator(QuantumCircuit.from_instructions(rotations)).equiv(Operator(library.HGate()))


@pytest.mark.parametrize("options", [{}, {"ancillas": 2}, {"gate_set": "clifford+sqrt_t", "catalyze": True}], ids=str)
def test_counts_are_those_of_the_written_gates(options):
    circuit = random_circuit(4)
    circuit.measure(0, 0)
    result = compiled(circuit, **options)
    words = result.to_qasm(3).replace("{", " ").split()
    words = words[words.index("qubit[3]") :]
    assert result.clifford_count == sum(map(words.count, ("h", "s", "sdg"))) > 0
    assert result.measurement_count == words.count("measure") > 0
    assert result.logical_counts() == {
        "numQubits": result.circuit.num_qubits,
        "tCount": math.ceil(result.expected_cost),
        **dict.fromkeys(("rotationCount", "rotationDepth", "cczCount", "ccixCount"), 0),
        "measurementCount": result.measurement_count,
    }


def test_a_report_is_eight_values_and_has_the_further_counts():
    cirq = pytest.importorskip("cirq")
    from zetasynth.cirq import compile_circuit

    qubit = cirq.LineQubit(0)
    result = compile_circuit(cirq.Circuit(cirq.H(qubit), cirq.T(qubit), cirq.measure(qubit)), 1e-3, two_qubit_cost=0)
    report = pickle.loads(pickle.dumps(result.report))
    assert (len(report), report.clifford_count, report.measurement_count) == (8, 1, 1)
    assert result.logical_counts()["tCount"] == 1


def test_the_command_gives_the_counts(run, tmp_path):
    source = tmp_path / "in.qasm"
    source.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[2]; h q[0]; t q[0]; measure q -> c;')
    report = json.loads(run("compile", source, "-e", 1e-3, "--json")[1])
    assert (report["clifford_count"], report["measurement_count"], report["logical_counts"]["numQubits"]) == (1, 2, 2)
    assert "measurements:" in run("compile", source, "-e", 1e-3)[1]


@pytest.mark.parametrize(
    "options", [{}, {"ancillas": 2}, {"gate_set": "clifford+sqrt_t", "catalyze": True, "share": "off"}], ids=str
)
def test_a_billion_mixed_steps_are_counted_and_not_written(options):
    long, short = compiled(steps(10**9), 1e-2, mix=True, **options), compiled(steps(200), 2e-9, mix=True, **options)
    assert long.expected_cost / 10**9 == pytest.approx(short.expected_cost / 200, rel=0.1)
    assert long.t_count / 10**9 == pytest.approx(short.t_count / 200, rel=0.1)
    assert long.error_bound <= 1e-2
    for write in (long.to_qasm, long.to_pauli, long.sample, lambda: long.circuit):
        with pytest.raises(zs.InputError, match="more than 10,000,000 gates"):
            write()
    assert 10**9 < long.t_depth <= long.t_count
