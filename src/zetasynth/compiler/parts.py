"""The parts of a circuit that are synthesized whole, and their verified gates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..algebra.gate_sets import GateSet
from ..algebra.words import Word
from ..batch import mix_job, solve_job
from ..mixing import channel
from ..options import Options
from ..program.form import Run
from ..program.spelling import CERTAIN, Choice, Spelling, step
from ..verification import Verified, Verifier
from .runs import Canonical, RunTarget, exact_word

_EXACT = Fraction(1, 10**15)  # any epsilon verifies an exact word


class Part(NamedTuple):
    run: Run
    gate_set: GateSet


class Job(NamedTuple):
    """Parts that are equal up to Cliffords and inversion, to within the slack."""

    members: list[tuple[Part, Canonical]]
    options: Options
    slack: Fraction
    mix: bool


def exact_choice(run: Run) -> Choice:
    return _verified(run, [exact_word(run)], CERTAIN, _EXACT)


def approximate(job: Job) -> list[Choice]:
    """One search serves all members, and each is verified against its own run."""
    first, first_form = job.members[0]
    search = RunTarget(first.run), replace(job.options, gate_set=first.gate_set)
    if job.mix:
        mixture = mix_job(search)
        gates, probabilities = [member.gates for member in mixture.members], mixture.probabilities
    else:
        gates, probabilities = [solve_job(search).gates], CERTAIN
    images = [first_form.symmetry.apply(Word.from_gates(names)) for names in gates]
    return [
        _verified(part.run, list(map(form.symmetry.undo, images)), probabilities, job.options.epsilon + job.slack)
        for part, form in job.members
    ]


def _verified(run: Run, words: Sequence[Word], probabilities: tuple[Fraction, ...], epsilon: Fraction) -> Choice:
    """The error of a lone word bounds the operator norm, and so the distance."""
    verifier = Verifier(RunTarget(run), epsilon)
    if len(words) == 1:
        verified = verifier.check(words[0].gates())
        assert verified, "a word does not match the run that it was made for"
        return Choice((_spelling(verified),), CERTAIN, operator_norm(verified.distance))
    members = [verifier.measure(word.gates()) for word in words]
    error = channel.distance(verifier, [member.gates for member in members], probabilities)
    assert error is not None, "a mixture does not match the run that it was made for"
    return Choice(tuple(map(_spelling, members)), probabilities, error)


def operator_norm(distance: float) -> float:
    """Of the difference of two one-qubit gates at that distance, with the best phase; rounded up."""
    return distance * math.sqrt(2 / (1 + math.sqrt(1 - distance**2))) * (1 + 1e-12)


def _spelling(verified: Verified) -> Spelling:
    return Spelling(tuple([step(name, 0) for name in verified.gates]), round(verified.global_phase * 16 / math.pi))
