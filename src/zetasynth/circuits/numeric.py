"""Passes between turns and floating-point matrices, and bounds the error of doing so."""

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ..algebra.balls import Precision
from ..algebra.cliffords import X, Y, Z
from ..angles import evaluate_angle
from .program import EIGHTH, Angle, Link, Operation, Turn

Matrix = NDArray[np.complex128]

_PAULIS = {X: np.array([[0, 1], [1, 0]]), Y: np.array([[0, -1j], [1j, 0]]), Z: np.diag([1, -1])}
_ONE = np.eye(2)
# Indexed by a qubit's position; the first qubit is the less significant, as in Qiskit.
_EMBEDDED = [{a: np.kron(_ONE, p) for a, p in _PAULIS.items()}, {a: np.kron(p, _ONE) for a, p in _PAULIS.items()}]


def radians(angle: Angle) -> float:
    """Modulo 4π, to a few units in the last place."""
    if -8 < angle.rest < 8:
        return ((angle.eighths + 16) % 32 - 16) * EIGHTH + float(angle.rest)
    with Precision(80):
        turns = (evaluate_angle(Fraction(angle.rest), 80) / arb.pi() + arb(angle.eighths % 32) / 8) / 4
        return float((turns - turns.mid().floor()) * 4 * arb.pi())


def product(operations: Sequence[Operation], qubits: Sequence[int]) -> Matrix:
    """Of turns and links on one or two qubits."""
    paulis = dict(zip(qubits, _EMBEDDED if len(qubits) == 2 else [_PAULIS], strict=True))
    matrix = np.eye(2 ** len(qubits), dtype=complex)
    for operation in operations:
        if isinstance(operation, Turn):
            half = radians(operation.angle) / 2
            matrix = math.cos(half) * matrix - 1j * math.sin(half) * paulis[operation.qubit][operation.axis] @ matrix
        else:
            assert isinstance(operation, Link)
            controlled = (matrix - paulis[operation.control][Z] @ matrix) / 2
            matrix = matrix - controlled + paulis[operation.target][X if operation.name == "cx" else Z] @ controlled
    return matrix


def euler_turns(matrix: Matrix, qubit: int) -> list[Turn]:
    """Up to phase. Angles that are all but exact become exact, so measure the outcome with `compare`."""
    u, v = matrix[:, 0] / cmath.sqrt(np.linalg.det(matrix))
    total, difference = -2 * cmath.phase(u), 2 * cmath.phase(v)
    if min(abs(u), abs(v)) < 1e-13:  # only one of the two is determined
        total = difference = total if abs(u) > abs(v) else difference
    angles = (total - difference) / 2, 2 * math.atan2(abs(v), abs(u)), (total + difference) / 2
    return [Turn(qubit, axis, nearly_exact(angle)) for axis, angle in zip((Z, Y, Z), angles, strict=True)]


def nearly_exact(angle: float) -> Angle:
    return Angle.of(float(angle)).snapped(1e-13)[0]


def compare(wanted: Matrix, made: Matrix, gates: int) -> tuple[Angle, float]:
    """Twice the phase that brings `made` nearest to `wanted`, and a bound on the operator norm of what is left."""
    phase = cmath.phase(np.vdot(made, wanted))
    gap = float(np.linalg.norm(wanted - cmath.exp(1j * phase) * made, 2))
    return Angle.of(2 * phase), gap + rounding(len(wanted), gates)


def rounding(dimension: int, gates: int) -> float:
    """Bounds the error of multiplying that many small unitaries in doubles."""
    return (gates + 4) * dimension * 2.0**-49
