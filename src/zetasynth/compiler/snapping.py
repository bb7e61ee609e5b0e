"""Makes nearly exact runs exact, and so drops tiny rotations, where that saves more than its error costs the rest."""

import math

from ..program.form import Block, Program, Rotation, Run, map_blocks, runs_of
from ..program.prices import Estimate
from .respelling import replace_runs

_MOST = 0.98  # of what is left of epsilon


def snap(program: Program, estimate: Estimate, epsilon: float, mix: bool) -> Program:
    """Gives the program itself if nothing changes."""
    weights: dict[Run, float] = {}
    for block, repeats in program.body.nested():
        if 0 < repeats < math.inf:
            for run in runs_of(block.operations):
                if not estimate.is_exact(run):
                    weights[run] = weights.get(run, 0) + repeats
    chosen = _worthwhile(weights, estimate.step, epsilon - program.body.total_error(), mix)

    exact = {run: Block([Rotation(0, *turn) for turn in new], error=error) for run, (new, error) in chosen.items()}

    def snapped(block: Block, repeats: float) -> Block:
        return replace_runs(block, exact.get) if 0 < repeats < math.inf else block

    return map_blocks(program, snapped) if chosen else program


def _worthwhile(weights: dict[Run, float], step: int, allowance: float, mix: bool) -> dict[Run, tuple[Run, float]]:
    """The nearest runs, as many as make the rest cheapest: n runs that share an error e cost n log(n / e)."""
    remaining = sum(weights.values())
    if allowance <= 0 or not remaining:
        return {}
    # A mixture for a nearly exact run costs next to nothing, so it is never worth more than its own share.
    furthest = allowance / remaining if mix else allowance
    near = [(run, *exact) for run in weights if (exact := _nearest_exact(run, step, furthest))]
    near.sort(key=lambda entry: entry[2])
    left, best, least = allowance, 0, remaining * math.log(remaining / allowance + 1)
    for count, (run, _, error) in enumerate(near, 1):
        remaining, left = remaining - weights[run], left - weights[run] * error
        if left < (1 - _MOST) * allowance:
            break
        if (cost := remaining * math.log(remaining / left + 1)) < least:
            best, least = count, cost
    return {run: (exact, error) for run, exact, error in near[:best]}


def _nearest_exact(run: Run, step: int, tolerance: float) -> tuple[Run, float] | None:
    turns, total = [], 0.0
    for axis, angle in run:
        exact, error = angle.snapped(tolerance)
        if not exact.is_multiple(step):
            return None
        turns.append((axis, exact))
        total += error
    return (tuple(turns), total) if total <= tolerance else None
