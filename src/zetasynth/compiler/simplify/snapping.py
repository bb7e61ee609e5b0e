"""Makes nearly exact angles exact, and so drops tiny rotations."""

import functools
import math
from dataclasses import replace

from ...program.angle import EIGHTH, Angle
from ...program.form import Block, Operation, Rewrite, Rotation, Rule
from ..candidate import Candidate
from ..settings import Settings
from .merging import adjustment

_Snaps = dict[Angle, tuple[Angle, float]]
"""For each angle, an exact one and the error of using that."""

_RADIAN = Angle.of(1.0).rest
_NOISE_DIGITS, _ROOM_FOR_NOISE = 12, 2e-11
_NEAR_ENOUGH = 1e-12
_USABLE = 1 - 1e-4  # of the error that is left; the check may measure a hair more than a pass estimates


class CommonAngles:
    """Makes angles that differ only in their last digits one, so that the gates that hold them are compiled once."""

    def __init__(self, tolerance: float) -> None:
        self._is_allowed = tolerance > _ROOM_FOR_NOISE
        self._firsts: dict[float, int] = {}

    def of(self, angle: Angle) -> Angle:
        if angle.eighths or not angle.rest or not self._is_allowed:
            return angle
        size = self._firsts.setdefault(round(abs(angle.rest) / _RADIAN, _NOISE_DIGITS), abs(angle.rest))
        return Angle(0, size if angle.rest > 0 else -size)


def without_noise(candidate: Candidate, tolerance: float) -> Candidate:
    """Angles within the tolerance become exact, and others common. Gives the candidate itself if nothing changes."""
    snaps, common = _nearly_exact(candidate, 1, tolerance), CommonAngles(tolerance)
    for angle in candidate.angles:
        if angle not in snaps and (new := common.of(angle)) != angle:
            snaps[angle] = new, abs(angle.plus(new, -1).radians())
    return _snapped(candidate, snaps)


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
    reach = 2 * tolerance + _NEAR_ENOUGH  # a quick test, which rules out most angles
    near = [angle for angle in candidate.angles if abs(math.remainder(angle.radians(), EIGHTH)) < reach]
    snaps = ((angle, angle.snapped(tolerance)) for angle in near)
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
