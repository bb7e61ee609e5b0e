"""The parts of a circuit that are synthesized whole, and their verified gates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...algebra.gate_sets import GateSet
from ...algebra.words import Word
from ...batch import mix_job, solve_job
from ...mixing import channel
from ...multiplexors import mixtures
from ...multiplexors.gates import spelled
from ...multiplexors.weaving import weave
from ...multiplexors.words import best_weave, choices_for
from ...options import Options
from ...program.form import Choice, Run
from ...program.sequences import CERTAIN, GateSequence, step
from ...targets import Target
from ...verification import Verified, Verifier
from .runs import RunTarget, exact_word, operator_norm
from .symmetry import Canonical

_EXACT = Fraction(1, 10**15)  # any epsilon verifies an exact word


class Request(NamedTuple):
    runs: tuple[Run, ...]
    """One, or the blocks of a multiplexor."""
    gate_set: GateSet
    by_fallback: bool = False
    """Then it is a z rotation, and is equal only to itself."""


class Member(NamedTuple):
    part: Request
    forms: list[Canonical]
    """Of its runs."""

    @property
    def order(self) -> list[int]:
        """Its runs, in the order that all members of its class share."""
        return sorted(range(len(self.forms)), key=lambda block: self.forms[block].key)


class Job(NamedTuple):
    """Parts whose runs are equal up to Cliffords, inversion and order, to within the slack."""

    members: list[Member]
    options: Options
    slack: Fraction
    mix: bool

    def verifiers(self, member: Member) -> list[Verifier]:
        return [Verifier(RunTarget(run), self.options.epsilon + self.slack) for run in member.part.runs]

    def carried(self, words: Sequence[Sequence[Word]], member: Member) -> list[list[Word]]:
        """From words for each run of the first member to words for each run of that one."""
        first = self.members[0]
        if member is first:
            return list(map(list, words))
        result: list[list[Word]] = [[] for _ in words]
        for source, block in zip(first.order, member.order, strict=True):
            images = map(first.forms[source].symmetry.apply, words[source])
            result[block] = list(map(member.forms[block].symmetry.undo, images))
        return result


def exact_choice(run: Run) -> Choice:
    return _one_qubit_choice(Verifier(RunTarget(run), _EXACT), [exact_word(run)], CERTAIN)


def approximate(job: Job) -> list[Choice]:
    """One search serves all members, and each is verified against its own runs."""
    if job.members[0].part.by_fallback:
        return [_fallback_choice(job)]
    if len(job.members[0].part.runs) == 1:
        return _one_qubit_choices(job)
    return (job.mix and _mixed_weaves(job)) or _weaves(job)


def _one_qubit_choices(job: Job) -> list[Choice]:
    (run,), gate_set, _ = job.members[0].part
    search = RunTarget(run), replace(job.options, gate_set=gate_set)
    if job.mix:
        mixture = mix_job(search)
        gates, probabilities = [member.gates for member in mixture.members], mixture.probabilities
    else:
        gates, probabilities = [solve_job(search).gates], CERTAIN
    words = [list(map(Word.from_gates, gates))]
    return [_one_qubit_choice(job.verifiers(m)[0], job.carried(words, m)[0], probabilities) for m in job.members]


def _one_qubit_choice(verifier: Verifier, words: Sequence[Word], probabilities: tuple[Fraction, ...]) -> Choice:
    """The error of a lone word bounds the operator norm, and so the distance."""
    if len(words) == 1:
        verified = verifier.check(words[0].gates())
        assert verified, "a word does not match the run that it was made for"
        return Choice((_spelling(verified),), CERTAIN, operator_norm(verified.distance))
    members = [verifier.measure(word.gates()) for word in words]
    error = channel.distance(verifier, [member.gates for member in members], probabilities)
    assert error is not None, "a mixture does not match the run that it was made for"
    return Choice(tuple(map(_spelling, members)), probabilities, error)


def _fallback_choice(job: Job) -> Choice:
    from ...fallback.search import solve_fallback

    (run,), gate_set, _ = job.members[0].part
    fallback = solve_fallback(RunTarget(run), replace(job.options, gate_set=gate_set, workers=1), job.mix)
    return Choice(tuple(member.block for member in fallback.members), fallback.probabilities, fallback.distance)


def _weaves(job: Job) -> list[Choice]:
    runs = job.members[0].part.runs
    is_exact = [all(angle.is_multiple(2) for _, angle in run) for run in runs]
    blocks: list[Target | Word] = [exact_word(r) if e else RunTarget(r) for r, e in zip(runs, is_exact, strict=True)]
    alternatives, choices = choices_for(blocks, job.options), []
    for member in job.members:
        woven = best_weave([job.carried(words, member) for words in alternatives])
        sequence, measured = spelled(woven, job.verifiers(member))
        distance = max(block.distance for block in measured)
        assert distance <= job.options.epsilon + job.slack, "a weave does not match the runs that it was made for"
        choices.append(Choice((sequence,), CERTAIN, operator_norm(distance)))
    return choices


def _mixed_weaves(job: Job) -> list[Choice]:
    """Empty if no mixture is found."""
    draws, choices = mixtures.draws_for(list(map(RunTarget, job.members[0].part.runs)), job.options), []
    if draws is None:
        return []
    probabilities, by_block = tuple(p for p, _ in draws), list(zip(*(words for _, words in draws), strict=True))
    for member in job.members:
        verifiers = job.verifiers(member)
        measured = [spelled(weave(words), verifiers) for words in zip(*job.carried(by_block, member), strict=True)]
        error = mixtures.distance(verifiers, [own.blocks for own in measured], probabilities)
        if error > job.options.epsilon + 2 * job.slack:
            return []
        choices.append(Choice(tuple(own.sequence for own in measured), probabilities, error))
    return choices


def _spelling(verified: Verified) -> GateSequence:
    return GateSequence(tuple([step(name, 0) for name in verified.gates]), round(verified.global_phase * 16 / math.pi))
