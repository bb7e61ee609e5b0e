"""Passes between gates and floating-point matrices, and bounds the error of doing so.

The first qubit is the least significant, as in Qiskit.
"""

import cmath
import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algebra.cliffords import X, Y, Z
from .angle import EIGHTH, QUARTER_TURN, Angle
from .form import (
    Barrier,
    Block,
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Operation,
    Rotation,
    Run,
    TwoQubitGate,
)
from .gates import CLIFFORD_ROTATIONS

Matrix = NDArray[np.complex128]

PAULIS: dict[int, Matrix] = {
    X: np.array([[0, 1], [1, 0]], dtype=complex),
    Y: np.array([[0, -1j], [1j, 0]], dtype=complex),
    Z: np.array([[1, 0], [0, -1]], dtype=complex),
}
_STACKED_PAULIS = np.array([PAULIS[X], PAULIS[Y], PAULIS[Z]])
ONTO_Z: dict[int, Run] = {Z: (), X: ((Y, -QUARTER_TURN),), Y: ((X, QUARTER_TURN),)}
_FEW_QUBITS = 2
NEARLY = 1e-13
"""Computed angles this near to an exact one are taken to be it. The outcome is always measured afterwards."""


def run_matrix(run: Run) -> Matrix:
    u, v = 1 + 0j, 0j  # the first column
    for axis, angle in run:
        half = angle.radians() / 2
        cosine, sine = math.cos(half), math.sin(half)
        if axis == Z:
            u, v = u * complex(cosine, -sine), v * complex(cosine, sine)
        elif axis == Y:
            u, v = cosine * u - sine * v, sine * u + cosine * v
        else:
            u, v = cosine * u - 1j * sine * v, cosine * v - 1j * sine * u
    return np.array([[u, -v.conjugate()], [v, u.conjugate()]])


def product(operations: Sequence[Operation], qubits: Sequence[int]) -> Matrix:
    """Of gates on those qubits."""
    if len(qubits) > _FEW_QUBITS:
        return _product(operations, qubits)
    matrix, qubits = np.eye(1 << len(qubits), dtype=complex), tuple(qubits)
    for operation in operations:
        matrix = _gate_matrix(operation, qubits).dot(matrix)
    return matrix


@functools.lru_cache(1 << 12)
def _gate_matrix(operation: Operation, qubits: tuple[int, ...]) -> Matrix:
    if isinstance(operation, Rotation):  # its angle may never come again, so this must be quick
        half = operation.angle.radians() / 2
        identity, generator = _identity_and_generator(operation.qubit, operation.axis, qubits)
        return math.cos(half) * identity + math.sin(half) * generator
    return _product([operation], qubits)


@functools.lru_cache(1 << 8)
def _identity_and_generator(qubit: int, axis: int, qubits: tuple[int, ...]) -> tuple[Matrix, Matrix]:
    identity, generator = (
        controlled_product([((), qubit, m)], qubits, complex) for m in (np.eye(2), -1j * PAULIS[axis])
    )
    return identity, generator


def _product(operations: Sequence[Operation], qubits: Sequence[int]) -> Matrix:
    gates = (as_controlled(operation) for operation in operations if not isinstance(operation, Barrier))
    return controlled_product(gates, qubits, complex)


def controlled_product(
    gates: Iterable[tuple[tuple[int, ...], int, NDArray[Any]]], qubits: Sequence[int], dtype: type
) -> NDArray[Any]:
    """Each gate is its controls, its target, and the matrix on that."""
    size = 1 << len(qubits)
    masks = {qubit: 1 << position for position, qubit in enumerate(qubits)}
    rows = np.arange(size)
    matrix: NDArray[Any] = np.eye(size, dtype=dtype)
    for controls, target, gate in gates:
        if controls:
            mask = sum(masks[control] for control in controls)
            low = rows[rows & (mask | masks[target]) == mask]
            pair = np.array([low, low | masks[target]])
            matrix[pair] = (gate @ matrix[pair].reshape(2, -1)).reshape(2, -1, size)
        else:
            matrix = (gate @ matrix.reshape(-1, 2, masks[target] * size)).reshape(size, size)
    return matrix


def block_matrix(block: Block, qubits: Sequence[int]) -> Matrix:
    return cmath.exp(0.5j * block.double_phase.radians()) * product(block.operations, qubits)


def as_controlled(operation: Operation) -> tuple[tuple[int, ...], int, Matrix]:
    """Its controls, its target, and the matrix on that."""
    if isinstance(operation, Rotation):
        return (), operation.qubit, run_matrix((operation[1:],))
    if isinstance(operation, TwoQubitGate):
        return (operation.control,), operation.target, PAULIS[X if operation.name == "cx" else Z]
    if isinstance(operation, CliffordGate):
        run, double_phase = CLIFFORD_ROTATIONS[operation.name]
        return (), operation.qubit, cmath.exp(0.5j * double_phase.radians()) * run_matrix(run)
    if isinstance(operation, ControlledX):
        return operation.controls, operation.target, PAULIS[X]
    if isinstance(operation, ControlledRun):
        return operation.controls, operation.target, run_matrix(operation.run)
    assert isinstance(operation, ControlledPhase)
    return operation.qubits[1:], operation.qubits[0], np.diag([1, cmath.exp(1j * operation.angle.radians())])


def euler_rotations(matrix: Matrix, qubit: int) -> list[Rotation]:
    """Up to phase. Angles that are all but exact become exact, so measure the outcome with `compare`."""
    (u, top_right), (v, bottom_right) = matrix.tolist()
    root = cmath.sqrt(u * bottom_right - top_right * v)
    u, v = u / root, v / root
    total, difference = -2 * cmath.phase(u), 2 * cmath.phase(v)
    if min(abs(u), abs(v)) < NEARLY:  # only one of the two is determined
        total = difference = total if abs(u) > abs(v) else difference
    angles = (total - difference) / 2, 2 * math.atan2(abs(v), abs(u)), (total + difference) / 2
    return [Rotation(qubit, axis, nearly_exact(angle)) for axis, angle in zip((Z, Y, Z), angles, strict=True)]


def fewest_rotations(matrix: Matrix, qubit: int, step: int) -> list[Rotation]:
    """As `euler_rotations`, with the outer axes that leave the fewest angles other than multiples of `step` eighths.

    The middle angle is exact if the gate takes one axis to an exact angle from another.
    """

    def on_qubit(run: Run) -> list[Rotation]:
        return [Rotation(qubit, axis, angle) for axis, angle in run]

    images = (matrix @ _STACKED_PAULIS @ matrix.conj().T).reshape(3, 4)
    cosines = ((images @ _STACKED_PAULIS.reshape(3, 4).conj().T).real / 2).tolist()
    options = []
    for (first, before), (last, after) in itertools.product(ONTO_Z.items(), repeat=2):
        cosine = cosines[first - 1][last - 1]
        if first == last == Z or abs(math.sin(8 / step * math.acos(min(max(cosine, -1), 1)))) < 1e-6:
            inner = euler_rotations(run_matrix(after) @ matrix @ run_matrix(inverse_run(before)), qubit)
            options.append([*on_qubit(before), *inner, *on_qubit(inverse_run(after))])
    return min(options, key=lambda option: [sum(not r.angle.is_multiple(k) for r in option) for k in (step, 4)])


def diagonalised(run: Run) -> tuple[Run, Angle, float]:
    """A run V and an angle for which the run is V Rz(angle) V†, and a bound on the error of that."""
    matrix = run_matrix(run)
    u, v = matrix[:, 0]
    x, y, z = -v.imag, v.real, -u.imag
    azimuth = math.atan2(y, x) if math.hypot(x, y) > NEARLY else 0.0
    frame = ((Y, nearly_exact(math.atan2(math.hypot(x, y), z))), (Z, nearly_exact(azimuth)))
    angle = nearly_exact(2 * math.atan2(math.hypot(x, y, z), u.real))
    made = (*inverse_run(frame), (Z, angle), *frame)
    gap, slack = operator_norm(matrix - run_matrix(made)), rounding(2, len(run) + len(made))
    # Unequal products of so few exact rotations are far further apart than this.
    is_clifford = all(given.is_multiple(4) for _, given in run)
    is_exact = gap < slack and is_clifford and all(found.is_multiple(2) for _, found in made)
    return frame, angle, 0.0 if is_exact else gap + slack


def inverse_run(run: Run) -> Run:
    return tuple((axis, -angle) for axis, angle in reversed(run))


def nearly_exact(angle: float) -> Angle:
    eighths = round(angle / EIGHTH)
    return Angle(eighths) if abs(angle - eighths * EIGHTH) <= 2 * NEARLY else Angle.of(float(angle))


def compare(wanted: Matrix, made: Matrix, gates: int) -> tuple[Angle, float]:
    """Twice the phase that brings `made` nearest to `wanted`, and a bound on the operator norm of what is left."""
    double_phase = nearly_exact(2 * cmath.phase(np.vdot(made, wanted)))
    gap = operator_norm(wanted - cmath.exp(0.5j * double_phase.radians()) * made)
    return double_phase, gap + rounding(len(wanted), gates)


def operator_norm(matrix: Matrix) -> float:
    return float(np.linalg.svd(matrix, compute_uv=False)[0])


def rounding(dimension: int, gates: int) -> float:
    """Bounds the error of multiplying that many small unitaries in doubles."""
    return (gates + 4) * dimension * 2.0**-49
