"""Diagonal gates and uniformly controlled rotations, as z rotations about parities of qubits."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..algebra.cliffords import X, Z
from .angle import ZERO, Angle
from .form import Block, Rotation, TwoQubitGate
from .numeric import nearly_exact

Reals = NDArray[np.float64]


def parity_rotations(block: Block, controls: Sequence[int], target: int, axis: int, angles: Sequence[Angle]) -> None:
    """Rotates by `angles[s]` about the target's axis times Z on each control in the bit set s, in Gray code order."""
    name, parity = "cz" if axis == X else "cx", 0

    def move_to(wanted: int) -> None:
        changed = parity ^ wanted
        toggled = [control for k, control in enumerate(controls) if changed >> k & 1]
        block.operations += [TwoQubitGate(name, control, target) for control in toggled]

    for count in range(len(angles)):
        if angles[subset := count ^ count >> 1] != ZERO:
            move_to(subset)
            parity = subset
            block.operations.append(Rotation(target, axis, angles[subset]))
    move_to(0)


def phase_polynomial(qubits: Sequence[int], angles: Sequence[Angle]) -> Block:
    """Rotates by `angles[s]` about the product of Z on the bit set s. For the empty set that is a phase."""
    block = Block(double_phase=-angles[0])
    for position, qubit in enumerate(qubits):
        parity_rotations(block, qubits[:position], qubit, Z, angles[1 << position : 2 << position])
    return block


def diagonal(qubits: Sequence[int], phases: Reals) -> Block:
    """exp(i phases[x]) on each basis state x."""
    angles, error = _parity_angles(-2 * phases)
    block = phase_polynomial(qubits, angles)
    block.charge(error)
    return block


def uniformly_controlled(controls: Sequence[int], target: int, axis: int, radians: Reals) -> Block:
    """Rotates the target by `radians[x]` where the controls are x."""
    angles, error = _parity_angles(radians)
    block = Block(error=error)
    parity_rotations(block, controls, target, axis, angles)
    return block


def monomials(phases: Reals) -> Reals:
    """For each bit set, the phase that is added where all its bits are 1, from -π to π."""
    values = phases.copy()
    for level in range(len(values).bit_length() - 1):
        pairs = values.reshape(-1, 2, 1 << level)
        pairs[:, 1] = np.pi - (np.pi - pairs[:, 1] + pairs[:, 0]) % (2 * np.pi)
    return values


def sum_of_monomials(coefficients: Reals) -> Reals:
    values = coefficients.copy()
    for level in range(len(values).bit_length() - 1):
        pairs = values.reshape(-1, 2, 1 << level)
        pairs[:, 1] += pairs[:, 0]
    return values


def _parity_angles(radians: Reals) -> tuple[list[Angle], float]:
    """Angles whose signed sums are those values, and a bound on the operator norm of the error."""
    angles = [nearly_exact(value) for value in _walsh(radians) / len(radians)]
    made = np.array([angle.radians() for angle in angles])
    gap = np.abs(np.sin((_walsh(made) - radians) / 4)).max() * 2
    slack = (np.abs(made).sum() + np.abs(radians).max() + 1) * len(radians).bit_length() * 2.0**-51
    is_exact = gap <= slack and all(angle.is_multiple(1) for angle in angles)
    return angles, 0.0 if is_exact else float(gap + slack)


def _walsh(values: Reals) -> Reals:
    for level in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << level).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values
