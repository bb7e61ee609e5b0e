"""The linear program for a mixture's weights: least expected cost with sum(w p q) = 0 and sum(w |q|²) < epsilon."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy.optimize import linprog

from ..algebra import balls
from ..algebra.words import Word

_SLACK = 1e-6  # of epsilon: room for the solver's tolerance and for what is left of sum(w p q)
_HIGHS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "presolve": False}


class Candidate(NamedTuple):
    word: Word
    cost: float
    pull: tuple[arb, ...]
    """p q."""
    radius: float
    """|q|."""


class Program:
    """If `feasible`, it holds the optimum over the candidates, to the solver's tolerance."""

    def __init__(self, candidates: Sequence[Candidate], epsilon: float) -> None:
        self.candidates, self.epsilon = candidates, epsilon
        radii = np.array([candidate.radius for candidate in candidates])
        costs = np.array([candidate.cost for candidate in candidates], dtype=float)
        # A word far nearer than sqrt(epsilon) takes nearly all the weight, and sets the scale of the balance.
        self.unit = min(math.sqrt(epsilon), max(radii.min(), epsilon))
        pulls = np.array([[float(c) for c in candidate.pull] for candidate in candidates]).T / self.unit
        rows = np.vstack([np.ones(len(radii)), pulls, radii**2 / epsilon])
        self.scales = 1 / np.abs(rows).max(axis=0)
        self.rows = rows * self.scales
        extra = np.minimum(costs - costs.min(), 1e9)
        bound = [1 - _SLACK]
        solved = linprog(extra * self.scales, self.rows[4:], bound, self.rows[:4], [1, 0, 0, 0], options=_HIGHS)
        self.feasible = solved.status == 0
        if self.feasible:
            self.weights = np.maximum(solved.x, 0) * self.scales
            self.cost = float(self.weights @ costs)
            self._base = costs.min() + solved.eqlin.marginals[0]
            self._slope = float(np.linalg.norm(solved.eqlin.marginals[1:])) / self.unit
            self._curvature = -solved.ineqlin.marginals[0] / epsilon

    def worth(self, inner: float, outer: float) -> float:
        """By duality, a word between those radii can improve the optimum only if it costs less than this."""
        best = min(max(self._slope / (2 * self._curvature), inner), outer) if self._curvature > 0 else outer
        return float(self._base + self._slope * best - self._curvature * best * best)

    def exact_weights(self, bits: int) -> dict[int, Fraction] | None:
        """Doubles balance the pulls to nine digits or so. Each correction is one more program, magnified."""
        weights = {i: Fraction(w) for i, w in enumerate(self.weights.tolist()) if w / self.scales[i] > 1e-11}
        for _ in range(40):
            with balls.Precision(bits):
                terms = [[balls.ball(w) * c for c in self.candidates[i].pull] for i, w in weights.items()]
                residual = np.array([float(sum(column, arb(0))) for column in zip(*terms, strict=True)])
            if np.abs(residual).max() < self.epsilon * _SLACK:
                return _normalised(weights, self.epsilon)
            size = np.abs(residual).max() / self.unit
            bounds = [(-min(float(weights.get(i, 0)) / s / size, 1e4), None) for i, s in enumerate(self.scales)]
            new_members = [float(i not in weights) for i in range(len(self.scales))]
            solved = linprog(
                new_members, None, None, self.rows[:4], [0, *(-residual / self.unit / size)], bounds, options=_HIGHS
            )
            if solved.status != 0:
                return None
            for i in np.flatnonzero(solved.x).tolist():
                weights[i] = weights.get(i, 0) + Fraction(solved.x[i] * self.scales[i] * size)
            weights = {i: w for i, w in weights.items() if w > 0}
        return None


def _normalised(weights: dict[int, Fraction], epsilon: float) -> dict[int, Fraction]:
    """Multiples of one power of two that add up to 1, the largest first."""
    scale, total = 1 << 32 - math.floor(math.log2(epsilon)), sum(weights.values())
    first, *others = sorted(weights, key=weights.__getitem__, reverse=True)
    rest = {i: Fraction(share, scale) for i in others if (share := round(weights[i] / total * scale))}
    return {first: 1 - sum(rest.values(), Fraction(0)), **rest}
