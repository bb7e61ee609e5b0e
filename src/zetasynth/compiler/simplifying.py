"""Lowers a program and makes it as cheap as it can be made before anything is synthesized."""

import contextlib
import math
from collections.abc import Callable

from ..errors import InputError
from ..program.form import (
    Block,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Multiplexor,
    Program,
    Rotation,
    map_blocks,
    qubits_of,
    runs_of,
)
from ..program.lowering import lower, wide_gates
from ..program.multicontrol import MAX_POLYNOMIAL_QUBITS
from ..program.prices import Estimate
from .cartan import fewer_turns, rewrite_pairs, three_groups
from .merging import merge
from .respelling import respell_runs
from .settings import Settings, exact_step
from .snapping import snap
from .words import recognise_words

_Rewrite = Callable[[Block, Estimate, float], Block]
_SEVERAL_TURNS = (ControlledPhase, ControlledRun, ControlledX, Multiplexor)

_ROUNDING_SHARE = 0.02  # of epsilon, for each pass that makes nearly exact angles exact
_SHORT = 1000  # operations; longer circuits for one gate are compared without merging
_SNAPS = 2  # merging what one round makes exact can bring more angles near
_NORMAL_ROUNDS = 3  # a stretch that vanishes lets its neighbours join


def estimate_for(program: Program, settings: Settings) -> Estimate:
    options = settings.options
    step = exact_step(options.gate_set)
    share = float(options.epsilon) / inexact_turns(program, step)
    return Estimate(step, options.sqrt_t_cost, _approximation_cost(share))


def lowered(program: Program, settings: Settings) -> Program:
    estimate = estimate_for(program, settings)
    tolerance = _tolerance(program, settings, estimate)

    def price(block: Block) -> float:
        # In a circuit that is otherwise exact, epsilon may be too small for a rounded decomposition.
        if block.error > 2 * tolerance:
            return math.inf
        return estimate.total((merge(block, estimate.step, 0) if len(block.operations) < _SHORT else block).operations)

    def merged_cost(option: Program) -> float:
        blocks = ((block, repeats) for block, repeats in option.body.nested())
        return sum(
            repeats * estimate.total(merge(block, estimate.step, tolerance).operations) for block, repeats in blocks
        )

    has_while_loop = any(repeats == math.inf for _, repeats in program.body.nested())
    options = [lower(program, price, 0 if has_while_loop else tolerance)]
    gates = (gate for block, _ in program.body.nested() for gate in wide_gates(block))
    sizes = [len(qubits_of(gate)) for gate in gates if not (isinstance(gate, ControlledX) and len(gate.controls) == 2)]
    if sum(size <= MAX_POLYNOMIAL_QUBITS for size in sizes) > 1 and not has_while_loop:
        with contextlib.suppress(InputError):  # that form is longer, and may be past the limit
            options.append(lower(program, price, tolerance, by_parities=True))
    return min(options, key=merged_cost) if len(options) > 1 else options[0]


def simplified(program: Program, settings: Settings, rewrite: _Rewrite | None = None) -> Program:
    """By default, for each run to be synthesized alone."""
    estimate, epsilon = estimate_for(program, settings), float(settings.options.epsilon)

    def settle(start: Program) -> Program:
        for _ in range(_SNAPS):
            result = _rewritten(start, settings, estimate, rewrite or _fewest_runs)
            if (start := snap(result, estimate, epsilon, settings.mix)) is result:
                return result
        return _rewritten(start, settings, estimate, rewrite or _fewest_runs)

    # Snapping first finds exact circuits in rounded files. Merging first keeps small angles that add up.
    half_share = _tolerance(program, settings, estimate) / _ROUNDING_SHARE / 2
    snapped = snap(recognise_words(program, settings, estimate, half_share), estimate, epsilon, settings.mix)
    if snapped is program:
        return settle(program)
    return min(settle(program), settle(snapped), key=lambda option: _likely_cost(option, estimate, epsilon))


def spellings(program: Program, plain: Program, settings: Settings) -> list[Program]:
    """Distinct forms of a lowered program to offer to the grouping. `plain` is its simplified form."""
    estimate = estimate_for(plain, settings)
    normal = _rewritten(plain, settings, estimate, _normal_form)
    options = [plain, normal, _rewritten(normal, settings, estimate, _cosine_sine_form)]
    if plain.body.error > program.body.error:  # some stretch may have been rewritten
        options.append(simplified(program, settings, _merged))
    return [option for index, option in enumerate(options) if option not in options[:index]]


def _rewritten(program: Program, settings: Settings, estimate: Estimate, rewrite: _Rewrite) -> Program:
    tolerance = _tolerance(program, settings, estimate)
    return map_blocks(program, lambda block, repeats: rewrite(block, estimate, tolerance * (0 < repeats < math.inf)))


def _merged(block: Block, estimate: Estimate, tolerance: float) -> Block:
    return merge(block, estimate.step, tolerance)


def _fewest_runs(block: Block, estimate: Estimate, tolerance: float) -> Block:
    """Merging can spoil a two-qubit stretch and the other way round, so both orders are tried."""
    options = [merged := _merged(block, estimate, tolerance)]
    if tolerance and estimate.inexact_turns(merged.operations):
        for start in (merged, block):
            if (rewritten := rewrite_pairs(start, estimate, tolerance)) is not start:
                options.append(_merged(rewritten, estimate, tolerance))
        if (normal := _normal_form(block, estimate, tolerance)) is not block:
            options.append(normal)
    return min(options, key=lambda option: estimate.total(option.operations))


def _normal_form(block: Block, estimate: Estimate, tolerance: float) -> Block:
    """With the fewest inexact turns in each run and each two-qubit stretch. Gives the block itself if it has them."""
    if not (tolerance and estimate.inexact_turns(block.operations)):
        return block
    result = block
    for _ in range(_NORMAL_ROUNDS):
        start, result = result, rewrite_pairs(result, estimate, tolerance, fewer_turns)
        if result is start:
            break
    result = respell_runs(result, estimate, tolerance)
    if result is block:
        return block
    merged = _merged(result, estimate, tolerance)
    result = respell_runs(merged, estimate, tolerance)
    return merged if result is merged else _merged(result, estimate, tolerance)


def _cosine_sine_form(block: Block, estimate: Estimate, tolerance: float) -> Block:
    result = rewrite_pairs(block, estimate, tolerance, three_groups) if tolerance else block
    return block if result is block else _merged(result, estimate, tolerance)


def _tolerance(program: Program, settings: Settings, estimate: Estimate) -> float:
    left = max(float(settings.options.epsilon) - program.body.total_error(), 0)
    return _ROUNDING_SHARE * left / inexact_turns(program, estimate.step)


def _likely_cost(program: Program, estimate: Estimate, epsilon: float) -> float:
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


def has_inexact_turns(program: Program, settings: Settings) -> bool:
    estimate = estimate_for(program, settings)
    return any(estimate.inexact_turns(block.operations) for block, _ in program.body.nested())


def inexact_turns(program: Program, step: int) -> float:
    """Each as often as it runs, and at least 1. A controlled gate counts as a few."""
    count = 0.0
    for block, repeats in program.body.nested():
        if repeats < math.inf:
            turns = sum([not op.angle.is_multiple(step) for op in block.operations if isinstance(op, Rotation)])
            controlled = sum([isinstance(op, _SEVERAL_TURNS) for op in block.operations])
            count += repeats * (turns + 3 * controlled)
    return max(count, 1)
