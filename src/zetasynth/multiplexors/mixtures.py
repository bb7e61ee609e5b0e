"""Mixtures for multiplexors. Each block is mixed over words of one parity, and the blocks are drawn together.

With Δ the difference between a drawn circuit and the target, half the diamond distance is at most
‖E Δ‖ + ‖E Δ†Δ‖ / 2. Both matrices are block diagonal, so each norm is the largest of the blocks', whatever the
joint draw. So long words are drawn with long ones.
"""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import GATES, Z
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from ..mixing.search import Columns, Weighted
from ..options import Options
from ..search import kernel, routes
from ..search.goal import Cheapest, Problem
from ..search.levels import Levels
from ..targets import Target
from .weaving import Doubles, PackedWord, Symmetry, packed, packed_hit

_DEAR = 4  # T gates above the usual, at which the other parity is tried too
_LEAST_IN_DOUBLES = 1e-9  # of epsilon: a word's product in doubles is then good to a few millionths of it
_EXACT = 1e-3  # of epsilon
_HALF_TURN = Symmetry(False, GATES["z"], GATES["z"])


class Draws(NamedTuple):
    probabilities: tuple[Fraction, ...]
    words: list[list[PackedWord]]
    """For each draw, a word for every target."""
    distance: float
    mean_length: float
    """Of the longest word."""


def draws_for(targets: Sequence[Target], options: Options, is_controlled: bool) -> Draws | None:
    """None if some target has no mixture. Without a control there is one target, whose sign and parity are free."""
    options = replace(options, gate_set=CLIFFORD_T, workers=1)
    problems = [Problem(target, options) for target in targets]
    usual = -1.5 * math.log2(options.epsilon)
    found: list[Draws] = []
    for parity in (0, 1) if is_controlled else (None,):
        searches = [_BlockColumns(problem, parity) for problem in problems]
        mixtures = list(itertools.takewhile(bool, (search.best() for search in searches)))
        if len(mixtures) == len(targets):
            biases, spreads = zip(*map(_BlockColumns.moments, searches, mixtures), strict=True)
            found.append(_joined(mixtures, max(biases) + max(spreads)))
            if found[-1].mean_length < usual + _DEAR and options.effort != "proof":
                break
    return min(found, key=lambda draws: draws.mean_length, default=None)


def _joined(mixtures: list[Weighted], distance: float) -> Draws:
    """One uniform number picks from every block's words, in order of length."""
    ordered = [sorted(mixture, key=lambda member: len(member[1].syllables)) for mixture in mixtures]
    scale = math.lcm(*[p.denominator for mixture in mixtures for p, _ in mixture])
    ends = [list(itertools.accumulate([p.numerator * scale // p.denominator for p, _ in own])) for own in ordered]
    words = [[packed(word) for _, word in mixture] for mixture in ordered]
    probabilities, draws, mean_length = [], [], 0.0
    for low, high in itertools.pairwise(sorted({0, *itertools.chain(*ends)})):
        picks = [bisect.bisect_right(own, low) for own in ends]
        probabilities.append(Fraction(high - low, scale))
        draws.append([own[pick] for own, pick in zip(words, picks, strict=True)])
        longest = max([len(own[pick][1].syllables) for own, pick in zip(ordered, picks, strict=True)])
        mean_length += (high - low) / scale * longest
    return Draws(tuple(probabilities), draws, distance, mean_length)


class _BlockColumns(Columns):
    """Where doubles suffice, it takes its candidates straight from the kernel."""

    def __init__(self, problem: Problem, parity: int | None) -> None:
        super().__init__(problem, parity)
        self.is_in_doubles = self.epsilon >= _LEAST_IN_DOUBLES
        w, x, y, z = map(float, problem.quaternion)
        self.inverse = w, -x, -y, -z
        self.levels: dict[tuple[int, int], Levels] = {}

    def best(self) -> Weighted:
        word = self._lone_word()
        return [(Fraction(1), word)] if word else super().best()

    def moments(self, mixture: Weighted) -> tuple[float, float]:
        """The two terms of the bound."""
        with balls.Precision(self.problem.bits):
            weights = [balls.ball(p) for p, _ in mixture]
            offsets = [self.offset(word) for _, word in mixture]

            def mean(values: Sequence[arb]) -> float:
                return float(sum(map(arb.__mul__, weights, values), arb(0)))

            pull = [mean(values) for values in zip(*map(self.pull, offsets), strict=True)]
            squares = [x * x + y * y + z * z for _, x, y, z in offsets]
            if self.parity is None:
                return _length(pull), mean(squares)
            spread = mean([square / (1 + abs(offset[0])) for square, offset in zip(squares, offsets, strict=True)])
            return _length([spread, *pull]), spread

    def offset(self, word: Word) -> balls.Quaternion:
        if not self.is_in_doubles:
            return super().offset(word)
        p, x, y, z = self._offset(packed(word))
        return arb(p), arb(x), arb(y), arb(z)

    def fill(self, shell: int, limit: float, count: int) -> None:
        if not (self.is_in_doubles and self._fill_from_levels(shell, limit, count)):
            super().fill(shell, limit, count)

    def _lone_word(self) -> Word | None:
        """One that is short, and near enough to need no mixing."""
        if self.is_in_doubles:
            self.fill(1, math.inf, self.count)
            near = [(c.cost, c.radius, c.spell()) for c in self.candidates.values() if c.radius < self.epsilon / 2]
        else:
            single = Cheapest(self.problem, parity=self.parity)
            routes.search_short_words(single, CLIFFORD_T)
            near = [(single.best.cost, single.best.verified.distance, single.best.word)] if single.best else []
        for cost, distance, word in near:
            if distance < self.epsilon * (1 / 2 if cost < -math.log2(self.epsilon) else _EXACT):
                return word
        return None

    def _fill_from_levels(self, shell: int, limit: float, count: int) -> bool:
        """False if the kernel could not list enough."""
        whole = self._listed(shell, 0, limit, count)
        if whole.is_z_rotation:
            # Next to a short word, the first solutions all have nearly one angle; a mixture needs some on each side.
            for side in (-1, 1):
                if not any(hit[-1][0] * hit[-1][3] * side > whole.radius / 8 for hit in whole.hits):
                    self._listed(shell, side, limit, count // 2)
        self.listed[shell] = min(whole.unlisted) if limit == math.inf else limit
        return not whole.has_failed

    def _listed(self, shell: int, side: int, limit: float, count: int) -> Levels:
        """Adds the words in the whole ball, or in one of half its radius that is centred on its rim."""
        if (shell, side) not in self.levels:
            radius, centre = self.radius(shell) / (1 + abs(side)), self.problem.quaternion
            if side:
                with balls.Precision(self.problem.bits):
                    centre = balls.turned(centre, Z, arb(side * radius), (1 - arb(radius) ** 2).sqrt())
            self.levels[shell, side] = Levels(centre, radius)
        levels = self.levels[shell, side]
        known, wanted = len(levels.hits), count // 4 if levels.is_z_rotation else count
        for level in itertools.count(min(levels.likely_level + 3, math.ceil(min(limit, 1e9)) - 2)):
            if level >= limit or levels.has_failed or len(levels.hits) >= wanted:
                break
            if self.parity in (None, level % 2):
                levels.extend(level)
        for hit in sorted(levels.hits[known:]):
            word = packed_hit(hit)
            p, x, y, z = self._offset(word)
            spell = partial(kernel.word_of, CLIFFORD_T, hit)
            self.add((word, False), hit[0], (p, x, y, z), spell)
            if levels.is_z_rotation:  # its half turn about the axis balances it
                self.add((word, True), hit[0], (p, -x, -y, z), partial(_half_turned, hit))
        return levels

    def _offset(self, word: PackedWord) -> Doubles:
        p, x, y, z = balls.multiply(self.inverse, kernel.module().quaternion(word))
        return (p, x, y, z) if p >= 0 else (-p, -x, -y, -z)


def _half_turned(hit: kernel.Hit) -> Word:
    return _HALF_TURN.apply(kernel.word_of(CLIFFORD_T, hit))


def _length(vector: Sequence[float]) -> float:
    return math.sqrt(math.fsum([c * c for c in vector]))
