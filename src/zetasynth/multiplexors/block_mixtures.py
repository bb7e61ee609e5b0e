"""The mixture for one block: by a short search in the kernel where doubles suffice, and otherwise as for any target."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import Z
from ..algebra.gate_sets import CLIFFORD_T
from ..mixing import channel
from ..mixing.search import unverified_mixture
from ..options import Options
from ..search import kernel
from ..search.goal import Problem
from ..search.levels import BITS, LEVEL_WORDS, Levels
from ..search.walk import WIDEST_CAP
from ..targets import Target
from .weaving import PackedWord, packed, packed_hit, t_count

_LEAST_IN_DOUBLES = 1e-9  # of epsilon: a word's product in doubles is then good to a few millionths of it
_WORDS = {"fast": 16, "default": 32, "proof": 400}  # to list in one ball
_FIRST_RADIUS = 1.4  # times sqrt(epsilon)
_RADII = (1, 0.5, 2, 4)  # of the balls, in the order of their promise
_FINER_RADII = (0.7, 1.4)  # these repay their time where a short word has to be balanced
_SHORT = 6  # levels before the likely one: a word so short is no accident
_NEGLIGIBLE = 0.01  # in T gates
_ROUNDING = 1e-6


class Member(NamedTuple):
    weight: float | Fraction
    word: PackedWord
    pull: Sequence[float]
    radius: float
    """See mixing/program.py for these two."""


class _Optimum(NamedTuple):
    """See kernel/mixer.hpp."""

    members: list[tuple[float, PackedWord, Sequence[float], float]]
    base: float
    slope: float
    curvature: float

    @property
    def cost(self) -> float:
        return math.fsum([weight * t_count(word) for weight, word, _, _ in self.members])

    def worth(self, inner: float, outer: float) -> float:
        best = min(max(self.slope / (2 * self.curvature), inner), outer) if self.curvature > 0 else outer
        return self.base + self.slope * best - self.curvature * best * best - _ROUNDING


def block_mixture(target: Target, options: Options, parity: int | None) -> list[Member]:
    """Empty if none is found. A parity means that the words will get a control."""
    is_in_doubles = options.epsilon >= _LEAST_IN_DOUBLES
    return (is_in_doubles and _ShortSearch(target, options, parity).mixture()) or _by_routes(target, options, parity)


def bias_and_spread(mixture: Sequence[Member], is_controlled: bool) -> tuple[float, float]:
    """The two terms of the bound on the distance."""
    pull = [math.fsum([member.weight * member.pull[k] for member in mixture]) for k in range(3)]
    spread = math.fsum([member.weight * member.radius * member.radius for member in mixture])
    if is_controlled:
        spread /= 2
        pull.append(spread)
    return math.sqrt(math.fsum([c * c for c in pull])), spread


def _by_routes(target: Target, options: Options, parity: int | None) -> list[Member]:
    """The pulls cancel beyond what doubles can show, so each member is given their mean."""
    problem = Problem(target, options)
    weighted = unverified_mixture(problem, parity)
    mean, radii = [arb(0)] * 3, []
    with balls.Precision(problem.bits):
        for weight, word in weighted:
            p, *q = channel.offset(problem.verifier, word.gates())
            scale = p if parity is None else arb(1 if p > 0 else -1)
            mean = [total + balls.ball(weight) * scale * c for total, c in zip(mean, q, strict=True)]
            square = sum((c * c for c in q), arb(0))
            radii.append(math.sqrt(float(square if parity is None else 2 * square / (1 + abs(p)))))
    pull = [float(c) for c in mean]
    return [Member(weight, packed(word), pull, radius) for (weight, word), radius in zip(weighted, radii, strict=True)]


class _ShortSearch:
    """Lists a few balls about the target. After the first, the program's duals say how cheap a word must be."""

    def __init__(self, target: Target, options: Options, parity: int | None) -> None:
        self.target, self.parity = target.evaluate(BITS).quaternion, parity
        self.epsilon, self.count = float(options.epsilon), _WORDS[options.effort]
        self.mixer = kernel.module().Mixer([float(c) for c in self.target], self.epsilon, parity is not None)
        self.optimum: _Optimum | None = None

    def mixture(self) -> list[Member]:
        first = Levels(self.target, min(_FIRST_RADIUS * math.sqrt(self.epsilon), WIDEST_CAP))
        scale, last_short = first.radius, max(first.likely_level - _SHORT, 1)
        if short := self._short_word(first, last_short):
            if short.radius < self.epsilon / 2:
                return [short]
            # A word at distance δ far inside sqrt(epsilon) is balanced best by one at epsilon / δ.
            scale = max(scale, self.epsilon / short.radius)
        self._add_balls(first, scale, _RADII)
        if self.optimum is None or min([t_count(word) for _, word, _, _ in self.optimum.members]) <= last_short:
            self._add_balls(first, scale, _FINER_RADII)
        members = self.optimum.members if self.optimum else []
        total = math.fsum([weight for weight, _, _, _ in members])
        return [Member(weight / total, word, pull, radius) for weight, word, pull, radius in members]

    def _add_balls(self, first: Levels, scale: float, factors: Sequence[float]) -> None:
        for radius in dict.fromkeys([min(scale * factor, WIDEST_CAP) for factor in factors]):
            if self.optimum and self.optimum.cost < _NEGLIGIBLE:
                return
            limit = self.optimum.worth(radius / 2 if radius >= scale else 0, radius) if self.optimum else math.inf
            for levels in self._balls(first, radius):
                self._list(levels, limit)
                self.mixer.add(levels.hits, kernel.cliffords(CLIFFORD_T), levels.is_z_rotation)
            if solved := self.mixer.solve():
                self.optimum = _Optimum._make(solved)

    def _short_word(self, levels: Levels, last: int) -> Member | None:
        """As a mixture by itself. All its distance counts as pull."""
        self._list(levels, last + 1)
        hit = min(levels.hits, default=None)
        if hit is None or hit[0] > last:
            return None
        _, x, y, z = hit[-1]
        distance = math.sqrt(x * x + y * y + z * z)
        return Member(1, packed_hit(hit), (x, y, z), distance)

    def _balls(self, first: Levels, radius: float) -> Iterator[Levels]:
        whole = first if radius == first.radius else Levels(self.target, radius)
        yield whole
        # Next to a short word, the first solutions all have nearly one angle; a mixture needs some on each side.
        if whole.is_z_rotation and len(whole.hits) >= LEVEL_WORDS:
            for sine in (-radius / 2, radius / 2):
                with balls.Precision(BITS):
                    centre = balls.turned(self.target, Z, arb(sine), (1 - arb(sine) ** 2).sqrt())
                yield Levels(centre, radius / 2)

    def _list(self, levels: Levels, limit: float) -> None:
        levels.extend_until(self.count // 4 if levels.is_z_rotation else self.count, limit, self.parity)
