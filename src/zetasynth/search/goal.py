"""What a search is looking for. The routes serve any goal: they offer it words, and raise its bound."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..algebra.gate_sets import GateSet
from ..algebra.words import Word
from ..options import Options
from ..targets import Target
from ..verification import UndecidedError, Verified, Verifier
from .kernel import Hit, word_of
from .layers import Tariff, tariff_of

Progress = Callable[[float, float], None]
"""Takes the best cost so far and the lower bound so far."""


class OutOfTimeError(Exception):
    """Unwinds a route at the deadline. What it had found and proved stays in the goal."""


class Found(NamedTuple):
    word: Word
    cost: float
    verified: Verified
    method: str


class Problem:
    """What all the goals of one call share: the target, the options and the deadline."""

    def __init__(self, target: Target, options: Options) -> None:
        self.options = options
        self.ends = math.inf if options.deadline is None else time.monotonic() + options.deadline
        self.verifier = Verifier(target, options.epsilon)
        self.quaternion = self.verifier.unitary.quaternion
        self.bits = self.verifier.bits

    def check_time(self) -> None:
        if time.monotonic() >= self.ends:
            raise OutOfTimeError


class Goal(ABC):
    wants_cheapest = False
    """Whether any word within epsilon ends the interest in words that cost as much."""

    def __init__(self, problem: Problem, *, limit: float = math.inf, parity: int | None = None) -> None:
        self.problem = problem
        self.epsilon: Fraction = problem.options.epsilon
        self.effort = problem.options.effort
        self.parity = parity
        """If given, only the levels of this parity are of interest. For Clifford+T, a level is a T count."""
        self.limit = limit
        """Only words that cost less are of interest."""
        self.bound: float = 0
        """Every word of interest within epsilon that costs less than this has been offered."""
        self.passed_over = math.inf
        """The least cost of a word that may be within epsilon and was not kept."""

    @abstractmethod
    def offer(self, word: Word, method: str) -> bool:
        """Whether the word was kept."""

    def offer_hit(self, gate_set: GateSet, hit: Hit, is_inverse: bool, method: str) -> bool:
        """The same for a word of the kernel's, which may have been searching for the target's inverse."""
        word = word_of(gate_set, hit)
        return self.offer(word.inverse() if is_inverse else word, method)

    @property
    def settled(self) -> bool:
        return self.bound >= self.limit

    @property
    def lower_bound(self) -> float:
        return min(self.bound, self.limit, self.passed_over)

    def tariff(self, gate_set: GateSet) -> Tariff:
        return tariff_of(gate_set, self.problem.options.sqrt_t_cost, self.parity)

    def cost(self, word: Word) -> float:
        """Infinite for a Clifford+T word of the wrong parity."""
        fits = self.parity is None or len(word.syllables) % 2 == self.parity
        return word.cost(self.problem.options.sqrt_t_cost) if fits else math.inf

    def check(self, word: Word) -> Verified | None:
        try:
            return self.problem.verifier.check(word.gates())
        except UndecidedError:
            self.passed_over = min(self.passed_over, self.cost(word))
            return None

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def checkpoint(self) -> None:
        """Routes call this at least every few hundredths of a second."""
        self.problem.check_time()


class Cheapest(Goal):
    """Keeps the cheapest word, and of two with equal cost the nearer. One that costs just the limit is kept too."""

    wants_cheapest = True

    def __init__(
        self, problem: Problem, *, limit: float = math.inf, parity: int | None = None, progress: Progress | None = None
    ) -> None:
        super().__init__(problem, limit=limit, parity=parity)
        self.progress = progress
        self.best: Found | None = None
        self.ties: list[Word] = []
        """The words of the best cost that were seen."""

    def offer(self, word: Word, method: str) -> bool:
        cost = self.cost(word)
        if cost > self.limit or cost == math.inf or not (verified := self.check(word)):
            return False
        return self.keep(Found(word, cost, verified, method))

    def keep(self, found: Found) -> bool:
        if found.cost > self.limit:
            return False
        is_tie = self.best is not None and found.cost == self.best.cost
        self.ties = [*self.ties, found.word] if is_tie else [found.word]
        if self.best and is_tie and found.verified.distance >= self.best.verified.distance:
            return False
        self.best, self.limit = found, found.cost
        return True

    def adopt(self, other: "Cheapest") -> None:
        """Takes what a search for some of the same words has found, but not its bound."""
        self.passed_over = min(self.passed_over, other.passed_over)
        if other.best:
            self.keep(other.best)

    def checkpoint(self) -> None:
        super().checkpoint()
        if self.progress:
            self.progress(self.limit, self.lower_bound)
