"""Merges rotations about one Pauli operator, however many Cliffords and commuting gates lie between them."""

import math
from dataclasses import replace
from typing import cast

from ...program.angle import Angle
from ...program.form import Alias, Block, Operation, Reset, Rewrite, Rotation, Rule
from ..candidate import Candidate, with_replacements
from ..pauli import kernel


def merged(candidate: Candidate, step: int, tolerance: float) -> Candidate:
    """A sum that is within the tolerance of an exact angle is made exact, so that its neighbours can go on merging."""

    def rounded(block: Block, repeats: float) -> Block:
        return _with_exact_sums(block, step, tolerance) if repeats < math.inf else block

    if tolerance and not all(angle.is_multiple(1) for angle in candidate.angles):
        candidate = candidate.rewritten(rounded)
    candidate = candidate.rewritten(lambda block, _: _with_aliases(block, step))
    return candidate.rearranged(lambda block, _: merge(block, step))


def merge(block: Block, step: int) -> Block:
    """Exactly. Multiples of `step` eighths are exact, and other rotations go where a run is inexact anyway."""
    rotations = cast(list[Rotation], block.operations)  # at the positions that the kernel gives
    merges = _exact_merges(block, step)
    result = replace(block, operations=block.operations.copy())
    for position, sign, angle in merges.changes:
        qubit, axis, _ = rotations[position]
        result.operations[position] = Rotation(qubit, axis, angle if sign > 0 else -angle)
    for position, earlier, sign in merges.aliases:
        if earlier < 0:
            result.shift(rotations[position].angle.times(-sign))
    for position in merges.removed:
        result.operations[position] = _NO_ROTATION
    return kernel.cancelled(result)


_NO_ROTATION = Rotation(0, 1, Angle(0))


def adjustment(old: Rotation, angle: Angle, error: float) -> Rule:
    """Gives a rotation that angle."""
    return Rule((old._replace(qubit=0),), Block([Rotation(0, old.axis, angle)], error=error), width=1)


def _exact_merges(block: Block, step: int) -> kernel.Merges:
    rotations = cast(list[Rotation], block.operations)
    return kernel.merges(block.operations, step, lambda total, at, sign: total.plus(rotations[at].angle, sign))


def _with_exact_sums(block: Block, step: int, tolerance: float) -> Block:
    """The last rotation of a nearly exact sum makes up the difference."""
    rotations = cast(list[Rotation], block.operations)
    rewrites: dict[int, list[Operation]] = {}

    def add(total: Angle, position: int, sign: int) -> Angle:
        rotation = rotations[position]
        total = total.plus(rotation.angle, sign)
        exact, error = total.snapped(tolerance)
        if error:
            angle = rotation.angle.plus(exact.plus(total, -1), sign)
            rewrites[position] = [Rewrite((rotation.qubit,), adjustment(rotation, angle, error))]
        return exact

    kernel.merges(block.operations, step, add)
    return with_replacements(block, rewrites)


def _with_aliases(block: Block, step: int) -> Block:
    """Says what `merge` will take from resets."""
    if Reset not in map(type, block.operations):
        return block
    rotations, aliases = cast(list[Rotation], block.operations), _exact_merges(block, step).aliases
    return with_replacements(block, {at: [Alias(rotations[at], earlier, sign)] for at, earlier, sign in aliases})
