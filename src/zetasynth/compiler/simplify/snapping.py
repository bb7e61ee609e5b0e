"""Makes nearly exact angles exact, and so drops tiny rotations."""

import functools
import math
from dataclasses import replace

from ...program.angle import Angle
from ...program.form import Block, Operation, Rewrite, Rotation, Rule
from ..candidate import Candidate
from ..settings import Settings
from .merging import adjustment

_Snaps = dict[Angle, tuple[Angle, float]]
"""For each angle, an exact one and the error of using that."""

_USABLE = 1 - 1e-4  # of the error that is left; the check may measure a hair more than a pass estimates


def without_noise(candidate: Candidate, tolerance: float) -> Candidate:
    """Each angle that is within the tolerance. Gives the candidate itself if there is none."""
    return _snapped(candidate, _nearly_exact(candidate, 1, tolerance))


def snapped(candidate: Candidate, settings: Settings) -> Candidate:
    """The nearest angles, as many as make the rest cheapest: n rotations that share an error e cost n log(n / e)."""
    counts = {angle: n for angle, n in candidate.angles.items() if not angle.is_multiple(settings.exact_step)}
    remaining, left = sum(counts.values()), (settings.epsilon - candidate.error) * _USABLE
    if left <= 0 or not 0 < remaining < math.inf:
        return candidate
    # A mixture for a nearly exact angle costs next to nothing, so it is never worth more than its own share.
    near = _nearly_exact(candidate, settings.exact_step, left / remaining if settings.mix else left)
    nearest_first = sorted(near, key=lambda angle: near[angle][1])
    best, least = 0, remaining * math.log(remaining / left + 1)
    for taken, angle in enumerate(nearest_first, 1):
        remaining, left = remaining - counts[angle], left - counts[angle] * near[angle][1]
        if left <= 0:
            break
        if (cost := remaining * math.log(remaining / left + 1)) < least:
            best, least = taken, cost
    return _snapped(candidate, {angle: near[angle] for angle in nearest_first[:best]})


def _nearly_exact(candidate: Candidate, step: int, tolerance: float) -> _Snaps:
    snaps = ((angle, angle.snapped(tolerance)) for angle in candidate.angles)
    return {angle: (exact, error) for angle, (exact, error) in snaps if error and exact.is_multiple(step)}


def _snapped(candidate: Candidate, snaps: _Snaps) -> Candidate:
    @functools.cache
    def rule(axis: int, angle: Angle) -> Rule:
        return adjustment(Rotation(0, axis, angle), *snaps[angle])

    def claim(operation: Operation) -> Operation:
        if type(operation) is Rotation and operation.angle in snaps:
            return Rewrite((operation.qubit,), rule(operation.axis, operation.angle))
        return operation

    def propose(block: Block, repeats: float) -> Block:
        return replace(block, operations=list(map(claim, block.operations))) if repeats < math.inf else block

    return candidate.rewritten(propose) if snaps else candidate
