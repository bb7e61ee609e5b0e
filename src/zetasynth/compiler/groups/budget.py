"""Shares a circuit's error among its inexact parts, and synthesizes each class of equal parts once.

A part costs about 3 log2(1/error) whatever it is, so equal shares are best, except for fallback.
Most parts use only some of theirs. They are therefore done in rounds, and each round is given
what the earlier ones left.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from ...batch import rough_seconds
from ...errors import InputError
from ...options import MIN_EPSILON
from ...parallel import Workers, progress_bar
from ...program.form import Choice
from ..settings import Settings
from .candidates import Job, Member, Request, approximate
from .symmetry import canonical

_MARGIN = 0.03
_FALLBACK_CLAIM = 0.4
_ROUNDS = 5  # a round takes this fraction of what is left


@dataclass
class _Class:
    members: list[Member] = field(default_factory=list)
    weight: float = 0

    @property
    def clifford_distance(self) -> float:
        return max(form.clifford_distance for form in self.members[0].forms)

    @property
    def used(self) -> float:
        """The share of its epsilon that it is likely to use, and a little more. A multiplexor's worst block counts."""
        blocks = len(self.members[0].forms)
        return 1 if self.members[0].part.by_fallback else min(3 * blocks / (3 * blocks + 1) + _MARGIN, 1)

    @property
    def claim(self) -> float:
        """The best share of a part is in proportion to what a bit of precision costs it."""
        return _FALLBACK_CLAIM if self.members[0].part.by_fallback else 1


class Budget:
    def __init__(self, weights: dict[Request, float], allowance: float, settings: Settings) -> None:
        """`weights` says how often each part occurs."""
        self.weights, self.settings, self.left = weights, settings, allowance * (1 - 1e-5)
        self.share = self.left / sum(weights.values())
        if self.share < MIN_EPSILON * 2**12:
            raise InputError(f"epsilon leaves {self.share:.2g} for each gate, which is too little")
        # Members of a class differ by far less than this.
        self.slack = self.share * 2**-24
        classes: dict[tuple[object, ...], _Class] = {}
        form_of = cache(lambda run: canonical(run, 4 - math.floor(math.log2(self.slack))))
        for part, weight in weights.items():
            forms = list(map(form_of, part.runs))
            key = part if part.by_fallback else (*sorted(form.key for form in forms), part.gate_set)
            equal = classes.setdefault(key, _Class())
            equal.members.append(Member(part, forms))
            equal.weight += weight
        self.classes = list(classes.values())

    def spend(self, pool: Workers) -> dict[Request, Choice]:
        choices, options, mix = {}, self.settings.options, self.settings.mix
        seconds = rough_seconds(replace(options, epsilon=Fraction(self.share)), mix)
        pool.expect(len(self.classes), seconds)
        with progress_bar(len(self.classes), self.settings.progress) as advance:
            for batch in self._rounds():
                jobs = [Job(c.members, replace(options, epsilon=e), Fraction(self.slack), mix) for c, e in batch]
                for job, answers in zip(jobs, pool.map(approximate, jobs, seconds), strict=True):
                    for (part, _), choice in zip(job.members, answers, strict=True):
                        choices[part] = choice
                        self.left -= self.weights[part] * choice.error
                    advance()
        return choices

    def _rounds(self) -> Iterator[list[tuple[_Class, Fraction]]]:
        """Reads `self.left` afresh for each round."""
        # A part this near a Clifford saves more by becoming it than the others lose by the error that takes.
        worthwhile = self.share * (1 if self.settings.mix else max(1, math.log(1 / self.share) / 2))
        room, free, rest = self.left / 2, [], []
        for equal in sorted(self.classes, key=lambda equal: equal.clifford_distance):
            epsilon = max(equal.clifford_distance * 1.001, self.share * 2**-10)
            if epsilon < min(worthwhile, 0.3) and equal.weight * epsilon * 1.02 < room:
                room -= equal.weight * epsilon * 1.02
                free.append((equal, Fraction(epsilon)))
            else:
                rest.append(equal)
        yield free
        rest.sort(key=lambda equal: -equal.weight)
        while rest:
            count = -(-len(rest) // _ROUNDS)
            now, rest = rest[:count], rest[count:]
            later = sum(c.weight * c.claim * (1 if self.settings.mix else c.used) for c in rest)
            error = self.left / (sum(c.weight * c.claim for c in now) + later)
            yield [(equal, self._epsilon(error * equal.claim)) for equal in now]

    def _epsilon(self, error: float) -> Fraction:
        """Keeps back the slack, and the gap between the distance and the operator norm."""
        return Fraction(min(error * math.sqrt(1 - min(error, 1) ** 2 / 4) * (1 - 1e-9) - 2 * self.slack, 0.5))
