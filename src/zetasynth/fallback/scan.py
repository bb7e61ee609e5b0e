"""Offers the words of a sector to whoever wants them, the most promising first."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from flint import arb

from ..algebra.cliffords import Z
from ..algebra.gate_sets import GateSet
from ..algebra.order import order_of
from ..algebra.words import Word
from ..search.flatness import first_live_levels
from .prices import LevelPrices
from .sector import Point, Sector, SectorGrid

_LEVEL_STEPS = 600  # of the grid; a level that needs more is left unfinished
_PROBE_STEPS = 20
_LEADS = {2: 2, 4: 0}  # by lanes: how far the first level with a point comes before -log2(width * failure)
_WORDS_PER_POINT = 8
_RARE_FAILURE = 1e-4


class Round(NamedTuple):
    """A word, as it acts between two CX gates onto an ancilla."""

    word: Word
    cost: float
    miss: float
    """Half the angle by which it turns too far, when it succeeds."""
    failure: float
    """The probability that it does not."""


class Wish(ABC):
    """What a scan is for. A round's estimate is its own cost plus its burden."""

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """No round with an estimate this high is of use."""

    @abstractmethod
    def burden(self, miss: float, failure: float) -> float:
        """The likely cost of the correction, times the probability of needing it. Infinite if none would do."""

    @abstractmethod
    def offer(self, found: Round) -> None: ...

    def wants(self, point: Point, cost: float) -> bool:
        """Whether a word of that cost there would be of use."""
        return cost + self.burden(point.miss, point.failure) < self.ceiling

    def narrowed(self, sector: Sector, cost: float) -> Sector:
        """The part of the sector that can still be of use, for words that cost at least so much."""
        return sector


def scan(wish: Wish, aim: arb, sector: Sector, gate_set: GateSet, sqrt_t_cost: float, samples: int) -> None:
    """Ends when nothing more can be hoped for, or when the wish is met and that many words have been priced."""
    prices, grid = LevelPrices.of(gate_set, sqrt_t_cost), SectorGrid(order_of(gate_set), aim, sector)
    likely_level = round(-math.log2((sector.high - sector.low) * sector.failure)) - _LEADS[gate_set.lanes]
    first = first_live_levels(lambda level: _is_live(grid, level, sector), likely_level)
    waiting: list[tuple[float, int, Point]] = []
    seen: set[tuple[float, float]] = set()  # each u comes again two levels on
    for level in itertools.count(min(first)):
        is_hopeful = prices.hoped(level) < wish.ceiling
        if is_hopeful and level >= first[level % 2]:
            for point in _points(grid, level, wish.narrowed(sector, prices.hoped(level))):
                burden = wish.burden(point.miss, point.failure)
                if burden < math.inf and (point.miss, point.failure) not in seen:
                    seen.add((point.miss, point.failure))
                    heapq.heappush(waiting, (prices.mean * level + burden, len(seen), point))
        while waiting and (not is_hopeful or waiting[0][0] < prices.mean * (level + 1)):
            point = heapq.heappop(waiting)[-1]
            if wish.wants(point, prices.hoped(point.level)):
                for word in itertools.islice(grid.words(point), _WORDS_PER_POINT if prices.variance else 1):
                    cheapest = _cheapest_conjugate(word)
                    wish.offer(Round(cheapest, cheapest.cost(sqrt_t_cost), point.miss, point.failure))
                    samples -= 1
            if samples <= 0 and wish.ceiling < math.inf:
                return
        if not is_hopeful:
            return


def _is_live(grid: SectorGrid, level: int, sector: Sector) -> bool:
    points, is_complete = grid.points(level, sector, _PROBE_STEPS)
    return bool(points) or not is_complete


def _points(grid: SectorGrid, level: int, sector: Sector) -> list[Point]:
    """Where they are too many to list, those that seldom fail are sought out."""
    points: list[Point] = []
    is_complete = sector.low >= sector.high
    while not is_complete and sector.failure > _RARE_FAILURE:
        more, is_complete = grid.points(level, sector, _LEVEL_STEPS)
        points += more
        sector = sector._replace(failure=sector.failure / 4)
    return points


def _cheapest_conjugate(word: Word) -> Word:
    """Turning about z keeps u. So a leading z syllable can move to the other end, where it may merge."""
    if not word.syllables or word.syllables[0].axis != Z:
        return word
    return Word.product((*word.syllables[1:], word.clifford, word.syllables[0]))
