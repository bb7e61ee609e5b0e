"""The paper's Algorithm 2 on the tree walk.

A band is the set of words with one least denominator exponent k. The parity of a word's level is the paper's
determinant class, and a word of band k has a level of at most 4k + 2 + parity.
"""

import math

from ..algebra.cliffords import Z
from ..algebra.gate_sets import CLIFFORD_SQRT_T
from ..algebra.products import multiply_gates
from ..algebra.words import Word
from .goal import Cheapest, Found, Goal
from .layers import tariff_of
from .walk import BUDGETS, TreeWalk

METHOD = "window"
_BUDGETS = {"fast": BUDGETS["default"], "default": 1000 * BUDGETS["default"], "proof": math.inf}
_EVEN_PRICE = 1.5  # makes every word cost half its level


def last_level(band: float, parity: int) -> float:
    return 4 * band + 2 + parity


def openings(band: float, parity: int) -> dict[float, set[int]]:
    """The syllables that a band's deepest words can start with; so can their inverses.

    A matrix of band k moves the tree edge that z rotations fix by at most 4k. A word is measured from a vertex
    beside that edge, so it can be longer than 4k only if both its ends run along the edge.
    """
    about_z = {index: turn for index, (axis, turn) in enumerate(CLIFFORD_SQRT_T.syllables) if axis == Z}
    if not parity:
        return {4 * band + 2: set(about_z)}
    return {4 * band + 1: set(about_z), 4 * band + 3: {index for index, turn in about_z.items() if turn % 2}}


class _Screen(Goal):
    """Keeps the word of one parity that has the lowest band."""

    def __init__(self, goal: Goal, parity: int) -> None:
        # Levels deeper than this cannot beat the floor.
        super().__init__(goal.problem, limit=goal.limit / goal.tariff(CLIFFORD_SQRT_T).rate / 2)
        self.root_parity = parity
        self.band: float = math.inf
        self.words: list[Word] = []

    def offer(self, word: Word, method: str) -> bool:
        if word.sqrt_t_count % 2 != self.root_parity:
            return False
        band = multiply_gates(word.gates()).least_denominator_exponent()
        if band >= self.band or not self.check(word):
            return False
        self.band, self.limit = band, min(self.limit, (last_level(band - 1, self.root_parity) + 1) / 2)
        self.words.append(word)
        return True


class _Window(Cheapest):
    """Keeps the cheapest word of the bands in the window."""

    wants_cheapest = False  # a word outside the window must not end the search

    def __init__(self, goal: Cheapest) -> None:
        super().__init__(goal.problem, progress=goal.progress)
        self.last_bands = [math.inf, math.inf]
        """By the parity of the √T count: the largest denominator exponent to keep."""
        self.adopt(goal)

    def keep(self, found: Found) -> bool:
        if found.verified.lde <= self.last_bands[found.word.sqrt_t_count % 2]:
            return super().keep(found)
        self.passed_over = min(self.passed_over, found.cost)
        return False


def search(goal: Cheapest, window: int, least_t_count: float) -> None:
    """The goal already holds the Clifford+T floor."""
    inside = _Window(goal)
    try:
        _search(inside, window, least_t_count)
    finally:
        goal.adopt(inside)
        goal.prove(inside.bound)


def _search(goal: _Window, window: int, least_t_count: float) -> None:
    budget = _BUDGETS[goal.effort]
    for parity in (0, 1):
        screen = _Screen(goal, parity)
        walk = TreeWalk(screen, CLIFFORD_SQRT_T, tariff_of(CLIFFORD_SQRT_T, _EVEN_PRICE))
        walk.ledger.last[1 - parity] = -1
        try:
            walk.search_short_words()
            # A generic target needs a small part of this; next to a short word, no budget would be enough.
            walk.search(budget if budget == math.inf else min(budget, max(BUDGETS["default"], 300 * walk.hit_work)))
        finally:
            goal.last_bands[parity] = screen.band + window
            for word in screen.words:
                goal.offer(word, METHOD)

    walk = TreeWalk(goal, CLIFFORD_SQRT_T, method=METHOD)
    walk.ledger.least_t_count = least_t_count
    walk.ledger.last = [last_level(band, parity) for parity, band in enumerate(goal.last_bands)]
    walk.search_short_words()
    for parity, band in enumerate(goal.last_bands):
        walk.splitter.openings |= openings(band, parity)
    walk.search(budget)
