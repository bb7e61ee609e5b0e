"""Offers a sector's words to a wish, level by level: from the kernel while machine words suffice, then from Python."""

import heapq
import itertools
import math
from functools import cache, partial

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import Z
from ..algebra.gate_sets import GateSet
from ..algebra.order import order_of
from ..algebra.words import Word
from ..options import Options
from ..search import kernel
from ..search.flatness import first_live_levels
from ..search.layers import tariff_of
from .grid import Point, SectorGrid
from .prices import LevelPrices
from .wish import Round, Sector, Wish

_BUDGETS = {"fast": 30_000, "default": 200_000, "proof": 5_000_000}  # of the kernel's work, once the wish is met
_SAMPLES = {"fast": 8, "default": 40, "proof": 400}  # the same for Python, in words

LEVEL_WORK = 200_000  # the kernel leaves a level that takes more unfinished
_LEVEL_WORDS = 48  # it gives about so many of a level's cheapest
_LINE_POINTS = 24
RHO_STEPS = 1 << 9  # another easy candidate is worth as much as a hard one
_AIM_BITS = 320

_LEVEL_STEPS = 600  # of Python's grid; a level that needs more is left unfinished
_PROBE_STEPS = 20
_LEADS = {2: 2, 4: 0}  # by lanes: how far the first level with a point comes before -log2(width * failure)
_WORDS_PER_POINT = 8


class Scan:
    """It ends when nothing more can be hoped for, or when the wish is met and its share of the effort is spent."""

    def __init__(self, wish: Wish, aim: arb, gate_set: GateSet, options: Options, share: float) -> None:
        self.wish, self.aim, self.gate_set, self.options, self.share = wish, aim, gate_set, options, share
        self.prices = LevelPrices.of(gate_set, options.sqrt_t_cost)

    def run(self, sector: Sector) -> None:
        level = self._from_kernel(sector)
        if self._goes_on_to(level):
            self._from_python(sector, level)

    def _goes_on_to(self, level: int) -> bool:
        ceiling = self.wish.ceiling
        return self.prices.hoped(level) < ceiling and (self.share > 0 or ceiling == math.inf)

    def _from_kernel(self, sector: Sector) -> int:
        """Returns the first level that it has not searched."""
        diagonals, level = cache(partial(diagonals_of, self.gate_set, self.aim)), 0
        while self._goes_on_to(level):
            for rim in self.wish.narrowed(sector, self.prices.hoped(level)).shallower():
                finds = self._offer_level(diagonals(rim), rim, level)
                if rim.failure == sector.failure:
                    level = finds.level
                    if not finds.searched:
                        return level
                if finds.complete or finds.level > level:
                    break
            level += 1
        return level

    def _offer_level(self, diagonals: kernel.Diagonals, sector: Sector, level: int) -> kernel.Finds:
        """The first level from that one on that holds any word."""
        finds = kernel.Finds._make(
            diagonals.search(
                level=level,
                parity=-1,
                prices=tariff_of(self.gate_set, self.options.sqrt_t_cost, None).prices,
                price_limit=self.wish.ceiling,
                count=_LEVEL_WORDS,
                line_points=_LINE_POINTS,
                rho_steps=RHO_STEPS,
                work_limit=LEVEL_WORK,
            )
        )
        if self.prices.variance:
            self.share -= finds.work / _BUDGETS[self.options.effort]
        middle = (sector.low + sector.high) / 2
        for hit in sorted(finds.hits, key=_cost_and_failure):
            (cost, failure), (w, _, _, z) = _cost_and_failure(hit), hit[-1]
            miss = middle + math.atan(z / w)
            if self.wish.wants(cost, miss, failure):
                self.wish.offer(Round(partial(kernel.word_of, self.gate_set, hit), cost, miss, failure))
        return finds

    def _from_python(self, sector: Sector, start: int) -> None:
        """Solving is slow here, so points wait until no deeper level can have a more promising one."""
        grid, prices = SectorGrid(order_of(self.gate_set), self.aim, sector), self.prices
        likely = round(-math.log2((sector.high - sector.low) * sector.failure)) - _LEADS[self.gate_set.lanes]
        first = first_live_levels(lambda level: grid.points(level, sector, _PROBE_STEPS) != ([], True), likely)
        waiting: list[tuple[float, int, Point]] = []
        seen: set[tuple[float, float]] = set()  # each u comes again two levels on
        for level in itertools.count(max(min(first), start)):
            goes_on = self._goes_on_to(level)
            for point in self._points(grid, sector, level) if goes_on and level >= first[level % 2] else ():
                burden = self.wish.burden(point.miss, point.failure)
                if burden < math.inf and (point.miss, point.failure) not in seen:
                    seen.add((point.miss, point.failure))
                    heapq.heappush(waiting, (prices.mean * level + burden, len(seen), point))
            while waiting and (not goes_on or waiting[0][0] < prices.mean * (level + 1)):
                self._offer_point(grid, heapq.heappop(waiting)[-1])
            if not goes_on:
                return

    def _points(self, grid: SectorGrid, sector: Sector, level: int) -> list[Point]:
        points: list[Point] = []
        for rim in self.wish.narrowed(sector, self.prices.hoped(level)).shallower():
            more, is_complete = grid.points(level, rim, _LEVEL_STEPS)
            points += more
            if is_complete:
                break
        return points

    def _offer_point(self, grid: SectorGrid, point: Point) -> None:
        if self._goes_on_to(point.level) and self.wish.wants(self.prices.hoped(point.level), point.miss, point.failure):
            for word in itertools.islice(grid.words(point), _WORDS_PER_POINT if self.prices.variance else 1):
                cheapest = partial(_cheapest_conjugate, word)
                self.wish.offer(Round(cheapest, cheapest().cost(self.options.sqrt_t_cost), point.miss, point.failure))
                self.share -= 1 / _SAMPLES[self.options.effort]


def diagonals_of(gate_set: GateSet, aim: arb, sector: Sector) -> kernel.Diagonals:
    """The kernel's list of a trapezium around the sector."""
    half = (sector.high - sector.low) / 2
    with balls.Precision(_AIM_BITS):
        sine, cosine = (aim.mid() + (sector.low + sector.high) / 2).sin_cos()
        direction = kernel.fixed((cosine, sine))
    least = math.sqrt(1 - sector.failure)
    depth = 1 - least * math.cos(half)
    thickness = sector.thickness / (2 * least) + half**2 / 2
    return kernel.load(gate_set, kernel.builds()[0]).diagonals(
        direction, depth, math.tan(half), (0, 0), math.inf, thickness
    )


def _cost_and_failure(hit: kernel.Hit) -> tuple[float, float]:
    """In this order, a wish's first offers make most of the later ones needless."""
    cost, _, _, (_, x, y, _) = hit
    return cost, x * x + y * y


def _cheapest_conjugate(word: Word) -> Word:
    """Turning about z keeps u. So a leading z syllable can move to the other end, where it may merge."""
    if not word.syllables or word.syllables[0].axis != Z:
        return word
    return Word.product((*word.syllables[1:], word.clifford, word.syllables[0]))
