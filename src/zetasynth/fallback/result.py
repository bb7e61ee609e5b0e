"""A fallback circuit with its costs and its verified distance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from flint import arb

from ..algebra import balls
from ..algebra.products import multiply_gates
from ..algebra.words import cost_of
from ..program.angle import Angle
from ..program.form import Block
from ..program.sequences import ROOT_GATES, T_GATES
from ..verification import Verifier
from . import channel
from .gadget import Gadget, Gates, operations

Plan = Sequence[tuple[Fraction, tuple[Gadget, ...]]]
"""For each member, its probability and its gadgets in time order."""


@dataclass(frozen=True)
class Member:
    gadgets: tuple[Gadget, ...]
    """In time order. One without rounds is a plain run of gates."""
    failures: tuple[tuple[float, ...], ...]
    """For each gadget, the probability that each round fails, once it runs."""
    double_phase: Angle
    """Twice the global phase that matches the target when no round fails."""
    expected_cost: float
    """The mean cost over the outcomes."""
    worst_cost: float
    """The cost of the dearest outcome."""
    distance: float
    """Bounds the mean, over the outcomes, of the distance from the target. In a mixture it is about sqrt(epsilon)."""

    @property
    def failure_probability(self) -> float:
        """The probability that any correction runs."""
        return abs(math.expm1(sum(math.log1p(-failures[0]) for failures in self.failures if failures)))

    @property
    def uses_ancilla(self) -> bool:
        return any(self.failures)

    @cached_property
    def block(self) -> Block:
        """Written, on qubit 0 (the data), qubit 1 (the ancilla, from 0 and back to 0) and bit 0."""
        stages = zip(self.gadgets, self.failures, strict=True)
        return Block([operation for stage in stages for operation in operations(*stage)], self.double_phase)


@dataclass(frozen=True)
class Solution:
    members: tuple[Member, ...]
    """The most probable first."""
    probabilities: tuple[Fraction, ...]
    """Exact, and adding up to 1."""
    distance: float
    """Bounds half the diamond norm between the channel, over all members and outcomes, and the target's."""

    @property
    def expected_cost(self) -> float:
        """The mean over members and outcomes."""
        weighted = zip(self.probabilities, self.members, strict=True)
        return float(sum(probability * Fraction(member.expected_cost) for probability, member in weighted))

    @property
    def worst_cost(self) -> float:
        """The largest over members and outcomes."""
        return max(member.worst_cost for member in self.members)


def measured(verifier: Verifier, plan: Plan, sqrt_t_cost: float) -> Solution:
    """Everything here comes from the gates. The distance may be above epsilon."""
    plan = sorted(plan, key=lambda entry: -entry[0])
    probabilities = tuple(probability for probability, _ in plan)
    if sum(probabilities) != 1 or probabilities[-1] <= 0:
        raise ArithmeticError("the probabilities are not a distribution")
    outcomes_of = cache(channel.gadget_outcomes)  # members share gadgets
    members, weighted = [], []
    with balls.Precision(verifier.bits):
        for probability, gadgets in plan:
            found = channel.in_sequence(map(outcomes_of, gadgets))
            moments = channel.moments(verifier.unitary.quaternion, found)
            failures = tuple(_failures(outcomes_of(gadget)) for gadget in gadgets)
            costs = [_costs(gadget, chances, sqrt_t_cost) for gadget, chances in zip(gadgets, failures, strict=True)]
            expected, worst = map(sum, zip(*costs, strict=True))
            phase = _double_phase(verifier, gadgets, found[0])
            members.append(Member(gadgets, failures, phase, float(expected), worst, _above(moments.mean_distance)))
            weighted.append((balls.ball(probability), moments))
        distance = members[0].distance if len(members) == 1 else _above(channel.mixed_distance(weighted))
    return Solution(tuple(members), probabilities, distance)


def _above(value: arb) -> float:
    return math.nextafter(float(value.upper()), math.inf)


def _failures(outcomes: Sequence[balls.Quaternion]) -> tuple[float, ...]:
    probabilities = [float(balls.dot(outcome, outcome)) for outcome in outcomes]
    return tuple(sum(probabilities[k + 1 :]) / sum(probabilities[k:]) for k in range(len(outcomes) - 1))


def _costs(gadget: Gadget, failures: Sequence[float], sqrt_t_cost: float) -> tuple[float, float]:
    """The mean and the worst."""

    def cost(gates: Gates) -> float:
        return cost_of(sum(map(gates.count, T_GATES)), sum(map(gates.count, ROOT_GATES)), sqrt_t_cost)

    expected = worst = cost(gadget.last)
    for gates, failure in reversed(list(zip(gadget.rounds, failures, strict=True))):
        expected, worst = cost(gates) + failure * expected, cost(gates) + worst
    return expected, worst


def _double_phase(verifier: Verifier, gadgets: Sequence[Gadget], success: balls.Quaternion) -> Angle:
    determinant = sum(multiply_gates((*gadget.rounds, gadget.last)[0]).determinant for gadget in gadgets)
    is_negated = balls.dot(verifier.unitary.quaternion, success) < 0
    eighths = (16 * is_negated - determinant + 16) % 32 - 16
    return Angle(eighths).plus(Angle.of(2 * float(verifier.unitary.phase)))
