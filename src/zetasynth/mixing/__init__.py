"""Mixtures: a few coarse circuits, drawn at random, whose averaged channel is accurate."""

from typing import Any

from ..options import check_options, refuse_unknown
from ..synthesis import checked_target
from .mixture import Mixture
from .search import solve_mixture


def synthesize_mixture(
    target: Any,
    epsilon: float,
    *,
    gate_set: str = "clifford+t",
    sqrt_t_cost: float = 3,
    effort: str = "default",
    workers: int | None = None,
    **unknown: object,
) -> Mixture:
    """Find circuits and probabilities whose averaged channel is within epsilon, at the least expected cost found.

    The guarantee is for the average over fresh samples. Each member alone is about sqrt(epsilon) from the target.

    >>> import zetasynth as zs
    >>> zs.synthesize_mixture(zs.rz(1e-3), 1e-4)  # a small angle is mostly the identity
    cost 0.0214403 (mean over a mixture of 5; distance 0.0001)

    The arguments are those of `synthesize`, and `effort` sets how many candidates are tried. General targets work down
    to 1e-24, and rotations about one axis down to 1e-100. No lower bound is claimed.

    Returns:
        A `~zetasynth.mixing.mixture.Mixture`.
    """
    refuse_unknown(unknown)
    options = check_options(epsilon, gate_set=gate_set, sqrt_t_cost=sqrt_t_cost, effort=effort, workers=workers)
    return solve_mixture(checked_target(target, options), options)
