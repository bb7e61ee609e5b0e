"""Puts a verified piece in the place of every run."""

import collections
import math

from ..algebra.cliffords import Z
from ..algebra.gate_sets import CLIFFORD_T
from ..errors import InputError, quote
from ..parallel import Workers
from ..program.form import (
    Block,
    Choice,
    FallbackRotation,
    Multiplexor,
    PlacedRun,
    Program,
    Run,
    Synthesized,
    map_blocks,
    with_runs,
)
from ..program.prices import Estimate
from .groups.runs import exact_word
from .groups.synthesis import Request, exact_choice, synthesize
from .settings import Settings, exact_step
from .simplifying import estimate_for

_Inexact = PlacedRun | Multiplexor | FallbackRotation
"""What may be inexact."""

_DEAR_ROOT = 5  # above this price, an exact √T is sometimes worth approximating
_MOST_ROUNDING = 0.99  # of epsilon


def synthesized(program: Program, settings: Settings, pool: Workers) -> Program:
    """The blocks' errors then include those of their pieces."""
    epsilon, spent = float(settings.options.epsilon), _rounding_error(program)
    if spent >= epsilon * _MOST_ROUNDING:
        raise InputError(
            f"lowering the circuit's gates in doubles costs an error of {spent:.2g}; epsilon must be larger"
        )
    choices, inexact = _sort_parts(program, settings)
    if inexact:
        choices |= synthesize(inexact, epsilon - spent, settings, pool)

    def with_pieces(block: Block, _: float) -> Block:
        result, errors = block.emptied(), [block.error]
        for item in with_runs(block.operations):
            if isinstance(item, _Inexact):
                qubits = (item.qubit,) if isinstance(item, PlacedRun) else item.qubits
                item = Synthesized(qubits, choices[_part(item, settings)])
                errors.append(item.choice.error)
            result.operations.append(item)
        result.error = math.fsum(errors)
        return result

    return map_blocks(program, with_pieces)


def _part(item: _Inexact, settings: Settings) -> Request:
    if isinstance(item, Multiplexor):
        return Request(item.runs, CLIFFORD_T)
    if isinstance(item, FallbackRotation):
        return Request((((Z, item.angle),),), settings.gate_set_of(item.qubits[0]), by_fallback=True)
    return Request((item.run,), settings.gate_set_of(item.qubit))


def _rounding_error(program: Program) -> float:
    for block, repeats in program.body.nested():
        if block.error and repeats == math.inf:
            raise _unbounded(quote(block.rounded_gate) if block.rounded_gate else "with controls")
    return program.body.total_error()


def _sort_parts(program: Program, settings: Settings) -> tuple[dict[Request, Choice], dict[Request, float]]:
    """The exact parts with their gates, and how often each of the others occurs."""
    estimate = estimate_for(program, settings)
    exact: dict[Request, Choice] = {}
    inexact: dict[Request, float] = collections.defaultdict(float)
    unbounded: set[Request] = set()
    for block, repeats in program.body.nested():
        items = (item for item in with_runs(block.operations) if isinstance(item, _Inexact))
        for part, count in collections.Counter(_part(item, settings) for item in items).items():
            (run, *others), step = part.runs, exact_step(part.gate_set)
            odd_one = next((turn for turn in run if not turn[1].is_multiple(step)), None)
            if repeats == math.inf:
                if odd_one:
                    raise _unbounded(f"r{'xyz'[odd_one[0] - 1]}({odd_one[1].radians():.6g})")
                unbounded.add(part)
            if others or odd_one or (part not in unbounded and _is_too_dear(run, estimate)):
                inexact[part] += count * max(repeats, 1)
            elif part not in exact:
                exact[part] = exact_choice(run)
    return exact, {part: weight for part, weight in inexact.items() if part not in unbounded}


def _is_too_dear(run: Run, estimate: Estimate) -> bool:
    if estimate.sqrt_t_cost <= _DEAR_ROOT:
        return False
    word = exact_word(run)
    return word.sqrt_t_count > 0 and word.cost(estimate.sqrt_t_cost) >= estimate.approximation


def _unbounded(gate: str) -> InputError:
    return InputError(f"the inexact gate {gate} is in a while loop, so its error has no bound")
