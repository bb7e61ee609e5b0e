"""Blocks for the gates of SDKs whose first qubit is the most significant."""

import cmath
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any

import numpy as np

from ..algebra.cliffords import X, Y, Z
from ..boundary import guarded
from ..errors import InputError, quote
from ..program import matrices, modifiers, numeric, work_qubits
from ..program.angle import ZERO, Angle
from ..program.form import And, Block, CliffordGate, Rotation, Unand, qubits_of
from ..program.gates import GATES, controlled_x, pauli_rotation, phase_gate

Qubits = Sequence[int]

_AXES = {"X": X, "Y": Y, "Z": Z}
_MAX_COMPARED_QUBITS = 8  # a wider gate with both a matrix and a decomposition means its decomposition


class NotUnitaryError(InputError):
    """The operation is or holds a measurement, a reset or a classical control."""


def expanding(gate: str) -> AbstractContextManager[None]:
    """Around the reading of a gate, which may run the gate's own code."""
    return guarded(f"cannot expand the gate {quote(gate)}")


def real(value: Any, gate: str) -> float:
    try:
        number = complex(value)
    except (TypeError, ValueError):
        raise InputError(f"the gate {quote(gate)} has a parameter with no value: {quote(value)}") from None
    except OverflowError:
        number = math.inf
    if number.imag or not math.isfinite(number.real):
        raise InputError(f"the gate {quote(gate)} has a parameter that is not real and finite: {quote(value)}")
    return number.real


def half_turns(value: float | Fraction) -> Angle:
    """Exactly that multiple of π. As with radians, a double within two units of a multiple of 1/8 means that."""
    eighths = 8 * Fraction(value)
    whole = round(eighths)
    is_whole = eighths == whole or (whole != 0 and abs(eighths - whole) <= 16 * math.ulp(value))
    return Angle(whole if is_whole else eighths)


def table_gate(name: str, angles: Sequence[Angle], qubits: Qubits) -> Block:
    block = Block()
    GATES[name].apply(block, angles, qubits)
    return block


def joined(*blocks: Block) -> Block:
    """In time order."""
    result = Block()
    for block in blocks:
        result.extend(block)
    return result


def global_phase(angle: Angle) -> Block:
    return Block(double_phase=angle.times(2))


def scalar(factor: complex, gate: str) -> Block:
    """A global phase that is given as a complex number."""
    if not cmath.isfinite(factor):
        raise InputError(f"the gate {quote(gate)} has a parameter that is not finite")
    double_phase = numeric.nearly_exact(2 * cmath.phase(factor))
    block, gap = Block(double_phase=double_phase), abs(factor - cmath.exp(0.5j * double_phase.radians()))
    if gap > numeric.rounding(1, 0):
        block.charge(gap, gate)
    return block


def pauli_word_rotation(word: Sequence[str], angle: Angle, qubits: Qubits) -> Block:
    """exp(-i angle P / 2), where P has one of the letters I, X, Y and Z on each qubit."""
    axes = {qubit: _AXES[letter] for qubit, letter in zip(qubits, word, strict=True) if letter != "I"}
    if not axes:
        return Block(double_phase=-angle)
    block = Block()
    pauli_rotation(block, list(axes), list(axes.values()), angle)
    return block


def controlled(block: Block, controls: Qubits, states: Sequence[int] | None = None) -> Block:
    """An X or a phase gate stays one gate of the form, which can borrow qubits or use ancillas."""
    states = [1] * len(controls) if states is None else states
    closed = Block(error=block.error, rounded_gate=block.rounded_gate)
    match block.operations:
        case [CliffordGate(target, "x")] if block.double_phase == ZERO:
            controlled_x(closed, controls, target)
        case [Rotation(target, axis, angle)] if axis == Z and block.double_phase == angle:
            phase_gate(closed, [*controls, target], angle)
        case _:
            return modifiers.controlled(block, controls, states)
    flips = Block([CliffordGate(control, "x") for control, state in zip(controls, states, strict=True) if not state])
    return joined(flips, closed, flips)


def controlled_with_clean(block: Block, controls: Qubits, states: Sequence[int], clean: Qubits) -> Iterator[Block]:
    """With the product of all the controls in the clean qubits, or of all but one, or of as many as they can hold."""
    flips = Block([CliffordGate(control, "x") for control, state in zip(controls, states, strict=True) if not state])
    for count in sorted({min(len(controls) - kept, len(clean)) for kept in (1, 2)}):
        if count > 0:
            ands = joined(flips, work_qubits.ladder(controls, clean[:count]))
            yield conjugated(controlled(block, [clean[count - 1], *controls[count + 1 :]]), ands)


def and_with_states(gate: And | Unand, states: Sequence[int]) -> Block:
    """With its two controls in those states."""
    flips = [CliffordGate(qubit, "x") for qubit, state in zip(gate.qubits, states, strict=False) if not state]
    return Block([*flips, gate, *flips])


def conjugated(inner: Block, before: Block) -> Block:
    return joined(before, inner, modifiers.inverse(before))


def from_matrix(matrix: Any, qubits: Qubits, gate: str) -> Block:
    return matrices.decompose(matrix, qubits[::-1], gate)


def from_diagonal(entries: Any, qubits: Qubits, gate: str) -> Block:
    block = matrices.diagonal(matrices.checked_diagonal(entries, len(qubits), gate), qubits[::-1])
    block.rounded_gate = gate
    return block


def from_definition(
    decomposition: Callable[[], Block | None],
    matrix: Callable[[], Any] | None,
    qubits: Qubits,
    gate: str,
    *,
    may_be_opened: bool = False,
) -> Block:
    """Its decomposition, unless that misses its own matrix: SDKs drop phases and small rotations from theirs.

    `matrix` is called only for a gate that is narrow enough, and may then find that it has none. If the gate
    `may_be_opened`, a decomposition that measures is left to the caller.
    """

    @functools.cache
    def matrix_once() -> Any:
        with expanding(gate):
            return matrix() if matrix else None

    is_narrow = len(qubits) <= matrices.MAX_QUBITS
    try:
        with expanding(gate):
            block = decomposition()
    except InputError as error:
        if (may_be_opened and isinstance(error, NotUnitaryError)) or not is_narrow or matrix_once() is None:
            raise
        block = None
    if block is None:
        if matrix and not is_narrow:
            raise InputError(
                f"the operation {quote(gate)} has no decomposition, and its matrix would be on {len(qubits)} qubits;"
                f" the limit is {matrices.MAX_QUBITS}"
            )
        if matrix_once() is None:
            raise InputError(f"the operation {quote(gate)} has neither a unitary matrix nor a decomposition")
        return from_matrix(matrix_once(), qubits, gate)
    used = {qubit for operation in block.operations for qubit in qubits_of(operation)}
    work = sorted(used.difference(qubits))
    if len(qubits) > _MAX_COMPARED_QUBITS or len(qubits) + len(work) > matrices.MAX_QUBITS or matrix_once() is None:
        return block
    wanted, unitary = matrices.checked(matrix_once(), len(qubits), gate), work_qubits.written_out(block)
    # The work qubits start at 0, and must end there.
    made, count = numeric.block_matrix(unitary, [*qubits[::-1], *work])[:, : len(wanted)], len(unitary.operations)
    double_phase, gap = numeric.compare(np.pad(wanted, ((0, len(made) - len(wanted)), (0, 0))), made, count)
    slack = numeric.rounding(len(made), count)
    if gap > 2 * slack:
        return from_matrix(wanted, qubits, gate)
    # As with angles, a matrix that is an exact circuit up to its own rounding means that circuit.
    is_exact = gap <= 1.25 * slack and matrices.is_exact(block)
    return Block(block.operations, block.double_phase.plus(double_phase), 0.0 if is_exact else gap, gate)
