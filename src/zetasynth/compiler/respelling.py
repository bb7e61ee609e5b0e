"""Spells each inexact run with as few inexact turns as it needs, whatever Euler angles it came in."""

from collections.abc import Callable
from functools import cache

from ..program import numeric
from ..program.form import Block, Operation, PlacedRun, Rotation, Run, with_runs
from ..program.prices import Estimate


def respell_runs(block: Block, estimate: Estimate, tolerance: float) -> Block:
    """Each new spelling may add the tolerance to the block's error."""
    return replace_runs(block, cache(lambda run: _respelled(run, estimate, tolerance)))


def replace_runs(block: Block, replacement: Callable[[Run], Block | None]) -> Block:
    """Replacements are on qubit 0. Gives the block itself if there are none."""
    result, has_changed = block.emptied(), False
    for item in with_runs(block.operations):
        if not isinstance(item, PlacedRun):
            result.operations.append(item)
        elif new := replacement(item.run):
            result.extend(new, [item.qubit])
            has_changed = True
        else:
            result.operations += [Rotation(item.qubit, *turn) for turn in item.run]
    return result if has_changed else block


def _respelled(run: Run, estimate: Estimate, tolerance: float) -> Block | None:
    count = sum([not angle.is_multiple(estimate.step) for _, angle in run])
    if count < 2:
        return None
    matrix = numeric.run_matrix(run)
    turns: list[Operation] = list(numeric.fewest_turns(matrix, 0, estimate.step))
    if estimate.inexact_turns(turns) >= count:
        return None
    double_phase, error = numeric.compare(matrix, numeric.product(turns, [0]), len(run) + len(turns))
    return Block(turns, double_phase, error) if error <= tolerance else None
