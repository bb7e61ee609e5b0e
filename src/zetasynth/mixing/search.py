"""Finds the candidates for a mixture by column generation, and returns the verified result.

The linear program's duals say how cheap a word at a given radius must be to help. Shells of radii are listed
with those limits, the most promising first, until none is left or the effort is spent.
"""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

from flint import arb

from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from ..errors import InputError
from ..options import MIN_GENERAL_MIXTURE_EPSILON, Options
from ..result import Circuit
from ..search import routes
from ..search.goal import Cheapest, Problem
from ..search.kernel import MIN_CAP
from ..search.listing import Listing
from ..search.walk import BUDGETS
from ..synthesis import circuit_fields
from ..targets import Target
from . import channel
from .mixture import Mixture
from .program import Candidate, Program

_EXACT = 1e-14  # a word this near is the target, up to the rounding of floats
_ROUNDS = {"fast": 3, "default": 7, "proof": 40}
_WORDS = {"fast": 16, "default": 32, "proof": 400}
_BALANCING_WORDS = 128
_STEP = 2**0.5  # between the radii of shells

Weighted = list[tuple[Fraction, Word]]


def unverified_mixture(problem: Problem, parity: int | None) -> Weighted:
    """Clifford+T words, or none if the search fails.

    With a parity, their matrices average to within epsilon / 2 of the target's.
    """
    single = Cheapest(problem, parity=parity)
    routes.search_short_words(single, CLIFFORD_T)
    if single.best and single.best.verified.distance < problem.options.epsilon / 2:
        is_short = single.best.cost < -math.log2(problem.options.epsilon)
        if is_short or single.best.verified.distance <= _EXACT:
            return [(Fraction(1), single.best.word)]
    return _Columns(problem, parity).best()


def solve_mixture(target: Target, options: Options) -> Mixture:
    problem = Problem(target, options)
    single = Cheapest(problem)
    routes.search_short_words(single, options.gate_set)
    if not single.best or (single.best.cost > 0 and single.best.verified.distance > _EXACT):
        mixture = _mixed(problem)
        if options.gate_set is not CLIFFORD_T and options.sqrt_t_cost > routes.DEAR_PRICE:
            # A listing with √T does not reach the long words without it.
            plain = _mixed(Problem(target, replace(options, gate_set=CLIFFORD_T)))
            mixture = min(filter(None, (mixture, plain)), key=lambda found: found.expected_cost, default=None)
        if mixture and mixture.expected_cost < single.limit:
            bound, single = single.bound, Cheapest(problem, limit=mixture.expected_cost)
            single.prove(bound)
        # This is quick unless a single circuit really might be cheaper.
        if not single.settled:
            if options.effort == "proof" and options.epsilon < MIN_CAP:
                single.effort = "default"
            routes.search(single)
        if mixture and not single.best:
            return mixture
    assert single.best
    member = Circuit(**circuit_fields(single.best.word, single.best.verified, options.sqrt_t_cost))
    return Mixture((member,), (Fraction(1),), float(member.cost), member.distance)


def _mixed(problem: Problem) -> Mixture | None:
    """Verified."""
    if not (weighted := _Columns(problem).best()):
        return None
    probabilities, words = zip(*weighted, strict=True)
    price, verifier = problem.options.sqrt_t_cost, problem.verifier
    members = [Circuit(**circuit_fields(word, verifier.measure(word.gates()), price)) for word in words]
    distance = channel.distance(verifier, [member.gates for member in members], probabilities)
    expected = sum(p * Fraction(member.cost) for p, member in zip(probabilities, members, strict=True))
    return None if distance is None else Mixture(tuple(members), tuple(probabilities), float(expected), distance)


class _Columns:
    def __init__(self, problem: Problem, parity: int | None = None) -> None:
        """With a parity, the words will get a control. Their matrices are then balanced, and not their channels."""
        self.problem, self.options, self.parity = problem, problem.options, parity
        self.epsilon = float(self.options.epsilon)
        self.candidates: dict[tuple[float, ...], Candidate] = {}
        self.listed: dict[int, float] = {}  # for each shell, the limit that it was last listed with
        # Past 1e-10 a listing is less complete, and more work keeps the cost near the optimum.
        self.depth = min(max(-math.log10(self.epsilon) - 10, 0), 4)
        self.budget = min(BUDGETS[self.options.effort], 100 * BUDGETS["default"]) / 25

    def radius(self, shell: int) -> float:
        return min(math.sqrt(self.epsilon) * _STEP**shell, 0.75)

    def best(self) -> Weighted:
        program, count = None, _WORDS[self.options.effort]
        # For a structured target, a shell's few cheapest words can all lie on one side.
        for shell, words in ((1, count), (-1, count), (-3, count), (3, count), (1, max(count, _BALANCING_WORDS))):
            self.fill(shell, math.inf, words)
            if self.candidates and (program := Program(list(self.candidates.values()), self.epsilon)).feasible:
                break
        if not (program and program.feasible):
            return []
        for _ in range(_ROUNDS[self.options.effort]):
            if not (choice := self.most_promising(program)):
                break
            known = len(self.candidates)
            self.fill(*choice, count)
            if len(self.candidates) > known:
                better = Program(list(self.candidates.values()), self.epsilon, program)
                program = better if better.feasible else program
        spell = cache(lambda index: program.candidates[index].spell())
        weights = program.exact_weights(cache(lambda index: self.exact_pull(spell(index))), self.problem.bits)
        return [(weight, spell(index)) for index, weight in (weights or {}).items()]

    def exact_pull(self, word: Word) -> list[arb]:
        """At the caller's precision."""
        p, *q = channel.offset(self.problem.verifier, word.gates())
        scale = p if self.parity is None else arb(1 if p > 0 else -1)
        return [scale * c for c in q]

    def most_promising(self, program: Program) -> tuple[int, float] | None:
        """The shell whose limit is furthest above what its cheapest word is likely to cost."""
        slope = 3 if self.options.gate_set is CLIFFORD_T else min(3, 0.73 * self.options.sqrt_t_cost)
        # A word at distance δ far inside sqrt(epsilon) is balanced best by one at epsilon / δ.
        furthest = 8 * self.epsilon / program.unit
        options = []
        for shell in itertools.count(-1):
            inner = self.radius(shell - 1) if shell > -1 else 0
            if inner >= min(furthest, 0.75):
                break
            limit = program.worth(inner, self.radius(shell)) - 1e-6
            if self.options.gate_set is CLIFFORD_T or isinstance(self.options.sqrt_t_cost, int):
                limit = math.ceil(limit)  # all costs are whole
            if limit > self.listed.get(shell, 0):
                options.append((limit + slope * math.log2(self.radius(shell)), shell, limit))
        return max(options)[1:] if options else None

    def fill(self, shell: int, limit: float, count: int) -> None:
        listing = Listing(self.problem, self.radius(shell), limit, count, self.parity)
        if self.epsilon < MIN_GENERAL_MIXTURE_EPSILON and not listing.is_rotation():
            if self.candidates:
                self.listed[shell] = math.inf
                return
            raise InputError(
                f"below epsilon {MIN_GENERAL_MIXTURE_EPSILON:g}, only rotations about one axis can be mixed"
            )
        listing.fill(self.budget * (1 + self.depth * (0.5 if listing.is_rotation() else 2.5)))
        self.listed[shell] = listing.limit if limit == math.inf else limit
        for key, (cost, (p, x, y, z), spell) in listing.entries.items():
            if key not in self.candidates:
                square = x * x + y * y + z * z
                if self.parity is None:
                    self.candidates[key] = Candidate(spell, cost, (p * x, p * y, p * z), math.sqrt(square))
                else:  # the squared distance between the two quaternions is 2 - 2p
                    self.candidates[key] = Candidate(spell, cost, (x, y, z), math.sqrt(2 * square / (1 + p)))
