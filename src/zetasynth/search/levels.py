"""All the Clifford+T words near a target, level by level, straight from the kernel.

A circuit needs thousands of small searches, whose planning and verification would take far longer than they do.
Nothing here is verified or proved, and a target that needs planning is left to the routes.
"""

import itertools
import math

from ..algebra import balls
from ..algebra.gate_sets import CLIFFORD_T
from . import kernel, rotation, walk
from .glance import LEAST_EPSILON, work_limit

BITS = 320
"""The precision that the kernel needs of a target."""
LEVEL_WORDS = 16
"""Near a z rotation, one level can hold millions. About so many are listed."""

_TUNING = walk.TUNING[CLIFFORD_T.lanes]
_PRICES = [1.0] * len(CLIFFORD_T.syllables)
_HEAD_START = 5.3  # about one word is within a radius, of the levels up to 3 log2(1/radius) less this
_WIDEST_SCAN = 20  # levels past the root's; the work runs out before they do
_LEVEL_WORK = 100_000
_LINE_POINTS = 1 << 16
_RHO_STEPS = 1 << 18


class Levels:
    def __init__(self, target: balls.Quaternion, radius: float, patience: float = 1) -> None:
        """`patience` bounds the work of one listing, in units of that for one word at worst."""
        self.radius, self.patience = radius, patience
        self.is_z_rotation = target[1].is_zero() and target[2].is_zero()
        self.hits: list[kernel.Hit] = []
        """For a z rotation, a hit stands for its conjugates by T and their transposes too."""
        self.has_failed = False
        """Whether a level has been beyond the kernel. No more are then listed."""
        self.unlisted = [0, 1]
        """By parity: the first level that has not been listed."""
        self._diagonals = None
        if self.is_z_rotation and radius < rotation.MAX_EPSILON:
            self._diagonals = kernel.cap(CLIFFORD_T, target, radius, BITS)
        else:
            self._target = kernel.fixed(target)
            self.has_failed = not LEAST_EPSILON <= radius <= walk.WIDEST_CAP

    @property
    def likely_level(self) -> int:
        """Where the first word of a general target is to be expected."""
        return max(round(-3 * math.log2(self.radius) - _HEAD_START), 0)

    def extend(self, *levels: int) -> None:
        """Lists those levels, and all below them that have the same parity."""
        levels = tuple([level for level in levels if level >= self.unlisted[level % 2]])
        if self.has_failed or not levels:
            return
        if self._diagonals:
            for level in levels:
                self._sweep(self._diagonals, level)
        else:
            self._walk(levels)

    def extend_until(self, count: int, limit: float = math.inf, parity: int | None = None) -> None:
        """Lists the levels below the limit, until there are that many hits."""
        for level in itertools.count(math.ceil(min(self.likely_level + count.bit_length(), limit)) - 1):
            if level >= limit or self.has_failed or len(self.hits) >= count:
                return
            self.extend(*[own for own in (level - 1, level) if parity in (None, own % 2)])

    def _sweep(self, diagonals: kernel.Diagonals, last: int) -> None:
        parity = last % 2
        while (level := self.unlisted[parity]) <= last:
            finds = kernel.Finds._make(
                diagonals.search(level, parity, _PRICES, last + 1, LEVEL_WORDS, _LINE_POINTS, _RHO_STEPS, _LEVEL_WORK)
            )
            self.hits += finds.hits
            if not finds.searched and finds.level <= last:
                self.has_failed = True
                return
            self.unlisted[parity] = min(finds.level, last) + 2

    def _walk(self, lasts: tuple[int, ...]) -> None:
        cell_radius = _TUNING.radius(self.radius)
        wanted: list[int] = []
        for last in lasts:
            # The root's two levels hold all lower ones too, as long as its cell is not split.
            first = max(self.unlisted[last % 2], cell_radius - (cell_radius - last) % 2)
            wanted += range(first, max(first, last) + 1, 2)
            self.unlisted[last % 2] = wanted[-1] + 2
        base = min(wanted)
        if max(wanted) > cell_radius + _WIDEST_SCAN:
            self.has_failed = True
            return
        scan = kernel.Scan._make(
            kernel.load(CLIFFORD_T, kernel.builds()[0]).scan(
                target=self._target,
                cap=self.radius,
                epsilon=self.radius,
                prefix=(),
                base=base,
                cell_radius=cell_radius,
                wanted=[sum([1 << level - base for level in wanted])],
                prices=_PRICES,
                dear_length=0,
                price_limit=math.inf,
                stop_early=False,
                may_split=base > cell_radius,
                work_limit=int(self.patience * work_limit(self.radius)),
            )
        )
        self.hits += scan.hits
        self.has_failed = bool(scan.unfinished)
