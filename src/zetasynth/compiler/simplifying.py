"""Lowers a program and makes it as cheap as it can be made before anything is synthesized."""

import math

from ..program.form import Block, ControlledPhase, ControlledRun, Program, Turn, map_blocks, runs_of
from ..program.lowering import lower
from ..program.prices import Estimate
from .cartan import rewrite_pairs
from .merging import merge
from .settings import Settings, exact_step
from .snapping import snap

_ROUNDING_SHARE = 0.02  # of epsilon, for each pass that makes nearly exact angles exact
_SNAPS = 2  # merging what one round makes exact can bring more angles near


def estimate_for(program: Program, settings: Settings) -> Estimate:
    options = settings.options
    step = exact_step(options.gate_set)
    share = float(options.epsilon) / _inexact_turns(program, step)
    return Estimate(step, options.sqrt_t_cost, _approximation_cost(share))


def lowered(program: Program, settings: Settings) -> Program:
    estimate = estimate_for(program, settings)
    # In a circuit that is otherwise exact, epsilon may be too small for a rounded decomposition.
    tolerance = _ROUNDING_SHARE * float(settings.options.epsilon) / _inexact_turns(program, estimate.step)

    def price(block: Block) -> float:
        return math.inf if block.error > tolerance else estimate.total(merge(block, estimate.step, 0).operations)

    return lower(program, price)


def simplified(program: Program, settings: Settings) -> Program:
    estimate, epsilon = estimate_for(program, settings), float(settings.options.epsilon)

    def simplify(start: Program) -> Program:
        left = max(epsilon - start.body.total_error(), 0)
        tolerance = _ROUNDING_SHARE * left / _inexact_turns(start, estimate.step)
        return map_blocks(
            start, lambda block, repeats: _simplify(block, estimate, tolerance * (0 < repeats < math.inf))
        )

    def settle(start: Program) -> Program:
        for _ in range(_SNAPS):
            result = simplify(start)
            if (start := snap(result, estimate, epsilon, settings.mix)) is result:
                return result
        return simplify(start)

    # Snapping first finds exact circuits in rounded files. Merging first keeps small angles that add up.
    snapped = snap(program, estimate, epsilon, settings.mix)
    if snapped is program:
        return settle(program)
    return min(settle(program), settle(snapped), key=lambda option: likely_cost(option, estimate, epsilon))


def likely_cost(program: Program, estimate: Estimate, epsilon: float) -> float:
    """With what is left of epsilon shared among the inexact runs."""
    exact = inexact = 0.0
    for block, repeats in program.body.nested():
        weight = 1 if repeats == math.inf else repeats
        for run in runs_of(block.operations):
            if estimate.is_exact(run):
                exact += weight * estimate.cost(run)
            else:
                inexact += weight
    left = epsilon - program.body.total_error()
    return exact + inexact * _approximation_cost(left / max(inexact, 1)) if left > 0 else math.inf


def _approximation_cost(error: float) -> float:
    return 3 * math.log2(1 / error) + 1


def _simplify(block: Block, estimate: Estimate, tolerance: float) -> Block:
    """Merging can spoil a two-qubit stretch and the other way round, so both orders are tried."""
    options = [merged := merge(block, estimate.step, tolerance)]
    if tolerance and not all(map(estimate.is_exact, runs_of(merged.operations))):
        for start in (merged, block):
            if (rewritten := rewrite_pairs(start, estimate, tolerance)) is not start:
                options.append(merge(rewritten, estimate.step, tolerance))
    return min(options, key=lambda option: estimate.total(option.operations))


def _inexact_turns(program: Program, step: int) -> float:
    """At least 1. A controlled gate counts as a few."""
    count = 0.0
    for block, repeats in program.body.nested():
        if repeats < math.inf:
            turns = sum([not op.angle.is_multiple(step) for op in block.operations if isinstance(op, Turn)])
            controlled = sum([isinstance(op, ControlledPhase | ControlledRun) for op in block.operations])
            count += repeats * (turns + 3 * controlled)
    return max(count, 1)
