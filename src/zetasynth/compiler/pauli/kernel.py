"""The loops of kernel/passes/, on lists of lowered operations. Multiples of `step` eighths of π count as exact."""

import cmath
import functools
import importlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...algebra.cliffords import AXES, SPELLINGS, X, Z
from ...program import form, numeric
from ...program.angle import Angle
from ...program.form import Block, CliffordGate, Operation, Rotation, TwoQubitGate
from ...program.gates import CLIFFORD_ROTATIONS

native: Any = importlib.import_module("._passes", __package__)

_SEQUENCES = list(SPELLINGS.values())
_ANCILLAS_TAKEN = {form.And: 1, form.Allocate: 1, form.Unand: -1, form.Release: -1}
_DIAGONAL_WIRES = {form.Measure: 1, form.And: 2, form.Unand: 2}


class Merges(NamedTuple):
    changes: list[tuple[int, int, Angle]]
    """Each a position, and a sign and an angle whose product the rotation there gets."""
    removed: list[int]
    aliases: list[tuple[int, int, int]]
    """Each a position, and the last two fields of an `Alias`."""


class TwoQubitBlock(NamedTuple):
    """Consecutive gates on two states. Each is a position, and the side, 0 or 1, of its qubit or its control."""

    qubits: tuple[int, int]
    """Where the states are at the first two-qubit gate. Swaps may move them later."""
    before: list[tuple[int, int]]
    inside: list[tuple[int, int]]
    after: list[tuple[int, int]]
    entries: tuple[int, int]
    """For each side. Where one equals an earlier block's exit, that block's `after` is this one's `before`."""
    exits: tuple[int, int]


def merges(operations: list[Operation], step: int, add: Callable[[Angle, int, int], Angle]) -> Merges:
    """`add(total, position, sign)` adds the sign times the angle of the rotation at that position."""
    return Merges(*vocabulary().merge(operations, step, add))


def cancelled(block: Block) -> Block:
    """With few Clifford gates. Afterwards, no `Rotation` is a Clifford."""
    operations, double_phase = vocabulary().cancel(block.operations, clifford_gates)
    return replace(block, operations=operations, double_phase=block.double_phase.plus(Angle(double_phase % 32)))


def layered(block: Block, step: int) -> Block:
    """Reordered so that inexact rotations which could run side by side stand side by side."""
    return replace(block, operations=vocabulary().layered(block.operations, step))


def hosted(block: Block, step: int) -> Block:
    """Each inexact rotation that is alone in its run has moved on into a later inexact run, if it can reach one."""
    return replace(block, operations=vocabulary().hosted(block.operations, step))


def inexact_runs(operations: list[Operation], step: int, least: int = 1) -> list[list[int]]:
    """The positions of each run of one-qubit gates that has at least so many inexact rotations."""
    return list(vocabulary().runs(operations, step, least))


def two_qubit_blocks(operations: list[Operation], step: int) -> list[TwoQubitBlock]:
    """Those with several inexact rotations inside, and those with no rotation inside but several two-qubit gates."""
    return list(map(TwoQubitBlock._make, vocabulary().two_qubit_blocks(operations, step)))


@functools.cache
def vocabulary() -> Any:
    """See Vocabulary in kernel/passes/reading.hpp."""
    matrices = np.array([numeric.product(clifford_gates(0, index), [0]) for index in range(len(_SEQUENCES))])

    def identified(stacked: numeric.Matrix) -> list[tuple[int, int]]:
        """For each matrix, its Clifford and its phase."""
        overlaps = stacked.reshape(-1, 4) @ matrices.reshape(-1, 4).conj().T
        indices = np.abs(overlaps).argmax(axis=1).tolist()
        return [(k, round(cmath.phase(row[k]) * 16 / math.pi)) for k, row in zip(indices, overlaps, strict=True)]

    def entries(gates: Iterable[Operation]) -> list[tuple[int, int]]:
        return identified(np.array([numeric.product([gate], [0]) for gate in gates]))

    names = {name: entries([CliffordGate(0, name)])[0] for name in CLIFFORD_ROTATIONS}
    preimages = [(clifford.inverse()(X), clifford.inverse()(Z)) for clifford in SPELLINGS]
    products = [identified(later @ matrices) for later in matrices]
    rotations = [[], *(entries(Rotation(0, axis, Angle(4 * quarters)) for quarters in range(8)) for axis in AXES)]
    return native.Vocabulary(Rotation, CliffordGate, TwoQubitGate, names, _describe, preimages, products, rotations)


def clifford_gates(qubit: int, index: int) -> tuple[CliffordGate, ...]:
    return tuple([CliffordGate(qubit, name) for name in _SEQUENCES[index]])


def _describe(operation: Operation) -> tuple[tuple[int, ...], int, bool, bool, int]:
    """See Opaque in kernel/passes/circuit.hpp."""
    kind: Any = type(operation)
    is_idle, is_reset = kind in (form.Barrier, form.Delay), kind is form.Reset
    return form.qubits_of(operation), _DIAGONAL_WIRES.get(kind, 0), is_idle, is_reset, _ANCILLAS_TAKEN.get(kind, 0)
