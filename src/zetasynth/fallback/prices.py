"""What words and corrections are likely to cost. These fits only steer the search."""

import math
from typing import NamedTuple

from ..algebra.gate_sets import CLIFFORD_T, GateSet

_LUCK = 2.5  # standard deviations: a word that is cheaper than its level's mean by more is not hoped for
MAX_SPREAD = 0.01
"""Of the blocks' α, either way. With more, the mean cost would depend on the controls by over a percent."""

_MATCHING = (-7, -1.2, 2.6, 5.5)  # by the number of controls, from one


class LevelPrices(NamedTuple):
    """The cost of a random word, for each of its edges."""

    least: float
    mean: float
    variance: float

    @staticmethod
    def of(gate_set: GateSet, sqrt_t_cost: float) -> "LevelPrices":
        # A random word goes on with a syllable of length n, about either of two axes, with probability 2 / 2**n.
        kinds = [(2 / 2**n, n, min(sqrt_t_cost, 1e9) if turn % 2 else 1) for turn, n in gate_set.lengths.items()]
        length = sum(share * n for share, n, _ in kinds)
        mean = sum(share * cost for share, _, cost in kinds) / length
        variance = sum(share * (cost - mean * n) ** 2 for share, n, cost in kinds) / length
        return LevelPrices(min(cost / n for _, n, cost in kinds), mean, variance)

    def hoped(self, level: int) -> float:
        """The least cost to expect among a few hundred words of that level."""
        return max(self.least * level, self.mean * level - _LUCK * math.sqrt(self.variance * level))


def bit_price(gate_set: GateSet, sqrt_t_cost: float) -> float:
    """What it costs to double the number of words to choose from."""
    return 1 if gate_set is CLIFFORD_T else min(1, 0.22 + 0.18 * sqrt_t_cost)


def chain_bits(radius: float, rounds: int) -> float:
    """The mean cost in Clifford+T of a z rotation within that radius, with at most so many rounds."""
    bits = -math.log2(radius)
    return max(0, min(1.3 * bits - 2, bits + 4) if rounds else 3 * bits - 4)


def cancelling_bits(radius: float, rounds: int, blocks: int) -> float:
    """The same where the outcomes' errors cancel, for so many blocks with distinct angles.

    Half a T gate for each bit of precision is for the angles. Making the blocks' failures agree takes up to as much
    again, and less where there are so few words that all can be listed.
    """
    bits, controls = max(-math.log2(radius), 0), (blocks - 1).bit_length()
    plain = max(3 * bits - 4, 0) + 2 * controls
    if not rounds:
        return plain
    leading = (
        max(0.75 * bits - 1.8, bits + _MATCHING[min(controls, len(_MATCHING)) - 1]) if controls else bits / 2 - 4.3
    )
    leading += max(-math.log2(MAX_SPREAD) - bits / 2, 0) * (1 - 1 / blocks)
    correction = math.log2(1 + bits) * (2 if rounds == 1 else 1.5)
    return min(plain, max(leading + correction, 0))


def typical_cost(epsilon: float, gate_set: GateSet, sqrt_t_cost: float, mix: bool) -> float:
    """A fit of the mean expected cost of a z rotation by a random angle."""
    bits = max(-math.log2(epsilon) / (2 if mix else 1), 0)
    return bit_price(gate_set, sqrt_t_cost) * max(0, bits + 1.9 * math.log2(1 + bits) - (5.8 if mix else 6.6))
