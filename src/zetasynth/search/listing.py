"""The cheapest few words within a radius of a target, with where they lie.

Most listed words are never used, so each is spelled out only on demand.
"""

import bisect
import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..algebra import balls
from ..algebra.cliffords import X, Y, Z, quarter_turns
from ..algebra.gate_sets import GateSet
from ..algebra.words import Word
from . import kernel, rotation
from .goal import Goal, Problem
from .kernel import Hit, Offset
from .rotation import ON_AXIS, Frame
from .sweep import Sweep
from .walk import TreeWalk

_SWEEP_RADII = {2: rotation.MAX_EPSILON, 4: 3e-3}  # by lanes: from here the walk finds cheaper words
_TILTED_RADIUS, _OFF_AXIS = 1e-6, 0.5  # below that radius, a target this far off an axis counts as a rotation
_BY_AXIS = 2.0**-6  # above it; nearer the axis, the walk would fill the list with the images of one word
_NEAR = 2.0**-8  # of the radius; the kernel's offset is too rough for a nearer word
_GRAIN = 2.0**-20  # of a word's distance; two words of one cost that are closer count as one
_SWEEP_SHARE = 1 / 8  # of the work that the walk would get


class Listed(NamedTuple):
    cost: float
    offset: Offset
    """With a first component that is not negative."""
    spell: Callable[[], Word]

    def key(self) -> tuple[float, ...]:
        """The same for one word, however it was found, except by a rare accident of rounding."""
        _, x, y, z = self.offset
        grain = math.ldexp(_GRAIN, math.frexp(abs(x) + abs(y) + abs(z))[1])
        return self.cost, grain, round(x / grain), round(y / grain), round(z / grain)


class Listing(Goal):
    """The words are proposals: one may lie a hair outside the radius, or be a short word further off."""

    def __init__(self, problem: Problem, radius: float, limit: float, count: int, parity: int | None = None) -> None:
        super().__init__(problem, limit=limit, parity=parity)
        self.epsilon, self.radius, self.count = Fraction(radius), radius, count
        self._kept: list[tuple[float, int, tuple[float, ...], Listed]] = []
        self._seen: set[tuple[float, ...]] = set()
        self._target = _floats(problem.quaternion)
        off_axis = _OFF_AXIS if radius < _TILTED_RADIUS else _BY_AXIS
        is_fine = radius < _SWEEP_RADII[problem.options.gate_set.lanes]
        self._frame = rotation.recognise(self, off_axis) if is_fine else None

    @property
    def entries(self) -> dict[tuple[float, ...], Listed]:
        return {key: listed for _, _, key, listed in self._kept}

    @property
    def words(self) -> list[Word]:
        return list(dict.fromkeys(listed.spell() for listed in self.entries.values()))

    def is_rotation(self) -> bool:
        return self._frame is not None

    def offer(self, word: Word, method: str) -> bool:
        if (cost := self.cost(word)) >= self.limit:
            return False
        with balls.Precision(self.problem.bits):
            offset = balls.multiply(balls.conjugate(self.problem.quaternion), word.quaternion())
        return self._keep(cost, _floats(offset), lambda: word)

    def offer_hit(self, gate_set: GateSet, hit: Hit, is_inverse: bool, method: str) -> bool:
        price, path, _, offset = hit
        if self.parity not in (None, len(path) % 2):
            return False
        if not self._is_placed(offset):
            return super().offer_hit(gate_set, hit, is_inverse, method)
        if not is_inverse:
            return self._keep(price, offset, partial(kernel.word_of, gate_set, hit))
        # The hit is the target's inverse times the offset, so the word is the offset's inverse times the target.
        p, x, y, z = offset
        _, x, y, z = balls.multiply(balls.multiply(balls.conjugate(self._target), (0, -x, -y, -z)), self._target)
        return self._keep(price, (p, x, y, z), lambda: kernel.word_of(gate_set, hit).inverse())

    def walk(self, budget: float) -> None:
        """The budget is in the kernel's units of work; the walk goes past it until it has enough words."""
        walk = TreeWalk(self, self.problem.options.gate_set)
        walk.search_short_words()
        walk.search(max(budget, 1.5 * self.count * walk.hit_work))

    def fill(self, budget: float) -> None:
        """The same, except that a rotation gets only as many of each word's images as a mixture needs."""
        if self._frame is None:
            self.walk(budget)
            return
        is_on_axis = rotation.is_rotation(self._frame, self, ON_AXIS)
        # Each word comes with its quarter turns about the axis. On the axis, the half turn alone balances it.
        images = (0, 2) if is_on_axis else (0, 1, 2, 3)
        classes = self.count // 4
        self.count = 3 * classes * len(images)
        # Next to a short word, the first solutions all have nearly one angle; a mixture needs some on each side.
        for shift in (0, -1, 1):
            for found in self._sweep(self._frame, shift, classes, budget * _SWEEP_SHARE):
                if isinstance(found, Word) or not (is_on_axis and self._keep_pair(self._frame, found, shift)):
                    for turns in images:
                        self.offer(self._turned(self._frame, found, turns), rotation.METHOD)

    def _sweep(self, frame: Frame, shift: int, count: int, budget: float) -> Iterator[Hit | Word]:
        """The words in the whole ball, or in one of half its radius that is centred on its rim."""
        gate_set = self.problem.options.gate_set
        centre = frame.inner
        if shift:
            with balls.Precision(self.problem.bits):
                sine = balls.ball(self.radius * shift / 2)
                centre = balls.turned(centre, Z, sine, (1 - sine * sine).sqrt())
        sweep = Sweep(self, gate_set, centre, self.radius / (1 + abs(shift)))
        sweep.parity, sweep.limit, sweep.effort = self.parity, self.limit, "fast"
        sweep.budget, sweep.samples = (budget / 4, count) if shift else (budget, 4 * count)
        costs: list[float] = []
        for found in sweep.proposals(count):
            yield found
            bisect.insort(costs, self.cost(found) if isinstance(found, Word) else found[0])
            sweep.limit = min([self.limit, *itertools.islice(costs, count - 1, count)])

    def _keep_pair(self, frame: Frame, hit: Hit, shift: int) -> bool:
        """False if the word has to be placed exactly. On the axis, turning a word turns its offset."""
        sine = self.radius * shift / 2
        offset = balls.multiply((math.sqrt(1 - sine * sine), 0, 0, sine), hit[-1]) if shift else hit[-1]
        if not self._is_placed(offset):
            return False
        p, x, y, z = offset
        for turns, sign in ((0, 1), (2, -1)):
            along = {X: sign * x, Y: sign * y, Z: z}
            a, b, c = [along[axis] if axis > 0 else -along[-axis] for axis in frame.right.clifford]
            self._keep(hit[0], (p, a, b, c), partial(self._turned, frame, hit, turns))
        return True

    def _turned(self, frame: Frame, found: Hit | Word, turns: int) -> Word:
        word = found if isinstance(found, Word) else kernel.word_of(self.problem.options.gate_set, found)
        turn = quarter_turns(Z, turns)
        return frame.around(Word.product((turn, *word.syllables, word.clifford, turn.inverse())))

    def _is_placed(self, offset: Offset) -> bool:
        return abs(offset[1]) + abs(offset[2]) + abs(offset[3]) > _NEAR * self.radius

    def _keep(self, cost: float, offset: Offset, spell: Callable[[], Word]) -> bool:
        if cost >= self.limit:
            return False
        p, x, y, z = offset
        listed = Listed(cost, offset if p >= 0 else (-p, -x, -y, -z), spell)
        if (key := listed.key()) in self._seen:
            return False
        self._seen.add(key)
        bisect.insort(self._kept, (cost, len(self._seen), key, listed))
        if len(self._kept) >= self.count:
            del self._kept[self.count :]
            self.limit = self._kept[-1][0]
        return True


def _floats(q: balls.Quaternion) -> Offset:
    return float(q[0]), float(q[1]), float(q[2]), float(q[3])
