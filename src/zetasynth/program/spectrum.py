"""Tells an eigenvalue of -1 from one that doubles cannot tell from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from ..algebra.balls import Precision, log2
from ..algebra.cliffords import X, Z
from . import numeric
from .angle import HALF_TURN, ZERO, Angle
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

_SHIFT_BITS = 1200  # far below the least double
_BITS = _SHIFT_BITS + 400


def multiplicity_of_minus_one(block: Block, qubits: Sequence[int]) -> int:
    """For a tiny t, doubling t doubles det(U + 1 + t) once for each eigenvalue of -1, and leaves the other factors."""
    with Precision(_BITS):
        gates = (_in_balls(operation) for operation in block.operations if not isinstance(operation, Barrier))
        entries = numeric.controlled_product(gates, qubits, object) * _phase(block.double_phase)
        identity = np.eye(len(entries), dtype=object)
        shift = arb(2) ** -_SHIFT_BITS
        once, twice = (acb_mat((entries + identity * (1 + t)).tolist()).mid().det() for t in (shift, 2 * shift))
        return round(log2(abs(twice.mid() / once.mid())))


def _in_balls(operation: Operation) -> tuple[tuple[int, ...], int, Any]:
    """Its controls, its target, and the matrix on that."""
    match operation:
        case Rotation(qubit, axis, angle):
            return (), qubit, _matrix(((axis, angle),))
        case CliffordGate(qubit, name):
            return (), qubit, _matrix(*CLIFFORD_ROTATIONS[name])
        case TwoQubitGate(name, control, target):
            return (control,), target, _matrix(((X if name == "cx" else Z, HALF_TURN),), HALF_TURN)
        case ControlledX(controls, target):
            return controls, target, _matrix(((X, HALF_TURN),), HALF_TURN)
        case ControlledRun(controls, target, run):
            return controls, target, _matrix(run)
    assert isinstance(operation, ControlledPhase)
    return operation.qubits[1:], operation.qubits[0], _matrix(((Z, operation.angle),), operation.angle)


def _matrix(run: Run, double_phase: Angle = ZERO) -> Any:
    identity = np.eye(2, dtype=object)
    matrix = identity * _phase(double_phase)
    for axis, angle in run:
        half = _phase(angle)
        matrix = (identity * half.real + (-1j * numeric.PAULIS[axis]).astype(object) * acb(half.imag)) @ matrix
    return matrix


def _phase(double_phase: Angle) -> acb:
    return acb(0, double_phase.enclosure(_BITS) / 2).exp()
