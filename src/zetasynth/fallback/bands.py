"""Rounds for several blocks at once: a Clifford+T word for each, of one parity and with nearly one failure probability.

Let a word's |v| be sin α. An outcome tells something about the controls unless the α agree, but that dephasing is only
the square of their spread. So each block's words are listed in one band of α, and the lists are searched for a match.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb

from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.order import order_of
from ..multiplexors.weaving import PackedWord, packed, packed_hit, t_count
from ..search import kernel
from ..search.layers import tariff_of
from .grid import SectorGrid
from .scan import LEVEL_WORK, RHO_STEPS, diagonals_of
from .wish import Sector

_THICKEST = 0.6  # of the band's middle α, on either side
_SURPLUS = 4  # a level is cut short at so many times the words that were planned for
_STEPS_PER_WORD = 40  # of Python's grid, whose points seldom have a norm that is easy to factor
_LEAD = 4  # levels before a band is likely to hold a point


class BandWord(NamedTuple):
    tilt: float
    """By how much its α is below the band's greatest."""
    miss: float
    failure: float
    word: PackedWord


def band_for(radius: float, spread: float, failure: float, blocks: int, words: int) -> Sector:
    """Around that failure probability, and so thick that a match is likely among so many words for each block."""
    middle = math.asin(math.sqrt(failure))
    half = min(_THICKEST * middle, spread * words ** (blocks / (blocks - 1)) / blocks)
    width = math.sqrt(radius) * math.tan(middle + half)
    return Sector(-width, width, math.sin(middle + half) ** 2, math.sin(2 * half) * math.sin(2 * middle))


def matches(aims: Sequence[arb], band: Sector, spread: float, words: int) -> Iterator[list[tuple[BandWord, ...]]]:
    """For each level from 0: the sets of words, one for each aim, whose α are within that spread of their middle."""
    listers = [_Lister(aim, band, _SURPLUS * words) for aim in aims]
    for level in itertools.count():
        lists = list(itertools.takewhile(bool, (lister.up_to(level) for lister in listers)))
        found = _nearest_sets(lists, 2 * spread) if len(lists) == len(aims) else ()
        yield [own for own in found if any(t_count(word.word) >= level for word in own)]


def _nearest_sets(lists: list[list[BandWord]], window: float) -> Iterator[tuple[BandWord, ...]]:
    """Each word of the shortest list, with the best partner from every other list."""
    shortest = min(lists, key=len)
    for pivot in shortest:
        chosen = []
        for own in lists:
            low, high = (bisect.bisect(own, (pivot.tilt + side * window,)) for side in (-1, 1))
            if low == high:
                break
            chosen.append(pivot if own is shortest else _best_partner(own[low:high], pivot))
        else:
            yield tuple(chosen)


def _best_partner(words: list[BandWord], pivot: BandWord) -> BandWord:
    return min(words, key=lambda own: (own.tilt - pivot.tilt) ** 2 / 4 + own.miss**2 / own.failure)


class _Lister:
    """One aim's words in a band: from the kernel while machine words suffice, then from Python."""

    def __init__(self, aim: arb, band: Sector, count: int) -> None:
        self.aim, self.band, self.count = aim, band, count
        self.by_parity: tuple[list[BandWord], ...] = ([], [])
        self.unlisted = 0
        self.diagonals: kernel.Diagonals | None = diagonals_of(CLIFFORD_T, aim, band)
        self.grid: SectorGrid | None = None
        self.seen: set[tuple[float, float]] = set()  # in the grid, each u comes again two levels on

    def up_to(self, level: int) -> list[BandWord]:
        """Those of its parity, by their tilts."""
        while self.unlisted <= level:
            if self.diagonals:
                self._from_kernel(self.diagonals)
            else:
                self._from_python()
        return sorted([own for own in self.by_parity[level % 2] if t_count(own.word) <= level])

    def _from_kernel(self, diagonals: kernel.Diagonals) -> None:
        prices = tariff_of(CLIFFORD_T, 1, None).prices
        found = diagonals.search(self.unlisted, -1, prices, math.inf, self.count, self.count, RHO_STEPS, LEVEL_WORK)
        finds = kernel.Finds._make(found)
        for hit in finds.hits:
            w, x, y, z = hit[-1]
            failure = x * x + y * y
            self._add(math.atan(z / w), failure, self.band.failure - failure, packed_hit(hit))
        self.unlisted = finds.level + finds.searched
        if not finds.searched:
            self.diagonals = None

    def _from_python(self) -> None:
        likely = round(-math.log2((self.band.high - self.band.low) * self.band.thickness))
        level = max(self.unlisted, likely - _LEAD)
        self.grid = self.grid or SectorGrid(order_of(CLIFFORD_T), self.aim, self.band)
        for point in self.grid.points(level, self.band, _STEPS_PER_WORD * self.count).points:
            if (point.miss, point.clearance) not in self.seen:
                self.seen.add((point.miss, point.clearance))
                for word in itertools.islice(self.grid.words(point), 1):
                    self._add(point.miss, point.failure, point.clearance, packed(word))
        self.unlisted = level + 1

    def _add(self, miss: float, failure: float, clearance: float, word: PackedWord) -> None:
        if failure:
            # sin(a - b) sin(a + b) = sin² a - sin² b, which keeps the clearance's digits
            total = math.asin(math.sqrt(self.band.failure)) + math.asin(math.sqrt(min(failure, 1)))
            tilt = math.asin(max(min(clearance / math.sin(total), 1), -1))
            self.by_parity[t_count(word) % 2].append(BandWord(tilt, miss, failure, word))
