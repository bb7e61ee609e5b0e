"""Many targets, on all cores or on any executor."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

from .algebra.gate_sets import CLIFFORD_T
from .errors import InputError, quote
from .mixing.mixture import Mixture
from .options import Options, check_options
from .parallel import Workers, progress_bar
from .result import Result
from .synthesis import checked_target, solve
from .targets import Target

if TYPE_CHECKING:
    from concurrent.futures import Executor

Job = tuple[Target, Options]

_ANY_EPSILON = 0.5  # to check the other options before any target


def synthesize_many(
    targets: Iterable[Any],
    epsilon: float | Iterable[float],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Result]:
    """`synthesize` for each target, in order. The results do not depend on where they are computed.

    >>> import zetasynth as zs
    >>> [r.t_count for r in zs.synthesize_many([zs.rz("pi/4"), zs.rx("pi/2")], 1e-6)]
    [1, 0]

    Equal targets are computed once. A batch of more than about a second runs in worker processes. Your script needs no
    ``__main__`` guard for them and gets no signal handler, and they end with it, even if it is killed.

    Args:
        targets: Each as for `synthesize`.
        epsilon: One for all the targets, or a list with one for each.
        workers: Processes to use; all cores by default.
        executor: Any `concurrent.futures.Executor`, to use instead of our own processes.
        progress: Whether to show a progress bar on standard error.
        options: Those of `synthesize`. A deadline applies to each target.

    Returns:
        A list with a `Result` for each target.
    """
    epsilons: Any = epsilon
    is_list = _is_list(epsilon) and not isinstance(epsilon, Set | Mapping)
    common = check_options(_ANY_EPSILON if is_list else epsilon, workers=workers, **options)
    if not _is_list(targets):
        raise InputError(f"targets must be a list of targets, not {quote(targets)}")
    targets = list(targets)
    if is_list and len(epsilons := list(itertools.islice(epsilons, len(targets) + 1))) != len(targets):
        raise InputError(f"epsilon must be a number, or a list with one for each of the {len(targets)} targets")
    wanted: list[Job] = []
    for index, target in enumerate(targets):
        try:
            own = check_options(epsilons[index], workers=workers, **options) if is_list else common
            wanted.append((checked_target(target, own), own))
        except InputError as error:
            raise InputError(f"target {index}: {error}") from None
    distinct = list(dict.fromkeys(wanted))
    seconds = max((rough_seconds(own) for _, own in distinct), default=0.0)
    results = {}
    with Workers(common.workers, executor) as pool, progress_bar(len(distinct), progress) as advance:
        for job, result in zip(distinct, pool.map(solve_job, distinct, seconds), strict=True):
            results[job] = result
            advance()
    return [results[job] for job in wanted]


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def solve_job(job: Job) -> Result:
    """On one thread, since the batch itself fills the cores."""
    return solve(job[0], dataclasses.replace(job[1], workers=1))


def mix_job(job: Job) -> Mixture:
    from .mixing.search import solve_mixture

    return solve_mixture(job[0], dataclasses.replace(job[1], workers=1))


def rough_seconds(options: Options, mix: bool = False) -> float:
    """For one target, within a factor of ten or so."""
    if mix:
        return 0.01 if options.gate_set is CLIFFORD_T else 0.04
    epsilon = max(float(options.epsilon), 1e-13)
    if options.gate_set is CLIFFORD_T:
        return 1e-3 + 1e-8 / math.sqrt(epsilon)
    return min(3e-3 + 5e-7 / epsilon, {"fast": 0.02, "default": 0.08, "proof": 100}[options.effort])
