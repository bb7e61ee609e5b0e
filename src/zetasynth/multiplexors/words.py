"""Finds words of one parity for the blocks, and picks those that weave best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from flint import arb

from ..algebra.balls import Precision
from ..algebra.cliffords import GATES, Z
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Syllable, Word
from ..options import Options
from ..search import rotation, routes
from ..search.goal import Cheapest, Problem
from ..targets import Target, Unitary
from .weaving import Ends, Weave, likely_length, weave

Choices = list[list[Word]]
"""Words for each block, all of one parity."""


def words_of_parity(problem: Problem, parity: int | None, limit: float = math.inf) -> list[Word]:
    """The cheapest Clifford+T words of that parity that one search meets, if they cost less than the limit."""
    goal = Cheapest(problem, limit=limit, parity=parity)
    routes.search(goal)
    return goal.ties if goal.best and goal.best.cost < limit else []


def choices_for(blocks: Sequence[Target | Word], options: Options) -> list[Choices]:
    """For one parity or for both. A block that is exact can be given as its word."""
    options = replace(options, gate_set=CLIFFORD_T, workers=1)

    @cache
    def problem(block: Target | Word) -> Problem:
        return Problem(_WordTarget(block) if isinstance(block, Word) else block, options)

    @cache
    def search(block: Target | Word, parity: int | None, limit: float) -> list[Word]:
        if isinstance(block, Word) and (parity is None or limit < math.inf):
            return [block] if parity is None else []
        return _with_images(problem(block), words_of_parity(problem(block), parity, limit))

    def of_parity(parity: int, limit: float) -> Choices:
        found = []
        for block in blocks:
            cheapest = search(block, None, math.inf)
            found.append(cheapest if _length(cheapest) % 2 == parity else search(block, parity, limit))
            if not found[-1]:
                return []
        return found

    # A search next to a short word of the wrong parity is long and dear, so the first tries are bounded.
    least = max(_length(search(block, None, math.inf)) for block in blocks)
    if found := of_parity(least % 2, least + 1):
        return [found]
    other = of_parity(1 - least % 2, math.inf)
    limit = max(map(_length, other))
    return [other, found] if limit > least + 2 and (found := of_parity(least % 2, limit)) else [other]


@dataclass(frozen=True)
class _WordTarget(Target):
    word: Word

    def evaluate(self, bits: int) -> Unitary:
        with Precision(bits + 16):
            return Unitary(self.word.quaternion(), arb(0))


def best_weave(alternatives: Sequence[Choices]) -> Weave:
    return min((weave(_best_match(choices)) for choices in alternatives), key=lambda woven: len(woven.turns))


def _length(words: list[Word]) -> int:
    return min(len(word.syllables) for word in words)


def _with_images(problem: Problem, words: list[Word]) -> list[Word]:
    """A word is as near to a z rotation after it is conjugated by T, or transposed. Its ends then differ."""
    # So near an axis, the symmetries hold to well within a job's slack.
    frame = rotation.recognise(Cheapest(problem), rotation.ON_AXIS) if words and _length(words) else None
    if frame:
        left, right, flip = frame.left.inverse(), frame.right.inverse(), Word((), GATES["x"])
        inner = [left @ word @ right for word in words[:2]]
        inner += [flip @ word.inverse() @ flip for word in inner]
        outer = frame.left.clifford, frame.right.clifford
        words = [
            Word.product((outer[0], Syllable(Z, turn), *word.syllables, word.clifford, Syllable(Z, -turn), outer[1]))
            for word in inner
            for turn in (0, 2, 4, 6)
        ]
    return list({Ends.of(word): word for word in reversed(words)}.values())


def _best_match(choices: Choices) -> list[Word]:
    """Each word of the dearest block is tried, with the best partner that each other block has for it."""
    ends = [[Ends.of(word) for word in words] for words in choices]
    dearest = max(range(len(ends)), key=lambda block: min(ends[block]).length)

    def partners(leader: Ends) -> tuple[int, list[int]]:
        lengths = [[likely_length(leader, own) for own in block] for block in ends]
        picks = [min(range(len(row)), key=row.__getitem__) for row in lengths]
        picks[dearest] = ends[dearest].index(leader)
        return sum(lengths[block][pick] for block, pick in enumerate(picks) if block != dearest), picks

    _, picks = min(map(partners, ends[dearest]))
    return [words[pick] for words, pick in zip(choices, picks, strict=True)]
