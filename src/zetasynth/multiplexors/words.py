"""Finds words of one parity for the blocks, and the sets of them that weave best."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from ..options import Options
from ..search import glance, kernel, routes, walk
from ..search.goal import Cheapest, Problem
from ..search.levels import BITS, Levels
from ..targets import Target
from .weaving import PackedWord, Symmetry, packed, packed_hit

_PATIENCE = 4  # a deep level takes longer than a first word
_AMPLE_LEVELS = 4  # past a block's shortest word; these give it enough ends to choose from
_GAP_LEVELS = 12  # around a word that is so much shorter than the others there is a gap
_LOOKAHEAD, _LOOKAHEAD_SHARE = 4, 12  # a search next to a short word of the wrong parity is long, so each is bounded


class Arrangement(NamedTuple):
    """A multiplexor, whose block b is the image of target `sources[b]` under `symmetries[b]`."""

    sources: list[int]
    symmetries: list[Symmetry]


Match = tuple[int, float, list[PackedWord]]
"""The weave's T count, the distance of its worst block, and each block's word before its symmetry."""


def words_of_parity(problem: Problem, parity: int | None, limit: float = math.inf) -> list[Word]:
    """The cheapest Clifford+T words of that parity that one search meets, if they cost less than the limit."""
    goal = Cheapest(problem, limit=limit, parity=parity)
    routes.search(goal)
    return goal.ties if goal.best and goal.best.cost < limit else []


def first_matches(
    vectors: Sequence[Sequence[int]], bits: int, arrangements: Sequence[Arrangement], radius: float, is_hasty: bool
) -> list[list[Match]] | None:
    """As `matches` at depth 0, in one call of the kernel. None if a target is a z rotation, or needs planning.

    A target is the last three components of its quaternion, in units of 2**-bits. In haste, each gets only the first
    word that is met, which saves a third of the time and costs nearly one T gate.
    """
    if not glance.LEAST_EPSILON <= radius <= walk.WIDEST_CAP or not all(x or y for x, y, _ in vectors):
        return None
    return kernel.load(CLIFFORD_T, kernel.builds()[0]).first_matches(
        [kernel.fixed_quaternion(vector, bits) for vector in vectors],
        radius,
        walk.TUNING[CLIFFORD_T.lanes].radius(radius),
        0 if is_hasty else _AMPLE_LEVELS,
        glance.work_limit(radius),
        kernel.cliffords(CLIFFORD_T),
        arrangements,
    )


def matches(
    targets: Sequence[Target], arrangements: Sequence[Arrangement], radius: float, depth: int, options: Options
) -> list[list[Match]]:
    """For each arrangement, from the nearest match to the cheapest.

    The search goes `depth` levels past the first at which every target has a word within the radius.
    """
    blocks = [_Block(target, radius, options) for target in targets]
    start = max([block.least_level() for block in blocks])
    first = next(level for level in itertools.count(start) if _all_fit(blocks, level, is_needed=True))
    for level in range(first + 1, first + depth + 1):
        _all_fit(blocks, level, is_needed=False)
    words, are_z_rotations = [block.words for block in blocks], [block.levels.is_z_rotation for block in blocks]
    found: list[list[Match]] = kernel.module().match(words, are_z_rotations, arrangements)
    return found


def _all_fit(blocks: list["_Block"], level: int, is_needed: bool) -> bool:
    """A level is given up at the first block without a word, so those that are quick to ask come first."""
    by_speed = sorted(blocks, key=lambda block: (block.levels.has_failed, not block.levels.is_z_rotation))
    return all(block.fits(level, is_needed) for block in by_speed)


class _Block:
    """The words near one target: from its levels, or from the routes where those fail."""

    def __init__(self, target: Target, radius: float, options: Options) -> None:
        self.target, self.options = target, options
        self.levels = Levels(target.evaluate(BITS).quaternion, radius, _PATIENCE)
        self.words: list[tuple[PackedWord, float]] = []
        """Each with its distance."""
        self.shortest = [math.inf, math.inf]
        """By parity, as is `planned`."""
        self.planned = [0, 0]
        """The routes have found no word below this level."""
        likely = max(self.levels.likely_level, 1)
        self._list(likely - 1, likely)
        if self.levels.has_failed and not self.words:
            self._plan(None, math.inf)

    def least_level(self) -> int:
        return int(min(self.shortest) if self.words else min(self.levels.unlisted))

    def fits(self, level: int, is_needed: bool) -> bool:
        """Whether it has a word for a weave of that length. Unless that is needed, the routes are not asked."""
        parity = level % 2
        reach = _AMPLE_LEVELS if is_needed and not self.levels.is_z_rotation else _GAP_LEVELS
        if level - self.shortest[parity] < reach:
            self._list(level)
        if is_needed and self.levels.has_failed and self.shortest[parity] == math.inf:
            if not self.words:
                self._plan(None, math.inf)
            if self.shortest[parity] == math.inf and self.planned[parity] <= level:
                self.planned[parity] = level + max(_LOOKAHEAD, level // _LOOKAHEAD_SHARE)
                self._plan(parity, self.planned[parity])
        return self.shortest[parity] <= level

    def _list(self, *levels: int) -> None:
        known = len(self.levels.hits)
        self.levels.extend(*levels)
        for hit in self.levels.hits[known:]:
            _, path, _, (_, x, y, z) = hit
            self._add(packed_hit(hit), len(path), math.sqrt(x * x + y * y + z * z))

    def _plan(self, parity: int | None, limit: float) -> None:
        options = replace(self.options, epsilon=Fraction(self.levels.radius), gate_set=CLIFFORD_T, workers=1)
        problem = Problem(self.target, options)
        for word in words_of_parity(problem, parity, limit):
            self._add(packed(word), len(word.syllables), problem.verifier.measure(word.gates()).distance)

    def _add(self, word: PackedWord, length: int, distance: float) -> None:
        self.words.append((word, distance))
        self.shortest[length % 2] = min(self.shortest[length % 2], length)
