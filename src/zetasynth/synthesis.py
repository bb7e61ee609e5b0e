"""One target to one verified circuit."""

import warnings
from typing import Any

from .algebra.words import Word, cost_of
from .errors import DeadlineError
from .options import Options, check_options
from .result import Result
from .search import routes
from .search.goal import Cheapest, OutOfTimeError, Problem, Progress
from .targets import Target, as_target
from .verification import Verified

FLOAT_EPSILON = 1e-15


def synthesize(
    target: Any,
    epsilon: float,
    *,
    gate_set: str = "clifford+t",
    sqrt_t_cost: float = 3,
    effort: str = "default",
    deadline: float | None = None,
    window: int | None = None,
    workers: int | None = None,
    **unknown: object,
) -> Result:
    """Find the cheapest circuit whose distance from the target is below epsilon.

    >>> import zetasynth as zs
    >>> zs.synthesize(zs.rz("pi/128"), 1e-6)
    cost 58 (58 T; distance 6.522e-07; proved optimal)

    A call gives the same circuit with any number of threads, unless a deadline cuts it short. Calls are thread-safe,
    and stop at Ctrl-C.

    Args:
        target: From `rz`, `rx`, `ry`, `u1`, `u2`, `u3` or `zyz`; or a 2x2 matrix; or a gate, operation or circuit
            on one qubit from Qiskit, Cirq, PennyLane, pytket or BQSKit.
        epsilon: The bound on ``sqrt(1 - |tr(U†V)|² / 4)``, from 1e-100 to just under 1.
        gate_set: ``"clifford+t"`` or ``"clifford+sqrt_t"``. The second never costs more than the first.
        sqrt_t_cost: The price of a √T gate in T gates, at least 1.
        effort: ``"fast"``, ``"default"`` or ``"proof"``. It bounds work, not time, so results repeat exactly. For √T,
            ``"fast"`` searches about a seventh as far as the default. ``"proof"`` runs until the cost is proved, and
            reaches down to 1e-18. Below that, an exact circuit is still proved, a rotation gets the best circuit that
            bounded factoring finds, and any other target is refused.
        deadline: Seconds after which the best circuit so far is returned.
        window: Run the paper's Algorithm 2 with this window, instead of our search.
        workers: Threads for a long search; all cores by default.

    Returns:
        A `Result`.

    Raises:
        InputError: An argument is not valid.
        DeadlineError: The deadline passed before any circuit was found.
    """
    options = check_options(
        epsilon,
        gate_set=gate_set,
        sqrt_t_cost=sqrt_t_cost,
        effort=effort,
        deadline=deadline,
        window=window,
        workers=workers,
        **unknown,
    )
    return solve(checked_target(target, options), options)


def checked_target(target: Any, options: Options) -> Target:
    """Call this directly from a public function, so that its warning points at the user's line."""
    epsilon = float(options.epsilon)
    checked = as_target(target, epsilon)
    if epsilon < FLOAT_EPSILON and checked.has_floats:
        warnings.warn(
            f"the target is given in floats, whose rounding can exceed epsilon {epsilon:g}. They are taken as exact;"
            " to mean another number, give an exact expression such as 'pi/8' or '0.1'",
            stacklevel=3,
        )
    return checked


def solve(target: Target, options: Options, progress: Progress | None = None) -> Result:
    goal = Cheapest(Problem(target, options), progress=progress)
    try:
        routes.search(goal)
    except OutOfTimeError:
        if goal.best is None:
            raise DeadlineError(f"the deadline of {options.deadline:g} s passed before any circuit was found") from None
    assert goal.best is not None
    word, cost, verified, method = goal.best
    fields = circuit_fields(word, verified, options.sqrt_t_cost)
    return Result(**fields, optimal=goal.lower_bound == cost, lower_bound=goal.lower_bound, method=method)


def circuit_fields(word: Word, verified: Verified, sqrt_t_cost: float) -> dict[str, Any]:
    roots = word.sqrt_t_count
    t_count = len(word.syllables) - roots
    return vars(verified) | {"t_count": t_count, "sqrt_t_count": roots, "cost": cost_of(t_count, roots, sqrt_t_cost)}
