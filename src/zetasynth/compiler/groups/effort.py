"""How widely a program's groups are searched for. Budgets count work, so that results repeat."""

from typing import NamedTuple

from ..candidate import Candidate, angles_in
from ..settings import Settings


class Beam(NamedTuple):
    width: int
    """How many ways to go on are kept."""
    seeds: int
    """How many rotations each of them tries to start its next group with."""


_BEAMS = [Beam(2, 2), Beam(4, 2), Beam(8, 2), Beam(16, 3), Beam(24, 6), Beam(48, 8)]

# One unit of work is one seed of one state, for one inexact rotation.
_WORK = 6000
_WORK_PER_ANGLE, _MOST_ANGLES = 50, 500  # distinct angles take long to synthesize anyway
_EXACT_WORK = 0.1
_SMALL, _SMALL_BONUS = 300, 5  # among so few rotations, one group more or less matters
_WIDE_GROUPS = 4  # ancillas; from three controls on, a unit of work takes several times as long
_PROOF_BONUS = 10


def beam_for(candidate: Candidate, settings: Settings, share: float = 1) -> Beam:
    """The widest for that share of the work."""
    angles = (angle for block, _ in candidate.blocks for angle in angles_in(block.operations))
    size = sum([_EXACT_WORK if angle.is_multiple(settings.exact_step) else 1 for angle in angles])
    work = share * (_WORK + _WORK_PER_ANGLE * min(len(candidate.angles), _MOST_ANGLES))
    work *= _SMALL_BONUS if size <= _SMALL and settings.ancillas < _WIDE_GROUPS else 1
    work *= _PROOF_BONUS if settings.options.effort == "proof" else 1
    return max([beam for beam in _BEAMS if beam.width * beam.seeds * size <= work], default=_BEAMS[0])
