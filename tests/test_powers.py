"""Fractional powers at and near the branch cut."""

import cmath
import math

import numpy as np
import pytest
from lowered import lower
from qasm_programs import as_circuit
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, PowerModifier, library
from qiskit.quantum_info import Operator, random_unitary

import zetasynth as zs
from zetasynth.qiskit.reading import to_program
from zetasynth.qiskit.writing import to_circuit

HEAD = 'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q;'


def gate_power(body, exponent):
    return Operator(as_circuit(f"{HEAD} gate g a, b, c {{ {body} }} pow({exponent}) @ g q[0], q[1], q[2];")).data


def matrix_root(matrix):
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.append(AnnotatedOperation(library.UnitaryGate(matrix), PowerModifier(0.5)), circuit.qubits)
    return Operator(to_circuit(lower(to_program(circuit)[0]))).data


def root_of_reflection(matrix):
    return ((1 + 1j) * np.eye(len(matrix)) + (1 - 1j) * matrix) / 2


@pytest.mark.parametrize(
    "body",
    [
        *("z a;", "x a;", "y a;", "h a;", "p(pi) a;", "p(-pi) a;", "gphase(-pi);", "rz(2 * pi) a;"),
        *("swap a, b;", "ccx a, b, c;", "cp(-pi) a, b;", "ch c, a;", "cz a, c;"),
        "rz(0.3) a; x a;",
        "cry(0.3) a, b; cp(0.2) b, c; cx c, a; cp(-0.2) b, c; cry(-0.3) a, b;",
    ],
)
def test_an_eigenvalue_of_minus_one_has_the_phase_pi(body):
    assert np.allclose(gate_power(body, 0.5), root_of_reflection(gate_power(body, 1)), atol=1e-9)


@pytest.mark.parametrize("gate", [library.ZGate(), library.HGate(), library.SwapGate(), library.CCXGate()])
def test_so_has_that_of_an_exact_matrix(gate):
    assert np.allclose(matrix_root(gate.to_matrix()), root_of_reflection(gate.to_matrix()), atol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("offset", [1e-10, 7.9e-13, 1e-13])
def test_an_angle_near_the_cut_keeps_its_side(sign, offset):
    assert gate_power(f"p({sign * (math.pi - offset)!r}) a;", 0.5)[1, 1] == pytest.approx(sign * 1j)


@pytest.mark.parametrize("body", ["p(-pi + 3e-15) a;", "z a; p(1e-300) a;", "z a; cp(1e-20) a, b;"])
def test_an_angle_within_rounding_of_the_cut_is_refused(body):
    with pytest.raises(zs.InputError, match="fractional power is ambiguous"):
        gate_power(body, 0.5)
    assert np.allclose(gate_power(body, 2), np.eye(8))


@pytest.mark.parametrize("basis", [np.eye(2), random_unitary(2, seed=1).data])
def test_a_matrix_near_the_cut_keeps_its_side_or_is_refused(basis):
    def with_eigenvalue(value):
        return basis @ np.diag([1, value]) @ basis.conj().T

    near, too_near = (with_eigenvalue(cmath.exp(1j * (offset - math.pi))) for offset in (7.9e-13, 3e-14))
    assert np.allclose(matrix_root(near), with_eigenvalue(-1j), atol=1e-9)
    with pytest.raises(zs.InputError, match="fractional power is ambiguous"):
        matrix_root(too_near)
