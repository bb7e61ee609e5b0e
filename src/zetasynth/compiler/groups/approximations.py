"""One search for a class of equal requests, and the gates that it offers to each of them."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...algebra.gate_sets import CLIFFORD_T, GateSet
from ...algebra.words import Word
from ...batch import mix_job, solve_job
from ...multiplexors import mixtures, words
from ...multiplexors.weaving import PackedWord, weave
from ...options import Options
from ...program.form import Choice, Run
from ...program.sequences import CERTAIN, GateSequence
from .runs import RunTarget, gate_sequence
from .symmetry import Classified, Representative

ROUNDING = 1e-5
"""Of a search's radius. It is added to the distances that doubles give, and those exceed the radius by less."""

_WIDER = 1.4  # a deep search also takes in words this far past the radius, which others may leave room for


class Request(NamedTuple):
    """What a multiplexor asks for."""

    runs: tuple[Run, ...]
    """One, or its blocks."""
    gate_set: GateSet
    by_fallback: bool = False
    """Then it is one z rotation, with an ancilla."""


class Member(NamedTuple):
    request: Request
    weight: float
    blocks: tuple[Classified, ...]

    def woven(self, words: list[PackedWord]) -> GateSequence:
        """From a word for each block's representative."""
        return weave(words, [block.symmetry for block in self.blocks], [block.signs for block in self.blocks])


class Approximation(NamedTuple):
    cost: float
    """Only compared with that of the member's other approximations."""
    distance: float
    """From the representatives."""
    gates: Choice | list[PackedWord]
    """Most weaves are not chosen, so they stay words."""

    def choice(self, member: Member, error: float) -> Choice:
        if isinstance(self.gates, Choice):
            return Choice(self.gates.options, self.gates.probabilities, error)
        return Choice((member.woven(self.gates),), CERTAIN, error)


class Search(NamedTuple):
    members: list[Member]
    vectors: tuple[tuple[int, ...], ...]
    """Of the distinct representatives of their blocks, in units of 2**-bits."""
    bits: int
    radius: float
    options: Options
    mix: bool = False
    depth: int = 0
    """Each level doubles the time that is spent on more words."""
    is_hasty: bool = False
    """Then the first words that are met will do."""

    @property
    def targets(self) -> list[Representative]:
        return [Representative(vector, self.bits) for vector in self.vectors]

    def sources(self, member: Member) -> list[int]:
        """For each block, the index of its representative."""
        return [self.vectors.index(block.vector) for block in member.blocks]

    def single_options(self) -> Options:
        gate_set = self.members[0].request.gate_set
        return replace(self.options, epsilon=Fraction(self.radius), gate_set=gate_set, workers=1)


def approximations(search: Search) -> list[list[Approximation]]:
    """For each member. Its first is its nearest, and is within the radius, but for twice the rounding."""
    runs, gate_set, by_fallback = search.members[0].request
    if by_fallback:
        found: Sequence[Sequence[Approximation | words.Match]] = [[_by_fallback(search)]] * len(search.members)
    elif len(runs) == 1 and gate_set is not CLIFFORD_T:
        found = _with_sqrt_t(search)
    else:
        found = (search.mix and _mixed_weaves(search)) or _weaves(search)
    margin = search.radius * ROUNDING
    return [[Approximation(cost, distance + margin, gates) for cost, distance, gates in own] for own in found]


def _by_fallback(search: Search) -> Approximation:
    from ...fallback.search import solve_fallback

    found = solve_fallback(RunTarget(search.members[0].request.runs[0]), search.single_options(), search.mix)
    choice = Choice(tuple(member.block for member in found.members), found.probabilities)
    return Approximation(found.expected_cost, found.distance, choice)


def _with_sqrt_t(search: Search) -> list[list[Approximation]]:
    job = search.targets[0], search.single_options()
    if search.mix:
        mixture = mix_job(job)
        circuits, probabilities = mixture.members, mixture.probabilities
        cost, distance = mixture.expected_cost, mixture.distance
    else:
        result = solve_job(job)
        circuits, probabilities, cost, distance = (result,), CERTAIN, result.cost, result.distance
    found = [Word.from_gates(circuit.gates) for circuit in circuits]

    def carried_to(block: Classified) -> Approximation:
        sequences = tuple(gate_sequence(block.symmetry.apply(word), block.signs) for word in found)
        return Approximation(cost, distance, Choice(sequences, probabilities))

    return [[carried_to(member.blocks[0])] for member in search.members]


def _mixed_weaves(search: Search) -> list[list[Approximation]]:
    """Empty if no mixture is found."""
    is_controlled, is_thorough = len(search.members[0].blocks) > 1, search.depth > 1 or search.options.effort == "proof"
    draws = mixtures.draws_for(search.targets, search.single_options(), is_controlled, is_thorough)
    if draws is None or draws.distance > search.radius * (1 + ROUNDING):
        return []

    def carried_to(member: Member) -> Approximation:
        sources = search.sources(member)
        sequences = tuple(member.woven([drawn[source] for source in sources]) for drawn in draws.words)
        return Approximation(draws.mean_length, draws.distance, Choice(sequences, draws.probabilities))

    return [[carried_to(member)] for member in search.members]


def _weaves(search: Search) -> list[list[words.Match]]:
    arrangements = [
        words.Arrangement(search.sources(member), [block.symmetry for block in member.blocks])
        for member in search.members
    ]
    _, vectors, bits, radius, options, _, depth, is_hasty = search
    if not depth:
        found = words.first_matches(vectors, bits, arrangements, radius, is_hasty)
        return found or words.matches(search.targets, arrangements, radius, 0, options)
    wider = words.matches(search.targets, arrangements, min(radius * _WIDER, 0.5), depth, options)
    if all(own and own[0][1] <= radius for own in wider):
        return wider
    both = zip(words.matches(search.targets, arrangements, radius, 0, options), wider, strict=True)
    return [near + [match for match in far if match[1] > near[0][1]] for near, far in both]
