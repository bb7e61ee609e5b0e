"""Merges rotations about one Pauli operator, however many Cliffords and commuting gates lie between them."""

import functools
import math
from dataclasses import replace
from typing import cast

from ...algebra.cliffords import Z
from ...program.angle import ZERO, Angle
from ...program.form import Alias, Block, Operation, Reset, Rewrite, Rotation, Rule
from ..candidate import Candidate, with_replacements
from ..pauli import kernel

_IDENTITY = Rotation(0, Z, ZERO)
_RESET_ROUNDS = 3
_REMEMBERED = 1 << 12


def merged(candidate: Candidate, step: int, tolerance: float, rounds: int = _RESET_ROUNDS) -> Candidate:
    """A sum that is within the tolerance of an exact angle is made exact, so that its neighbours can go on merging."""
    if len(candidate.blocks) == 1:  # usually one sweep is enough, since it has nothing to claim
        merges, rounded = _sweep(candidate.program.body, step, tolerance)
        if not rounded and not merges.aliases:
            return candidate.rearranged(lambda block, _: _with_merges(block, merges))

    def with_exact_sums(block: Block, repeats: float) -> Block:
        return with_replacements(block, _sweep(block, step, tolerance)[1]) if repeats < math.inf else block

    rounded_sums = candidate.rewritten(with_exact_sums)
    aliased = rounded_sums.rewritten(lambda block, _: _with_aliases(block, step))
    result = aliased.rearranged(lambda block, _: merge(block, step))
    # Rotations that have cancelled no longer spoil what a reset has made known.
    return result if aliased is rounded_sums or not rounds else merged(result, step, tolerance, rounds - 1)


def merge(block: Block, step: int) -> Block:
    """Exactly. Multiples of `step` eighths are exact, and other rotations go where a run is inexact anyway."""
    return _with_merges(block, _sweep(block, step, 0)[0])


def adjustment(old: Rotation, angle: Angle, error: float) -> Rule:
    """Gives a rotation that angle."""
    return Rule((old._replace(qubit=0),), Block([Rotation(0, old.axis, angle)], error=error), width=1)


def _sweep(block: Block, step: int, tolerance: float) -> tuple[kernel.Merges, dict[int, list[Operation]]]:
    """Also, by position, a rewrite for the last rotation of each nearly exact sum, which makes up the difference."""
    rotations = cast(list[Rotation], block.operations)  # at the positions that the kernel gives
    rewrites: dict[int, list[Operation]] = {}

    @functools.lru_cache(_REMEMBERED)
    def add(total: Angle, rotation: Rotation, sign: int) -> tuple[Angle, Rewrite | None]:
        total = total.plus(rotation.angle, sign)
        exact, error = total.snapped(tolerance) if tolerance else (total, 0)
        if not error:
            return total, None
        angle = rotation.angle.plus(exact.plus(total, -1), sign)
        return exact, Rewrite((rotation.qubit,), adjustment(rotation, angle, error))

    def add_at(total: Angle, position: int, sign: int) -> Angle:
        total, rewrite = add(total, rotations[position], sign)
        if rewrite:
            rewrites[position] = [rewrite]
        return total

    return kernel.merges(block.operations, step, add_at), rewrites


def _with_merges(block: Block, merges: kernel.Merges) -> Block:
    rotations = cast(list[Rotation], block.operations)
    result = replace(block, operations=block.operations.copy())
    for position, sign, angle in merges.changes:
        qubit, axis, _ = rotations[position]
        result.operations[position] = Rotation(qubit, axis, angle if sign > 0 else -angle)
    for position, earlier, sign in merges.aliases:
        if earlier < 0:
            result.shift(rotations[position].angle.times(-sign))
    for position in merges.removed:
        result.operations[position] = _IDENTITY
    return kernel.cancelled(result)


def _with_aliases(block: Block, step: int) -> Block:
    """Says what `merge` will take from resets."""
    if Reset not in map(type, block.operations):
        return block
    rotations, aliases = cast(list[Rotation], block.operations), _sweep(block, step, 0)[0].aliases
    return with_replacements(block, {at: [Alias(rotations[at], earlier, sign)] for at, earlier, sign in aliases})
