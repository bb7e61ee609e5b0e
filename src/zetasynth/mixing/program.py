"""The linear program for a mixture's weights: least expected cost with sum(w p q) = 0 and sum(w |q|²) < epsilon."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.words import Word
from ..search import kernel

_SLACK = 1e-6  # of epsilon: room for the solver's tolerance and for what is left of sum(w p q)
_DEAREST = 1e9  # above the cheapest candidate; more would drown the other costs
_NOISE = 1e-11  # a scaled weight below this is the solver's rounding
_CORRECTIONS = 40
_LARGEST_CUT = 1e4  # of a weight, in units of the residual that a correction removes
_LARGEST_ROOM = 1e5  # for more spread, in the same units

Column = tuple[float, float, float, float, float]
"""The rows are the total weight, the three pulls and the spread."""


class Candidate(NamedTuple):
    spell: Callable[[], Word]
    cost: float
    pull: tuple[float, float, float]
    """p q."""
    radius: float
    """|q|."""


class Program:
    """If `feasible`, it holds the optimum over the candidates, to the solver's tolerance."""

    def __init__(self, candidates: Sequence[Candidate], epsilon: float, earlier: "Program | None" = None) -> None:
        """An earlier program, for the first of the same candidates, saves making their columns again."""
        self.candidates, self.epsilon = candidates, epsilon
        # A word far nearer than sqrt(epsilon) takes nearly all the weight, and sets the scale of the balance.
        self.unit: float = min(math.sqrt(epsilon), max(min([c.radius for c in candidates]), epsilon))
        known = earlier.columns if earlier and earlier.unit == self.unit else []
        self.columns: list[Column] = known + [self._column(candidate) for candidate in candidates[len(known) :]]
        least = min([candidate.cost for candidate in candidates])
        costs = [min(c.cost - least, _DEAREST) * column[0] for c, column in zip(candidates, self.columns, strict=True)]
        solved = self._minimize(costs, (1, 0, 0, 0, 1 - _SLACK))
        self.feasible = solved is not None
        if solved is not None:
            weights, (base, *slopes, curvature) = solved
            self.weights = {i: w * self.columns[i][0] for i, w in weights.items() if w > _NOISE}
            self._base = least + base
            self._slope = math.sqrt(math.fsum(slope * slope for slope in slopes)) / self.unit
            self._curvature = -curvature / epsilon

    def _column(self, candidate: Candidate) -> Column:
        """Scaled to entries of at most 1, so its first entry is its scale."""
        _, _, (x, y, z), radius = candidate
        spread = radius * radius / self.epsilon
        scale = 1 / max(1, radius / self.unit, spread)
        per_pull = scale / self.unit
        return scale, x * per_pull, y * per_pull, z * per_pull, spread * scale

    def _minimize(self, costs: list[float], totals: Sequence[float]) -> tuple[dict[int, float], list[float]] | None:
        """The columns' weights and the rows' duals. The spread may stay below its total."""
        unused_spread = (0, 0, 0, 0, 1)
        solved = kernel.module().minimize([*costs, 0], [*self.columns, unused_spread], totals)
        if solved is None:
            return None
        weights, duals = solved
        return {i: w for i, w in weights if i < len(costs)}, duals

    def worth(self, inner: float, outer: float) -> float:
        """By duality, a word between those radii can improve the optimum only if it costs less than this."""
        best = min(max(self._slope / (2 * self._curvature), inner), outer) if self._curvature > 0 else outer
        return float(self._base + self._slope * best - self._curvature * best * best)

    def exact_weights(self, exact_pull: Callable[[int], Sequence[arb]], bits: int) -> dict[int, Fraction] | None:
        """Doubles balance the pulls to nine digits or so. Each correction is one more program, magnified."""
        weights = {i: Fraction(w) for i, w in self.weights.items()}
        for _ in range(_CORRECTIONS):
            with balls.Precision(bits):
                terms = [[share * c for c in exact_pull(i)] for i, w in weights.items() for share in [balls.ball(w)]]
                residual = [float(sum(column, arb(0))) for column in zip(*terms, strict=True)]
            if max(map(abs, residual)) < self.epsilon * _SLACK:
                return _normalised(weights, self.epsilon)
            if not (weights := self._corrected(weights, residual)):
                return None
        return None

    def _corrected(self, weights: dict[int, Fraction], residual: list[float]) -> dict[int, Fraction]:
        """With as little weight on new members as may be, and within half the slack. Empty if that fails."""
        size = max(map(abs, residual)) / self.unit
        # The program's variables start from a cut in each member's weight, since they cannot be negative.
        cuts = {i: min(float(w) / self.columns[i][0] / size, _LARGEST_CUT) for i, w in weights.items()}
        spread = math.fsum(float(w) * self.columns[i][4] / self.columns[i][0] for i, w in weights.items())
        room = min(max(1 - _SLACK / 2 - spread, 0) / size, _LARGEST_ROOM)
        wanted = [0, *(-pull / self.unit / size for pull in residual), room]
        terms = [[cut * entry for entry in self.columns[i]] for i, cut in cuts.items()]
        # The built-in sum rounds differently from one Python to the next.
        totals = [own + math.fsum(term[row] for term in terms) for row, own in enumerate(wanted)]
        is_new = [float(i not in weights) for i in range(len(self.columns))]
        solved = self._minimize(is_new, totals)
        if solved is None:
            return {}
        steps = dict.fromkeys(cuts, 0.0) | solved[0]
        changes = {i: (step - cuts.get(i, 0)) * self.columns[i][0] * size for i, step in steps.items()}
        corrected = {i: weights.get(i, 0) + Fraction(change) for i, change in changes.items()}
        return {i: w for i, w in corrected.items() if w > 0}


def _normalised(weights: dict[int, Fraction], epsilon: float) -> dict[int, Fraction]:
    """Multiples of one power of two that add up to 1, the largest first."""
    scale, total = 1 << 32 - math.floor(math.log2(epsilon)), sum(weights.values())
    first, *others = sorted(weights, key=weights.__getitem__, reverse=True)
    rest = {i: Fraction(share, scale) for i in others if (share := round(weights[i] / total * scale))}
    return {first: 1 - sum(rest.values(), Fraction(0)), **rest}
