"""z rotations in the conventions of gridsynth (Ross and Selinger): matrix order, normal form, and the phase as W."""

import math
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .algebra.matsumoto_amano import NormalForm, normal_form, time_order
from .angles import as_number, as_rational
from .errors import InputError, quote
from .options import MIN_EPSILON, Options, check_options, refuse_unknown
from .search import routes
from .search.goal import Cheapest, Problem
from .synthesis import checked_target
from .targets import Target, rz

__all__ = ["gridsynth_gates"]

_NEEDLESS = ("dps", "seed", "dloop", "floop", "dtimeout", "ftimeout")
"""pygridsynth's working precision, seed and bounds on factoring. Our search is exact, repeatable and bounded."""
_DIAGNOSTICS = ("verbose", "measure_time", "show_graph")


@dataclass(frozen=True)
class Approximation:
    form: NormalForm
    omegas: int
    """The power of W = exp(iπ/4) after the normal form."""
    distance: float
    lower_bound: float

    def letters(self) -> str:
        return self.form.letters() + "W" * self.omegas


def gridsynth_gates(theta: Any, epsilon: Any, cfg: Any = None, **kwargs: Any) -> str:
    """A stand-in for pygridsynth's function of this name: Rz(theta) as letters, in matrix order.

    >>> gridsynth_gates("pi/4", "1e-10", up_to_phase=True), gridsynth_gates("pi", "1e-10")
    ('T', 'SSWWWWWW')

    Args:
        theta: The angle, as for `zetasynth.rz`.
        epsilon: A bound on the diamond norm, which is twice the distance that the rest of zetasynth uses.
        cfg: pygridsynth's ``GridsynthConfig``, whose fields can be given as keywords instead. Unless its
            ``up_to_phase`` is set, the global phase matches too, and the T count is even. ``dps``, ``seed`` and the
            bounds on factoring are accepted and not needed. ``verbose``, ``measure_time`` and ``show_graph`` are
            refused.
    """
    if cfg is not None:
        if not hasattr(cfg, "up_to_phase"):
            raise InputError(f"cfg must be a GridsynthConfig, not {quote(cfg)}")
        if kwargs:
            warnings.warn("cfg is given, so the keyword arguments are ignored", stacklevel=2)
        kwargs = {name: getattr(cfg, name, None) for name in ("up_to_phase", *_DIAGNOSTICS)}
    up_to_phase = bool(kwargs.pop("up_to_phase", False))
    for name in _DIAGNOSTICS:
        if kwargs.pop(name, None):
            raise InputError(f"{name} is not supported: it reports on pygridsynth's own search")
    refuse_unknown({name: value for name, value in kwargs.items() if name not in _NEEDLESS})
    distance = as_rational(as_number(epsilon, "epsilon"), "epsilon") / 2
    if not 0 < distance < 1 or float(distance) < MIN_EPSILON:
        raise InputError(f"epsilon must be at least {2 * MIN_EPSILON:g} and below 2, not {quote(epsilon)}")
    options = check_options(distance)
    return approximate(checked_target(rz(theta), options), options, up_to_phase).letters()


def approximate(rotation: Target, options: Options, up_to_phase: bool) -> Approximation:
    """The rotation has determinant 1. A word can be given that by powers of W just if its T count is even."""
    goal = Cheapest(Problem(rotation, options), parity=None if up_to_phase else 0)
    routes.search(goal)
    assert goal.best is not None
    form = normal_form(goal.best.word)
    verified = goal.problem.verifier.check(time_order(form.letters()))
    if verified is None:
        raise ArithmeticError("the normal form is not the word that was found")
    omegas = 0 if up_to_phase else round(verified.global_phase / (math.pi / 4)) % 8  # a whole number, but for rounding
    return Approximation(form, omegas, verified.distance, goal.lower_bound)


def distance_for_norm(norm: Fraction) -> Fraction:
    """Just under the distance, norm * sqrt(1 - norm²/4), of two special unitaries that far apart in operator norm."""
    scale = 1 << 128
    return norm * Fraction(math.isqrt(int((1 - norm * norm / 4) * scale * scale)), scale)


def norm_for_distance(distance: float) -> float:
    return 2 * math.sin(math.asin(distance) / 2)
