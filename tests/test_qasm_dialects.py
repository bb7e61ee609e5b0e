"""The gates that other tools leave undefined, against matrices with the first qubit as the most significant."""

import numpy as np
import pytest
from qasm_programs import THREE, TWO, as_circuit, read
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, random_unitary
from scipy.linalg import block_diag, expm
from simulation import assert_close

import zetasynth as zs
from zetasynth.program.form import Branch, Delay, Store

A, B, C = 0.37, -1.21, 2.3
ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
XX, YY, ZZ = (np.kron(pauli, pauli) for pauli in (X, Y, Z))
SWAP = np.eye(4)[[0, 2, 1, 3]]


def turn(generator, angle):
    return expm(-0.5j * angle * generator)


def phases(*angles):
    return np.diag(np.exp(1j * np.array(angles)))


def axis(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


def fsim(theta, phi):
    return turn(XX + YY, theta) @ phases(0, 0, 0, -phi)


ROOT_X = turn(X - ONE, np.pi / 2)
VERSION_2 = {
    f"U1q({A}, {B})": turn(axis(B), A),
    f"Rz({A})": turn(Z, A),
    "ZZ()": turn(ZZ, np.pi / 2),
    f"RZZ({A})": turn(ZZ, A),
    f"Rxxyyzz({A}, {B}, {C})": turn(A * XX + B * YY + C * ZZ, 1),
    "st": phases(0, np.pi / 8),
    "ct": phases(0, 0, 0, np.pi / 4),
    "ccz": phases(*[0] * 7, np.pi),
    f"ccp({A})": phases(*[0] * 7, A),
    f"cu2({A}, {B})": block_diag(ONE, phases(0, A) @ turn(Y, np.pi / 2) @ phases(0, B)),
    "b": turn(2 * XX + YY, -np.pi / 4),
    "iccx": block_diag(np.eye(6), 1j * X),
    "sqisw": turn(XX + YY, -np.pi / 4),
    "syc": fsim(np.pi / 2, np.pi / 6),
    f"fsim({A}, {B})": fsim(A, B),
    f"pxz({A}, {B}, {C})": phases(0, np.pi * B) @ turn(axis(np.pi * C) - ONE, np.pi * A),
    f"diag({A}, {B}, {C})": phases(0, A, B, C),
    f"gphase({A})": np.exp(-1j * A) * np.eye(4),
    "id": np.eye(4),
}
BRAKET = {
    "i": ONE,
    "si": phases(0, -np.pi / 2),
    "ti": phases(0, -np.pi / 4),
    "v": ROOT_X,
    "vi": ROOT_X.conj(),
    f"phaseshift({A})": phases(0, A),
    "cnot": block_diag(ONE, X),
    "ccnot": block_diag(np.eye(6), X),
    "cv": block_diag(ONE, ROOT_X),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / np.sqrt(2),
    f"cphaseshift({A})": phases(0, 0, 0, A),
    f"cphaseshift00({A})": phases(A, 0, 0, 0),
    f"cphaseshift01({A})": phases(0, A, 0, 0),
    f"cphaseshift10({A})": phases(0, 0, A, 0),
    f"xx({A})": turn(XX, A),
    f"yy({A})": turn(YY, A),
    f"zz({A})": turn(ZZ, A),
    f"xy({A})": turn(XX + YY, -A / 2),
    f"pswap({A})": SWAP @ phases(0, A, A, 0),
    f"gpi({A})": axis(A),
    f"gpi2({A})": turn(axis(A), np.pi / 2),
    f"prx({A}, {B})": turn(axis(B), A),
    f"ms({A}, {B}, {C})": turn(np.kron(axis(A), axis(B)), C),
}


def backwards(size):
    return ", ".join(f"q[{k}]" for k in reversed(range(size.bit_length() - 1)))


@pytest.mark.parametrize(("version", "gate"), [*((2, gate) for gate in VERSION_2), *((3, gate) for gate in BRAKET)])
def test_undefined_gates(version, gate):
    matrix = (VERSION_2 if version == 2 else BRAKET)[gate]
    source = f"OPENQASM {version}; qreg q[{len(matrix).bit_length() - 1}]; {gate} {backwards(len(matrix))};"
    assert_close(matrix, as_circuit(source), 0)


def test_qiskits_legacy_gates_need_no_include():
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS:
        if gate.name != "delay":
            call = f"{gate.name}({', '.join('1234'[: gate.num_params])}) {backwards(2**gate.num_qubits)};"
            source = f"OPENQASM 2.0; qreg q[{gate.num_qubits}]; {call}"
            theirs = qasm2.loads(
                source.replace("qreg", 'include "qelib1.inc"; qreg'),
                custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS,
            )
            assert_close(theirs, as_circuit(source), 0)


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_writes(dumps):
    circuit = QuantumCircuit(4)
    for name, gate in get_standard_gate_name_mapping().items():
        if name not in ("delay", "measure", "reset") and (gate.num_qubits or dumps is qasm3.dumps):
            circuit.append(gate.base_class(*[A, B, C, 0.8][: len(gate.params)]), range(gate.num_qubits))
    assert Operator(as_circuit(dumps(circuit))).equiv(circuit)


def test_brakets_matrix_has_its_first_qubit_as_the_most_significant():
    matrix = random_unitary(4, seed=1).data
    rows = str([[f"{z.real} {z.imag:+}im" for z in row] for row in matrix.tolist()]).replace("'", "")
    assert_close(matrix, as_circuit(f"qubit[2] q;\n#pragma braket unitary({rows}) q[1], q[0]\n"), 0)


def test_classical_statements_in_version_2():
    source = TWO + "creg d[3]; measure q[0] -> c[0]; d = (c + 5) ^ d; if(c[0]==1) x q[1]; if(d>=2) x q[1];"
    program = read(source + "opaque delay(t) a; delay(8) q[0];")
    assert [type(operation) for operation in program.body.operations[1:]] == [Store, Branch, Branch, Delay]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (TWO + "cv q[0], q[1];", "tools differ"),
        (TWO + "mprz(1, 2) q[0], q[1];", "which of its qubits is the target"),
        (THREE + "cnot q[0], q[1]; ctrl @ U(1, 2, 3) q[0], q[1];", "Braket's 'U' has another phase"),
    ],
)
def test_ambiguous_gates_are_refused(source, cause):
    with pytest.raises(zs.InputError, match=f"line 5: .*{cause}"):
        read(source)
