"""The cheapest few words within a radius of a target."""

import bisect
import itertools
import math
from fractions import Fraction

from ..algebra import balls
from ..algebra.cliffords import Z, quarter_turns
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from . import kernel, rotation
from .goal import Goal, Problem
from .sweep import Sweep
from .walk import TreeWalk

_ROTATION_RADIUS = 1e-6  # below this, a rotation's words come from the norm equation
_OFF_AXIS = 0.5  # of the radius


class Listing(Goal):
    """The words are proposals: one may lie a hair outside the radius, or be a short word further off."""

    def __init__(self, problem: Problem, radius: float, limit: float, count: int, parity: int | None = None) -> None:
        super().__init__(problem, limit=limit, parity=parity)
        self.epsilon, self.count = Fraction(radius), count
        self.kept: list[tuple[float, int, Word]] = []
        self.seen: set[Word] = set()
        self._frame = rotation.recognise(self, _OFF_AXIS) if self.epsilon < _ROTATION_RADIUS else None

    @property
    def words(self) -> list[Word]:
        return [word for _, _, word in self.kept]

    def offer(self, word: Word, method: str) -> bool:
        cost = self.cost(word)
        if cost >= self.limit or word in self.seen:
            return False
        self.seen.add(word)
        bisect.insort(self.kept, (cost, len(self.seen), word))
        if len(self.kept) >= self.count:
            del self.kept[self.count :]
            self.limit = self.kept[-1][0]
        return True

    def is_rotation(self) -> bool:
        return self._frame is not None

    def fill(self, budget: float) -> None:
        """The budget is in the kernel's units of work; the walk goes past it until it has enough words."""
        gate_set, frame = self.problem.options.gate_set, self._frame
        if frame is None:
            walk = TreeWalk(self, gate_set)
            walk.search_short_words()
            walk.search(max(budget, 1.5 * self.count * walk.hit_work))
            return
        wanted, self.count = self.count, 12 * self.count
        # Next to a short word, the first solutions all have nearly one angle; a mixture needs some on each side.
        for shift in (0, -1, 1):
            with balls.Precision(self.problem.bits):
                radius = balls.ball(self.epsilon)
                centre = balls.multiply(frame.inner, balls.rotation(Z, radius * shift))
            sweep = Sweep(self, gate_set, centre, self.epsilon / (1 + abs(shift)))
            sweep.parity, sweep.effort, sweep.limit = self.parity, "fast", self.limit
            count = wanted // (4 if gate_set is CLIFFORD_T or shift else 1)
            sweep.share = math.inf
            for found in itertools.islice(sweep.proposals(count), count):
                word = found if isinstance(found, Word) else kernel.word_of(gate_set, found)
                for turn in (Word((), quarter_turns(Z, k)) for k in range(4)):
                    self.offer(frame.around(turn @ word @ turn.inverse()), rotation.METHOD)
