"""The route for rotations about one axis, between any two Cliffords."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

from flint import ctx

from ..algebra import balls
from ..algebra.cliffords import AXES, SPELLINGS, X, Y, Z
from ..algebra.gate_sets import GateSet
from ..algebra.words import Syllable, Word
from .goal import Goal
from .sweep import Sweep

METHOD = "norm_equation"

_SHORT_PATHS = 64  # all of up to four syllables over Clifford+T, and two over Clifford+√T
MAX_OFF_AXIS = 2  # in units of epsilon
ON_AXIS = 2.0**-30
"""In units of epsilon: a target this near the axis has its symmetries."""
MAX_EPSILON = 0.02
"""From here the walk's first cell holds every word of interest."""
_NOTHING = Word()


class Frame(NamedTuple):
    """The target is left @ inner @ right."""

    left: Word
    inner: balls.Quaternion
    right: Word

    def around(self, word: Word) -> Word:
        left, right = self.left, self.right
        if left is right is _NOTHING:
            return word
        return Word.product(
            (*left.syllables, left.clifford, *word.syllables, word.clifford, *right.syllables, right.clifford)
        )


def axis_overlaps(q: balls.Quaternion) -> dict[tuple[int, int], float]:
    """The rotation's 3x3 matrix: how much of axis j it takes to axis i."""
    w, x, y, z = map(float, q)
    return {
        (X, X): 1 - 2 * (y * y + z * z),
        (X, Y): 2 * (x * y - w * z),
        (X, Z): 2 * (x * z + w * y),
        (Y, X): 2 * (x * y + w * z),
        (Y, Y): 1 - 2 * (x * x + z * z),
        (Y, Z): 2 * (y * z - w * x),
        (Z, X): 2 * (x * z - w * y),
        (Z, Y): 2 * (y * z + w * x),
        (Z, Z): 1 - 2 * (x * x + y * y),
    }


def frame_for(q: balls.Quaternion, image: int, axis: int) -> Frame:
    """The frame in which `image` on the left and `axis` on the right both become z."""
    if image == axis == Z:
        return Frame(_NOTHING, q, _NOTHING)
    left = next(c for c in SPELLINGS if c(Z) == image)
    right = next(c for c in SPELLINGS if c(axis) == Z)
    return _frame(Word((), left), q, Word((), right))


def _frame(left: Word, q: balls.Quaternion, right: Word) -> Frame:
    undo_left, undo_right = (_inverse_quaternion(word, ctx.prec) for word in (left, right))
    return Frame(left, balls.multiply(balls.multiply(undo_left, q), undo_right), right)


@lru_cache(256)
def _inverse_quaternion(word: Word, _precision: int) -> balls.Quaternion:
    return balls.conjugate(word.quaternion())


def is_rotation(frame: Frame, goal: Goal, off_axis: float = MAX_OFF_AXIS) -> bool:
    _, x, y, _ = frame.inner
    with balls.Precision(goal.problem.bits):
        return x * x + y * y < (balls.ball(goal.epsilon) * off_axis) ** 2


def recognise(goal: Goal, off_axis: float = MAX_OFF_AXIS) -> Frame | None:
    """A frame of Cliffords in which the target is a z rotation, give or take that many times epsilon."""
    _, x, y, _ = quaternion = goal.problem.quaternion
    if x.is_zero() and y.is_zero():
        return frame_for(quaternion, Z, Z)
    least = 1 - 2 * (off_axis * float(goal.epsilon)) ** 2 - 1e-12
    for (image, axis), overlap in axis_overlaps(quaternion).items():
        if abs(overlap) > least:
            with balls.Precision(goal.problem.bits):
                frame = frame_for(quaternion, image if overlap > 0 else -image, axis)
            if is_rotation(frame, goal, off_axis):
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
                if is_rotation(frame, goal):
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


def search(
    goal: Goal, gate_set: GateSet, frame: Frame, *, share: float = 1, limit: float = math.inf, least_t_count: float = 0
) -> None:
    """It leaves out the words that cost the limit or more. See Sweep for the other two."""
    sweep = Sweep(goal, gate_set, frame.inner, goal.epsilon)
    sweep.limit, sweep.share, sweep.least_t_count = min(goal.limit, limit), share, least_t_count
    sweep.parity = parity_left(goal, frame.left, frame.right)
    if not (frame.left.syllables or frame.right.syllables):
        sweep.on_bound = goal.prove
    for word in sweep.words():
        whole = frame.around(word)
        if goal.offer(whole, METHOD) or goal.cost(whole) >= goal.limit:
            sweep.accept(word)


def parity_left(goal: Goal, *others: Word) -> int | None:
    """The parity that a factor needs, beside those others."""
    return None if goal.parity is None else (goal.parity - sum(len(word.syllables) for word in others)) % 2
