"""What one call is looking for, and the best that any route has found for it."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..algebra.words import Word
from ..options import Options
from ..targets import Target
from ..verification import UndecidedError, Verified, Verifier

Progress = Callable[[float, float], None]
"""Takes the best cost so far and the lower bound so far."""


class OutOfTimeError(Exception):
    """Unwinds a route at the deadline. What it had found and proved stays in the goal."""


class Found(NamedTuple):
    word: Word
    cost: float
    verified: Verified
    method: str


class Goal:
    """Routes offer words to it and raise its lower bound. This one keeps the cheapest word."""

    def __init__(self, target: Target, options: Options, progress: Progress | None = None) -> None:
        self.options, self.progress = options, progress
        self.ends = math.inf if options.deadline is None else time.monotonic() + options.deadline
        self.verifier = Verifier(target, options.epsilon)
        self.quaternion = self.verifier.unitary.quaternion
        self.best: Found | None = None
        self.limit = math.inf
        """Only words that cost less are of interest."""
        self.bound: float = 0
        """Every word within epsilon that costs less than this, and less than `limit`, has been offered."""
        self.passed_over = math.inf
        """The least cost of a word that may be within epsilon and was not kept."""
        self.wants_cheapest = True
        """Whether any word within epsilon ends the interest in words that cost as much."""
        self.last_bands = [math.inf, math.inf]
        """By the parity of the √T count: the largest denominator exponent to keep."""

    def branch_from(self, goal: "Goal", limit: float) -> None:
        """For subclasses that collect other words near the same target, under the same deadline."""
        vars(self).update(vars(goal), best=None, limit=limit, bound=0, wants_cheapest=False, progress=None)

    @property
    def epsilon(self) -> Fraction:
        return self.options.epsilon

    @property
    def settled(self) -> bool:
        return self.bound >= self.limit

    @property
    def lower_bound(self) -> float:
        return min(self.bound, self.limit, self.passed_over)

    def offer(self, word: Word, method: str) -> bool:
        """Whether the word was kept. Of two with equal cost, the nearer stays."""
        cost = word.cost(self.options.sqrt_t_cost)
        if cost > self.limit:
            return False
        verified = self.check(word)
        if verified and verified.lde > self.last_bands[word.sqrt_t_count % 2]:
            self.passed_over = min(self.passed_over, cost)
            return False
        if verified is None or (
            self.best and cost == self.best.cost and verified.distance >= self.best.verified.distance
        ):
            return False
        self.best, self.limit = Found(word, cost, verified, method), cost
        return True

    def check(self, word: Word) -> Verified | None:
        try:
            return self.verifier.check(word.gates())
        except UndecidedError:
            self.passed_over = min(self.passed_over, word.cost(self.options.sqrt_t_cost))
            return None

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def check_time(self) -> None:
        if time.monotonic() >= self.ends:
            raise OutOfTimeError

    def checkpoint(self) -> None:
        """Routes call this at least every few hundredths of a second."""
        self.check_time()
        if self.progress:
            self.progress(self.limit, self.lower_bound)
