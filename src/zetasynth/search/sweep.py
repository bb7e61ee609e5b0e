"""The words near a z rotation, level by level: from the kernel while machine words suffice, then from Python."""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

from ..algebra import balls
from ..algebra.gate_sets import CLIFFORD_T, GateSet
from ..algebra.order import order_of
from ..algebra.words import Word
from . import kernel
from .diagonal import Candidate, DiagonalGrid
from .goal import Goal
from .norm_equation import TRIAL_BITS

BUDGETS = {"fast": 30_000, "default": 400_000, "proof": 400_000}
"""Clifford+√T words of one level differ in cost, so the kernel spends this much work on cheaper ones."""
SAMPLES = {"fast": 8, "default": 96, "proof": 96}
"""The same for Python, in words."""

_LEVEL_WORK = 600_000  # the kernel leaves a level that takes more unfinished
_RICH_WORK = 10_000  # an unfinished level that took more has too many points for Python too
_LINE_POINTS = 1 << 16  # no limit but the kernel's own
_RHO_STEPS = {2: 1 << 18, 4: 1 << 12}  # by lanes; with √T, another easy candidate is worth as much as a hard one
_LEVEL_CANDIDATES = 3000  # Python leaves a level with more unfinished
_HARD_CANDIDATES = 40  # per level: how many get more than trial division


class Sweep:
    """Words that are probably within epsilon of a nearly diagonal quaternion.

    The caller lowers `limit` as it accepts words. The sweep ends when no word can be cheaper, or when there is
    a limit and the effort is spent.
    """

    def __init__(self, goal: Goal, gate_set: GateSet, target: balls.Quaternion, epsilon: Fraction | float) -> None:
        self.goal, self.gate_set, self.target, self.epsilon = goal, gate_set, target, epsilon
        self.tariff = goal.tariff(gate_set)
        self.limit = math.inf
        """Only words that cost less are wanted."""
        self.parity: int | None = None
        """If given, the levels of the other parity are left out."""
        self.effort = goal.effort
        self.budget: float = BUDGETS[goal.effort]
        self.samples = SAMPLES[goal.effort]
        self.share = 1.0
        """Of the effort, what is left to spend."""
        self.least_t_count: float = 0
        """No word without √T has fewer gates."""
        self.on_bound: Callable[[float], None] | None = None
        """Told that every word below this cost has been yielded, or one that costs no more."""
        self._complete = True
        self._ceiling = math.inf  # the kernel has left out the words that cost this much
        self._next_level = 0

    def words(self) -> Iterator[Word]:
        for found in self.proposals(1):
            yield found if isinstance(found, Word) else kernel.word_of(self.gate_set, found)

    def accept(self, word: Word) -> None:
        self.limit = min(self.limit, word.cost(self.tariff.sqrt_t_cost))

    def proposals(self, count: int) -> Iterator[kernel.Hit | Word]:
        """Of each level, the kernel gives only about the `count` cheapest, and those first."""
        if self._goes_on_to(0):
            yield from self._from_kernel(count)
        if self._goes_on_to(self._next_level):
            yield from self._from_python()

    def _prove(self, level: int) -> None:
        """The levels before it have been dealt with."""
        if self._complete and self.on_bound:
            self.on_bound(min(self.tariff.least_cost_from(level, self.least_t_count), self._ceiling))

    def _goes_on_to(self, level: int) -> bool:
        self._prove(level)
        return self._is_wanted(level)

    def _is_wanted(self, level: int) -> bool:
        least = (
            self.tariff.least_cost_from(level, self.least_t_count) if self.least_t_count else level * self.tariff.rate
        )
        return least < self.limit and (self.share > 0 or self.limit == math.inf)

    def _from_kernel(self, count: int) -> Iterator[kernel.Hit | Word]:
        diagonals = kernel.cap(self.gate_set, self.target, float(self.epsilon), self.goal.problem.bits)
        budget = math.inf if self.gate_set is CLIFFORD_T else self.budget
        while True:
            self.goal.checkpoint()
            work_limit = min(_LEVEL_WORK, self.share * budget) if self.share > 0 else _LEVEL_WORK
            finds = kernel.Finds._make(
                diagonals.search(
                    level=self._next_level,
                    parity=-1 if self.parity is None else self.parity,
                    prices=self.tariff.prices,
                    price_limit=self.limit,
                    count=count,
                    line_points=_LINE_POINTS,
                    rho_steps=_RHO_STEPS[self.gate_set.lanes],
                    work_limit=math.ceil(work_limit),
                )
            )
            self._ceiling = min(self._ceiling, finds.limit)
            self._next_level = finds.level + finds.searched
            if not finds.searched:
                return
            self._prove(finds.level)
            self.share -= finds.work / budget
            for hit in sorted(finds.hits):
                if hit[0] < self.limit:
                    yield hit
            yield from self._settle(finds)
            if not self._goes_on_to(self._next_level):
                return

    def _settle(self, finds: kernel.Finds) -> Iterator[Word]:
        """What the kernel could not decide is worth Python's time only where it holds up a likely proof."""
        if self.gate_set is not CLIFFORD_T:
            self._complete &= finds.complete and not finds.undecided
            return
        failed_guard = not finds.complete and finds.work < _RICH_WORK
        if failed_guard and self._complete and self.on_bound and self._is_wanted(finds.level):
            yield from self._solved(self._grid.candidates(finds.level), finds.level)
            return
        self._complete &= finds.complete
        if finds.undecided:
            ring = self._grid.ring
            basis, lanes = ring.orthogonal_basis, ring.lanes
            pairs = ((ring.combine(c[:lanes], basis), ring.combine(c[lanes:], basis)) for c in finds.undecided)
            yield from self._solved((self._grid.candidate(finds.level, u) for u in pairs), finds.level)

    @cached_property
    def _grid(self) -> DiagonalGrid:
        with balls.Precision(self.goal.problem.bits):
            epsilon = balls.ball(self.epsilon)
        return DiagonalGrid(order_of(self.gate_set), self.target, epsilon, self.goal.problem.bits)

    def _from_python(self) -> Iterator[Word]:
        first = self._grid.first_levels()
        for level in itertools.count(max(min(first), self._next_level)):
            if not self._goes_on_to(level):
                return
            if level >= first[level % 2] and self.parity in (None, level % 2):
                yield from self._solved(self._grid.candidates(level), level)

    def _solved(self, candidates: Iterator[Candidate | None], level: int) -> Iterator[Word]:
        for candidate in self._factored(candidates):
            for element in self._grid.completions(candidate):
                self.goal.checkpoint()
                yield self._grid.order.read_word(element, level)
                if self.gate_set is not CLIFFORD_T:
                    self.share -= 1 / self.samples
                if not self._is_wanted(level):
                    self._complete &= level * self.tariff.rate >= self.limit
                    self._ceiling = min(self._ceiling, self.limit)
                    return

    def _factored(self, candidates: Iterator[Candidate | None]) -> Iterator[Candidate]:
        """The easy candidates first; the hard ones only if the caller is still asking."""
        hard = []
        for candidate in itertools.islice(candidates, _LEVEL_CANDIDATES):
            self.goal.checkpoint()
            if candidate and candidate.equation.factor(TRIAL_BITS):
                yield candidate
            elif candidate and not candidate.equation.impossible:
                hard.append(candidate)
        self._complete &= not any(True for _ in candidates)
        for bits in (24, 32, 40, 48, 56):
            for candidate in hard[:_HARD_CANDIDATES]:
                self.goal.checkpoint()
                if bits <= self._factor_bits(candidate.equation.rest.bit_length()) and candidate.equation.factor(bits):
                    yield candidate
            hard = [c for c in hard if not (c.equation.factored or c.equation.impossible)]
        self._complete &= not hard

    def _factor_bits(self, size: int) -> int:
        """The largest factors to look for. No single attempt takes more than a few tenths of a second."""
        if self.gate_set is not CLIFFORD_T or (self.effort == "fast" and size > 80):
            return 0  # with √T, another easy candidate is worth as much as a hard one
        if size <= 116:
            return 56
        if self.effort == "proof":
            return 48 if size <= 160 else 40
        return 32 if size <= 200 else 24
