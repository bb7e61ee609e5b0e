"""The bookkeeping of a tree walk: which cells to search next, and what the searched ones prove.

Syllables come in at most two kinds, and the one that costs more per edge is called dear. The cells of a
level are sorted into layers by the number of dear syllables in their prefix. Layer 2q has q of them and
belongs to the target; layer 2q + 1 has q and belongs to its inverse. A word with k dear syllables has at
most k/2 at one of its two ends, so it lies in one of the layers 0 to k. docs/internals/algorithm.md has the argument.
"""

import heapq
import math
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from ..algebra.gate_sets import GateSet
from ..algebra.words import cost_of

# Proofs need layers in the order of cost that a value of 1 gives. Cheap words come soonest at 1/2.
_DEAR_WEIGHT = 0.75


class Kind(NamedTuple):
    length: int
    turns: int
    """How many syllables of this kind each axis has."""
    is_root: bool


class Layer(NamedTuple):
    level: int
    rank: int

    @property
    def side(self) -> int:
        return self.rank % 2

    @property
    def dear(self) -> int:
        return self.rank // 2


class Tariff:
    """The prices of a gate set's syllables. With a parity, the words of all other levels cost infinitely much."""

    def __init__(self, gate_set: GateSet, sqrt_t_cost: float, parity: int | None = None) -> None:
        self.sqrt_t_cost, self.parity = sqrt_t_cost, parity
        self.lengths = [gate_set.lengths[s.turn] for s in gate_set.syllables]
        self.prices = [float(sqrt_t_cost if s.turn % 2 else 1) for s in gate_set.syllables]
        kinds = {Kind(n, self.lengths.count(n) // 3, turn % 2 == 1) for turn, n in gate_set.lengths.items()}
        self.cheap, *dearer = sorted(kinds, key=lambda kind: (self._rate(kind), kind))
        self.dear = dearer[0] if dearer else Kind(0, 0, not self.cheap.is_root)
        self.rate = self._rate(self.cheap)
        """The least cost of an edge."""
        self.excess = (self._rate(self.dear) - self.rate) * self.dear.length if dearer else 0.0
        """What a dear syllable costs beyond that."""
        self.least_cost = lru_cache(1 << 14)(self._least_cost)
        self.least_cost_from = lru_cache(1 << 10)(self._least_cost_from)
        self.cells = cache(self._cells)

    def _least_cost(self, level: int, dear: int, least_t_count: float) -> float:
        """Of the words of a level with at least that many dear syllables.

        Words without √T are left out if they have fewer than `least_t_count` gates.
        """
        if self.parity not in (None, level % 2):
            return math.inf
        for count in range(dear, level // self.dear.length + 1 if self.dear.length else 1):
            others, rest = divmod(level - count * self.dear.length, self.cheap.length)
            t_count, roots = (others, count) if self.dear.is_root else (count, others)
            if not rest and (roots or t_count >= least_t_count):
                return cost_of(t_count, roots, self.sqrt_t_cost)
        return math.inf

    def _least_cost_from(self, level: int, least_t_count: float = 0) -> float:
        """Of the words of this level and all deeper ones, if those without √T have at least that many gates."""
        least = min([self.least_cost(d, 0, 0) for d in range(level, level + max(self.cheap.length, 2))])
        if least >= least_t_count:
            return least
        with_root = [self.least_cost(d, 0, math.inf) for d in range(level, level + max(self.lengths) + 1)]
        return min(least_t_count, *with_root)

    def _cells(self, depth: int, dear: int) -> int:
        """Paths from a vertex that first reach the depth with that many dear syllables; 3/2 as many from the root."""
        if depth <= 0:
            return int(dear == 0)
        through_dear = self.cells(depth - self.dear.length, dear - 1) if dear and self.dear.turns else 0
        return 2 * (self.cheap.turns * self.cells(depth - self.cheap.length, dear) + self.dear.turns * through_dear)

    def _rate(self, kind: Kind) -> float:
        return (self.sqrt_t_cost if kind.is_root else 1) / kind.length


tariff_of = lru_cache(32, typed=True)(Tariff)


class Ledger:
    """Hands out layers, the most promising first, and turns the finished ones into a lower bound."""

    def __init__(self, tariff: Tariff, cell_radius: int) -> None:
        self.tariff, self.cell_radius = tariff, cell_radius
        self.first = [0, 0]
        """By parity: the levels below this are done with. Set it before taking a layer."""
        self.last = [math.inf, math.inf]
        """By parity: levels past this are not handed out."""
        self.horizon = math.inf
        """Levels past this wait until it is raised."""
        self.least_t_count: float = 0
        self.hidden_edges = 0
        """The layers of the two sides may measure from ends that are this much less than a level apart."""
        # Where no kind is dearer, the inverse's layers would only find the same words again.
        self._step = 1 if tariff.excess else 2
        self._next_level = 0
        self._finished: dict[int, int] = {}  # for each level that is started and not complete: layers done
        self._queue: list[tuple[float, Layer]] = []

    def cells(self, layer: Layer) -> int:
        return self.tariff.cells(layer.level - self.cell_radius, layer.dear)

    def floor(self, layer: Layer) -> float:
        """The least cost of a word that the earlier layers of its level may have missed."""
        if not layer.rank:
            return self.tariff.least_cost(layer.level, 0, self.least_t_count)
        depth, length = layer.level - self.cell_radius, self.tariff.dear.length
        own_side = (layer.rank + 1) // 2
        if not self.tariff.cells(depth, own_side):
            return math.inf
        # Where the two ends overlap, some dear syllables count for both.
        shared = max(0, -((layer.level - self.hidden_edges + 1 - length - 2 * depth) // length))
        both_sides = layer.rank - shared if self._step == 1 else 0
        return self.tariff.least_cost(layer.level, max(own_side, both_sides), self.least_t_count)

    def peek(self, limit: float) -> Layer | None:
        """The next layer that could hold a word cheaper than the limit."""
        self._next_level = max(self._next_level, min(self.first))
        while True:
            level, key = self._next_level, self._next_level * self.tariff.rate
            if (
                level <= min(max(self.last), self.horizon)
                and key < limit
                and (not self._queue or key < self._queue[0][0])
            ):
                self._next_level += 1
                if level >= self.first[level % 2]:
                    self._finished[level] = 0
                    if level <= self.last[level % 2]:
                        self._push(Layer(level, 0))
            elif not self._queue:
                return None
            elif self.floor(self._queue[0][1]) < limit:
                return self._queue[0][1]
            else:
                heapq.heappop(self._queue)

    def take(self) -> None:
        """Removes the layer that `peek` returned."""
        level, rank = heapq.heappop(self._queue)[1]
        if self.tariff.dear.length:
            self._push(Layer(level, rank + self._step))

    def finish(self, layers: Iterable[Layer]) -> None:
        """A layer counts only if all earlier ones of its level have been finished."""
        for level, rank in sorted(layers):
            if self._finished.get(level) == rank:
                self._finished[level] += self._step
                if self.floor(Layer(level, rank + self._step)) == math.inf:
                    del self._finished[level]

    def bound(self) -> float:
        """Every word that costs less is in a finished layer, or below `first`."""
        start, top = max(self._next_level, min(self.first)), max(self._next_level, *self.first)
        waiting = [level for level in range(start, top)[:8] if level >= self.first[level % 2]]
        floors = [self.floor(Layer(level, done)) for level, done in self._finished.items()]
        floors += [self.tariff.least_cost(level, 0, 0) for level in waiting]
        return min([self.tariff.least_cost_from(min(top, start + 8)), *floors])

    def _push(self, layer: Layer) -> None:
        key = layer.level * self.tariff.rate + layer.rank * self.tariff.excess * _DEAR_WEIGHT
        heapq.heappush(self._queue, (key, layer))
