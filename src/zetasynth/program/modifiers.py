"""Inverse, control and power: the modifiers of OpenQASM 3 and of annotated operations. Each gives a new block."""

import math

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import matrices, numeric
from .control import controlled
from .form import Block, ControlledPhase, Rotation, qubits_of
from .inverses import inverse
from .limits import MAX_GATES, too_many_gates
from .prices import ROUGH, rough_cost
from .spectrum import multiplicity_of_minus_one
from .work_qubits import written_out

__all__ = ["controlled", "inverse", "power"]

_MAX_MATRIX_QUBITS = 6


def power(block: Block, exponent: float) -> Block:
    """A whole power repeats the gate. Any other takes each eigenphase in (-π, π], and multiplies it."""
    if isinstance(exponent, float) and not math.isfinite(exponent):
        raise InputError("a power is not finite")
    qubits = sorted({qubit for operation in block.operations for qubit in qubits_of(operation)})
    if exponent != int(exponent):
        return _matrix_power(block, qubits, exponent)
    count, base = abs(int(exponent)), block if exponent >= 0 else inverse(block)
    if count.bit_length() > 1000:
        raise InputError("a power is above 2**1000")
    result = Block([], base.double_phase.times(count), count * base.error, base.rounded_gate)
    match base.operations:
        case []:
            return result
        case [Rotation(qubit, axis, angle)]:
            result.operations.append(Rotation(qubit, axis, angle.times(count)))
            return result
        case [ControlledPhase(wires, angle)]:
            result.operations.append(ControlledPhase(wires, angle.times(count)))
            return result
    fits = count * len(base.operations) <= MAX_GATES
    if len(qubits) <= _MAX_MATRIX_QUBITS and not (fits and _is_worth_repeating(base, len(qubits), count)):
        return _matrix_power(block, qubits, exponent)
    if not fits:
        raise too_many_gates()
    result.operations = base.operations * count
    return result


def _is_worth_repeating(block: Block, width: int, count: int) -> bool:
    """Exact gates stay exact. Others are repeated while that costs less than a general matrix would."""
    general_cost = 4**width * ROUGH.approximation
    return matrices.is_exact(block) or count * rough_cost(block.operations) <= general_cost


def _matrix_power(block: Block, qubits: list[int], exponent: float) -> Block:
    from scipy.linalg import schur

    if len(qubits) > _MAX_MATRIX_QUBITS:
        raise InputError(f"a fractional power of a gate on more than {_MAX_MATRIX_QUBITS} qubits is not supported")
    block = written_out(block)
    matrix = numeric.block_matrix(block, qubits)
    triangle, vectors = schur(matrix, output="complex")
    eigenvalues, is_whole = np.diag(triangle), exponent == int(exponent)
    phases = np.angle(eigenvalues)
    if not is_whole:
        phases[_on_branch_cut(eigenvalues, block, qubits)] = math.pi
    # A large exponent would magnify the rounding of an exact eigenphase.
    angles = [numeric.nearly_exact(phase) for phase in phases]
    powers = [angle.times(int(exponent)).radians() if is_whole else angle.radians() * exponent for angle in angles]
    result = matrices.decompose((vectors * np.exp(1j * np.array(powers))) @ vectors.conj().T, qubits, "pow")

    rebuilt = (vectors * np.exp([1j * angle.radians() for angle in angles])) @ vectors.conj().T
    gap, slack = numeric.operator_norm(rebuilt - matrix), numeric.rounding(len(matrix), len(block.operations))
    is_exact = matrices.is_exact(block) and all(angle.is_multiple(1) for angle in angles) and gap < slack
    if block.error or not is_exact:
        result.charge(_sensitivity(phases, exponent) * (block.error + gap + slack), block.rounded_gate)
    return result


def _on_branch_cut(eigenvalues: numeric.Matrix, block: Block, qubits: list[int]) -> NDArray[np.bool_]:
    """Which eigenvalues are -1. The power jumps there, so one that may be on either side is refused."""
    uncertainty = block.error + numeric.rounding(len(eigenvalues), len(block.operations))
    are_near = np.abs(eigenvalues + 1) <= 2 * uncertainty
    if are_near.any() and (block.error or multiplicity_of_minus_one(block, qubits) != are_near.sum()):
        raise InputError(
            "a fractional power is ambiguous: an eigenphase of its gate is within rounding of ±π, but not exactly π"
        )
    return are_near


def _sensitivity(phases: numeric.Matrix, exponent: float) -> float:
    """How far the power can move for each unit that the matrix moves, by its divided differences.

    It is large for a fractional power if two eigenvalues face each other across the branch cut.
    """
    if exponent == int(exponent):
        return abs(exponent)
    values, powers = np.exp(1j * phases), np.exp(1j * phases * exponent)
    across = np.abs(np.subtract.outer(phases, phases)) > math.pi
    slopes = np.abs(np.subtract.outer(powers, powers))[across] / np.abs(np.subtract.outer(values, values))[across]
    return math.sqrt(len(phases)) * max(abs(exponent) * math.pi / 2, float(slopes.max(initial=0)))
