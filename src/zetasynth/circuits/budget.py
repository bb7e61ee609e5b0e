"""Shares a circuit's error among its inexact runs, and synthesizes each class of equal runs once.

A run costs about 3 log2(1/error) whatever it is, so equal shares are best. Most runs use only part of theirs.
They are therefore done in rounds, and each round is given what the earlier ones left.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..algebra.words import Word
from ..batch import Job, mix_job, rough_seconds, solve_job
from ..errors import InputError
from ..mixing import channel
from ..options import MIN_EPSILON, Options
from ..parallel import Workers, progress_bar
from ..verification import Verifier
from .program import Run
from .runs import Canonical, RunTarget, canonical

CERTAIN = (Fraction(1),)
_USED = 0.78  # the mean distance of an optimal circuit over its epsilon, and a little more
_ROUNDS = 5  # a round takes this fraction of what is left


class Spelling(NamedTuple):
    """Gates for a run."""

    gates: tuple[str, ...]
    t_count: int
    sqrt_t_count: int
    phase: int
    """The run is near exp(iπ phase/16) times the gates."""


class Choice(NamedTuple):
    """The spellings that stand for a run: one, unless it is mixed."""

    spellings: tuple[Spelling, ...]
    probabilities: tuple[Fraction, ...]
    error: float


def choose(run: Run, words: Sequence[Word], probabilities: tuple[Fraction, ...], epsilon: Fraction) -> Choice:
    """Verifies words against the run itself. The error of a lone word bounds the operator norm, and so the distance."""
    verifier = Verifier(RunTarget(run), epsilon)
    if len(words) == 1:
        verified = verifier.check(words[0].gates())
        assert verified, "a word does not match the run that it was made for"
        members, distance = [verified], verified.distance
        error: float | None = distance * math.sqrt(2 / (1 + math.sqrt(1 - distance**2))) * (1 + 1e-12)
    else:
        members = [verifier.measure(word.gates()) for word in words]
        error = channel.distance(verifier, [member.gates for member in members], probabilities)
    assert error is not None, "a mixture does not match the run that it was made for"
    spellings = (
        Spelling(m.gates, len(w.syllables) - w.sqrt_t_count, w.sqrt_t_count, round(m.global_phase * 16 / math.pi))
        for w, m in zip(words, members, strict=True)
    )
    return Choice(tuple(spellings), probabilities, error)


def _words(job: Job, mix: bool) -> tuple[list[Word], tuple[Fraction, ...]]:
    if not mix:
        return [Word.from_gates(solve_job(job).gates)], CERTAIN
    mixture = mix_job(job)
    return [Word.from_gates(member.gates) for member in mixture.members], mixture.probabilities


@dataclasses.dataclass
class _Class:
    members: dict[Run, Canonical]
    weight: float = 0

    @property
    def first(self) -> tuple[Run, Canonical]:
        return next(iter(self.members.items()))


class Budget:
    def __init__(self, weights: dict[Run, float], allowance: float, mix: bool) -> None:
        """`weights` says how often each run occurs."""
        self.weights, self.mix, self.left = weights, mix, allowance * (1 - 1e-6)
        self.share = self.left / sum(weights.values())
        if self.share < MIN_EPSILON * 2**12:
            raise InputError(f"epsilon leaves {self.share:.2g} for each gate, which is too little")
        # Members of a class differ by far less than this.
        self.slack = self.share * 2**-24
        classes: dict[tuple[int, ...], _Class] = {}
        for run, weight in weights.items():
            form = canonical(run, 4 - math.floor(math.log2(self.slack)))
            equal = classes.setdefault(form.key, _Class({}))
            equal.members[run] = form
            equal.weight += weight
        self.classes = list(classes.values())

    def approximate(self, options: Options, pool: Workers, progress: bool) -> dict[Run, Choice]:
        choices = {}
        seconds = rough_seconds(dataclasses.replace(options, epsilon=Fraction(self.share)), self.mix)
        pool.expect(len(self.classes), seconds)
        with progress_bar(len(self.classes), progress) as advance:
            for batch in self._rounds():
                jobs = [(RunTarget(c.first[0]), dataclasses.replace(options, epsilon=e)) for c, e in batch]
                answers = pool.map(functools.partial(_words, mix=self.mix), jobs, seconds)
                for (equal, epsilon), (words, probabilities) in zip(batch, answers, strict=True):
                    images = [equal.first[1].symmetry.apply(word) for word in words]
                    for run, form in equal.members.items():
                        own = [form.symmetry.undo(image) for image in images]
                        choices[run] = choose(run, own, probabilities, epsilon + Fraction(self.slack))
                        self.left -= self.weights[run] * choices[run].error
                    advance()
        return choices

    def _rounds(self) -> Iterator[list[tuple[_Class, Fraction]]]:
        """Reads `self.left` afresh for each round."""
        # A run this near a Clifford saves more by becoming it than the others lose by the error that takes.
        worthwhile = self.share * (1 if self.mix else max(1, math.log(1 / self.share) / 2))
        room, free, rest = self.left / 2, [], []
        for equal in sorted(self.classes, key=lambda equal: equal.first[1].clifford_distance):
            epsilon = max(equal.first[1].clifford_distance * 1.001, self.share * 2**-10)
            if epsilon < min(worthwhile, 0.3) and equal.weight * epsilon * 1.02 < room:
                room -= equal.weight * epsilon * 1.02
                free.append((equal, Fraction(epsilon)))
            else:
                rest.append(equal)
        yield free
        rest.sort(key=lambda equal: -equal.weight)
        used = 1 if self.mix else _USED
        while rest:
            count = -(-len(rest) // _ROUNDS)
            now, rest = rest[:count], rest[count:]
            error = self.left / (sum(c.weight for c in now) + used * sum(c.weight for c in rest))
            # Keep back the slack, and the gap between the distance and the operator norm.
            epsilon = error * math.sqrt(1 - min(error, 1) ** 2 / 4) * (1 - 1e-9) - 2 * self.slack
            yield [(equal, Fraction(min(epsilon, 0.5))) for equal in now]
