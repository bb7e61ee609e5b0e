"""Marks rotations to be done by fallback: a short word, a measurement, and a correction that is seldom needed."""

import math

from ..algebra.cliffords import X
from ..program.angle import HALF_TURN, QUARTER_TURN, Angle
from ..program.form import Block, FallbackRotation, Operation, PlacedRun, Program, Rotation, map_blocks, with_runs
from ..program.numeric import ONTO_Z
from ..program.prices import Estimate
from .ands import undone
from .forecast import Forecast


def by_fallback(turn: Rotation, ancilla: int) -> list[Operation]:
    """Cliffords leave a z rotation by at most π/4, so that more rotations are equal."""
    qubit, axis, angle = turn
    quarters = Angle(4 * round(angle.radians() / QUARTER_TURN.radians()))
    rest = angle.plus(quarters, -1)
    before: list[Operation] = [Rotation(qubit, *onto) for onto in ONTO_Z[axis]]
    if math.sin(rest.radians()) < 0:
        before.append(Rotation(qubit, X, HALF_TURN))
        rest = -rest
    rest = Angle(rest.eighths % 32, rest.rest)
    return [Rotation(qubit, axis, quarters), *before, FallbackRotation((qubit, ancilla), rest), *undone(before)]


def with_fallbacks(program: Program, estimate: Estimate, forecast: Forecast, ancilla: int) -> Program:
    """For a circuit whose rotations do not share. A run with several inexact turns may be cheaper whole."""
    whole = forecast.alone * (forecast.general() or math.inf)

    def marked(block: Block, _: float) -> Block:
        result = block.emptied()
        for item in with_runs(block.operations):
            if not isinstance(item, PlacedRun):
                result.operations.append(item)
                continue
            turns = [Rotation(item.qubit, *turn) for turn in item.run]
            is_split = estimate.inexact_turns(turns) * forecast.rotation(1) <= whole
            for turn in turns:
                is_marked = is_split and not turn.angle.is_multiple(estimate.step)
                result.operations += by_fallback(turn, ancilla) if is_marked else [turn]
        return result

    return map_blocks(program, marked, into_gadgets=False)
