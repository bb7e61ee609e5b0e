"""How widely a program's groups are searched for. Budgets count work, so that results repeat."""

from typing import NamedTuple

from ..candidate import Candidate, angles_in
from ..settings import Settings


class Beam(NamedTuple):
    width: int
    """How many ways to go on are kept."""
    seeds: int
    """How many rotations each of them tries to start its next group with."""
    order: tuple[int, int] = (1, 1)
    """In which it takes the rotations; see kernel/passes/segment.hpp."""


_SEARCHES = [Beam(2, 2), Beam(4, 2), Beam(8, 2), Beam(16, 3), Beam(24, 6), Beam(48, 8)]
_EARLY, _LATE = (64, 1), (1, 64)

# One unit of work is one seed of one state, for one inexact rotation.
_WORK = 6000
_WORK_PER_ANGLE, _MOST_ANGLES = 50, 500  # distinct angles take long to synthesize anyway
_EXACT_WORK = 0.1
_SMALL, _SMALL_BONUS = 300, 5  # among so few rotations, one group more or less matters
_PROOF_BONUS = 10


def searches_for(candidate: Candidate, settings: Settings, share: float = 1) -> list[Beam]:
    """The widest for that share of the work. It is not always the best, so a small program gets other orders too."""
    angles = (angle for block, _ in candidate.blocks for angle in angles_in(block.operations))
    size = sum([_EXACT_WORK if angle.is_multiple(settings.exact_step) else 1 for angle in angles])
    work = share * (_WORK + _WORK_PER_ANGLE * min(len(candidate.angles), _MOST_ANGLES))
    work *= (_SMALL_BONUS if size <= _SMALL and settings.ancillas < 4 else 1) * (_PROOF_BONUS if settings.options.effort == "proof" else 1)
    *narrower, widest = [each for each in _SEARCHES if each.width * each.seeds * size <= work] or _SEARCHES[:1]
    if size > _SMALL:
        return [widest]
    return [widest, *(search._replace(order=order) for search in narrower[1:3] for order in (_EARLY, _LATE))]
