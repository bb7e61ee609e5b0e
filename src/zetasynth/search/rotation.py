"""The route for rotations about one axis, between any two Cliffords."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import AXES, SPELLINGS, Z
from ..algebra.gate_sets import GateSet
from ..algebra.order import order_of
from ..algebra.words import Syllable, Word
from .diagonal import Candidate, DiagonalGrid
from .goal import Goal
from .norm_equation import TRIAL_BITS

METHOD = "norm_equation"
SAMPLES = {"fast": 8, "default": 96, "proof": 96}
"""Clifford+√T words of one level differ in cost, so this many are priced."""

_LEVEL_CANDIDATES = 3000  # a level with more is left unfinished
_HARD_CANDIDATES = 40  # per level: how many get more than trial division
_SHORT_PATHS = 64  # all of up to four syllables over Clifford+T, and two over Clifford+√T
MAX_OFF_AXIS = 2  # in units of epsilon


class Frame(NamedTuple):
    """The target is left @ inner @ right."""

    left: Word
    inner: balls.Quaternion
    right: Word

    def around(self, word: Word) -> Word:
        return self.left @ word @ self.right


def axis_overlaps(q: balls.Quaternion) -> dict[tuple[int, int], float]:
    """The rotation's 3x3 matrix: how much of axis j it takes to axis i."""
    w, x, y, z = map(float, q)
    rows = (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )
    return dict(zip(itertools.product(AXES, AXES), itertools.chain(*rows), strict=True))


def frame_for(q: balls.Quaternion, image: int, axis: int) -> Frame:
    """The frame in which `image` on the left and `axis` on the right both become z."""
    left = next(c for c in SPELLINGS if c(Z) == image)
    right = next(c for c in SPELLINGS if c(axis) == Z)
    return _frame(Word((), left), q, Word((), right))


def _frame(left: Word, q: balls.Quaternion, right: Word) -> Frame:
    outer = [balls.conjugate(word.quaternion()) for word in (left, right)]
    return Frame(left, balls.multiply(balls.multiply(outer[0], q), outer[1]), right)


def _is_rotation(frame: Frame, goal: Goal, off_axis: float = MAX_OFF_AXIS) -> bool:
    _, x, y, _ = frame.inner
    return x * x + y * y < (balls.ball(goal.epsilon) * off_axis) ** 2


def recognise(goal: Goal, off_axis: float = MAX_OFF_AXIS) -> Frame | None:
    """A frame of Cliffords in which the target is a z rotation, give or take that many times epsilon."""
    least = 1 - 2 * (off_axis * float(goal.epsilon)) ** 2 - 1e-12
    for (image, axis), overlap in axis_overlaps(goal.problem.quaternion).items():
        if abs(overlap) > least:
            with balls.Precision(goal.problem.bits):
                frame = frame_for(goal.problem.quaternion, image if overlap > 0 else -image, axis)
                if _is_rotation(frame, goal, off_axis):
                    return frame
    return None


def recognise_between_words(goal: Goal, gate_set: GateSet) -> Frame | None:
    """The same with a few syllables on either side. Such a frame gives a circuit, but proves nothing."""
    matrix, axes = axis_overlaps(goal.problem.quaternion), _short_axes(gate_set)
    for axis, right in axes.items():
        image = (sum(matrix[i, j] * axis[j - 1] for j in AXES) for i in AXES)
        if left := _short_axes(gate_set, 6).get(tuple(round(x, 6) for x in image)):
            with balls.Precision(goal.problem.bits):
                frame = _frame(left, goal.problem.quaternion, right.inverse())
                if _is_rotation(frame, goal):
                    return frame
    return None


@cache
def _short_axes(gate_set: GateSet, digits: int = 15) -> dict[tuple[float, ...], Word]:
    """The images of z under the shortest words, each with its word."""
    poles = {c(Z): c for c in reversed(SPELLINGS)}.values()
    paths: list[tuple[Syllable, ...]] = [()]
    for path in paths:
        if len(paths) < _SHORT_PATHS:
            paths += [(*path, s) for s in gate_set.syllables if not path or s.axis != path[-1].axis]
    axes: dict[tuple[float, ...], Word] = {}
    with balls.Precision(64):
        for word in (Word(path, pole) for path in paths for pole in poles):
            matrix = axis_overlaps(word.quaternion())
            axes.setdefault(tuple(round(matrix[i, Z], digits) for i in AXES), word)
    return axes


def search(goal: Goal, gate_set: GateSet, frame: Frame) -> None:
    tariff = goal.tariff(gate_set)
    with balls.Precision(goal.problem.bits):
        rotations = Rotations(goal, gate_set, frame.inner, balls.ball(goal.epsilon), goal.effort)
    rotations.parity = parity_left(goal, frame.left, frame.right)
    if not (frame.left.syllables or frame.right.syllables):
        rotations.on_level = lambda level: goal.prove(tariff.least_cost_from(level))
    rotations.last_level = lambda: goal.limit / tariff.rate
    wanted = SAMPLES[goal.effort] if tariff.dear.length else 1
    for word in rotations.words():
        whole = frame.around(word)
        wanted -= goal.offer(whole, METHOD) or goal.cost(whole) >= goal.limit
        if wanted <= 0:
            return


def parity_left(goal: Goal, *others: Word) -> int | None:
    """The parity that a factor needs, beside those others."""
    return None if goal.parity is None else (goal.parity - sum(len(word.syllables) for word in others)) % 2


class Rotations:
    """Words that are probably within epsilon of a nearly diagonal quaternion, level by level."""

    def __init__(self, goal: Goal, gate_set: GateSet, target: balls.Quaternion, epsilon: arb, effort: str) -> None:
        self.goal, self.effort, self.order = goal, effort, order_of(gate_set)
        self.grid = DiagonalGrid(self.order, target, epsilon, goal.problem.bits)
        self.on_level: Callable[[int], None] = lambda level: None
        """Told that every word below this level has been yielded, or one of the same cost."""
        self.last_level: Callable[[], float] = lambda: math.inf
        self.parity: int | None = None
        """If given, the levels of the other parity are left out."""
        self._complete = True

    def words(self) -> Iterator[Word]:
        first = self.grid.first_levels()
        for level in itertools.count(min(first)):
            if self._complete:
                self.on_level(level)
            if level >= self.last_level():
                return
            if level >= first[level % 2] and self.parity in (None, level % 2):
                for candidate in self._factored(level):
                    for element in self.grid.completions(candidate):
                        self.goal.checkpoint()
                        yield self.order.read_word(element, level)

    def _factored(self, level: int) -> Iterator[Candidate]:
        """The easy candidates first; the hard ones only if the caller is still asking."""
        hard = []
        candidates = self.grid.candidates(level)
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
        if self.order.ring.lanes > 2 or (self.effort == "fast" and size > 80):
            return 0  # with √T, another easy candidate is worth as much as a hard one
        if size <= 116:
            return 56
        if self.effort == "proof":
            return 48 if size <= 160 else 40
        return 32 if size <= 200 else 24
