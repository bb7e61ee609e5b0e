"""Many targets, on all cores or on any executor."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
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


def synthesize_many(
    targets: Iterable[Any],
    epsilon: float,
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

    Args:
        workers: Processes to use; all cores by default.
        executor: Any `concurrent.futures.Executor`, to use instead of our own processes.
        progress: Whether to show a progress bar on standard error.
        options: Those of `synthesize`. A deadline applies to each target.
    """
    checked = check_options(epsilon, workers=workers, **options)
    if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
        raise InputError(f"targets must be a list of targets, not {quote(targets)}")
    wanted = []
    for index, target in enumerate(targets):
        try:
            wanted.append(checked_target(target, checked))
        except InputError as error:
            raise InputError(f"target {index}: {error}") from None
    distinct = list(dict.fromkeys(wanted))
    results = {}
    with Workers(checked.workers, executor) as pool, progress_bar(len(distinct), progress) as advance:
        answers = pool.map(solve_job, [(target, checked) for target in distinct], rough_seconds(checked))
        for target, result in zip(distinct, answers, strict=True):
            results[target] = result
            advance()
    return [results[target] for target in wanted]


def solve_job(job: Job) -> Result:
    """On one thread, since the batch itself fills the cores."""
    return solve(job[0], dataclasses.replace(job[1], workers=1))


def mix_job(job: Job) -> Mixture:
    from .mixing.search import solve_mixture

    return solve_mixture(job[0], dataclasses.replace(job[1], workers=1))


def rough_seconds(options: Options, mix: bool = False) -> float:
    """For one target, within a factor of ten or so."""
    if mix:
        return 0.04 if options.gate_set is CLIFFORD_T else 0.15
    epsilon = max(float(options.epsilon), 1e-13)
    if options.gate_set is CLIFFORD_T:
        return 2e-3 + 3e-8 / math.sqrt(epsilon)
    return min(3e-3 + 5e-7 / epsilon, {"fast": 0.03, "default": 0.2, "proof": 100}[options.effort])
