"""Finds long stretches that repeat, such as Trotter steps, so that the passes after it see each only once."""

from dataclasses import replace

from ..program.form import Block, Operation, Program, Repeat, Rotation, map_blocks, with_bodies
from ..program.prices import Estimate
from .merging import merge

_MIN_LENGTH = 12_000  # operations; no rotation merges or shares across the end of one pass
_MAX_LENGTH = 1_000_000
_MIN_PASSES = 3
_TRIES = 16  # lengths, for one starting point
_MOST_LOST = 0.01  # of the cost, to merges that the ends prevent


def with_repeats(program: Program, estimate: Estimate) -> Program:
    def folded(block: Block, _: float) -> Block:
        if len(block.operations) < _MIN_PASSES * _MIN_LENGTH or not estimate.inexact_turns(block.operations):
            return block
        operations, result, done, start = block.operations, list[Operation](), 0, 0
        while (start := _next_inexact(operations, start, estimate)) < len(operations):
            length, passes = _period(operations, start)
            body = Block(operations[start : start + length])
            if passes >= _MIN_PASSES and _merges_alone(body, estimate):
                result += [*operations[done:start], with_bodies(Repeat((), (body,), passes), lambda same: same)]
                done = start + length * passes
            start += max(length * passes, _MIN_LENGTH, (start - done) // 8)
        return replace(block, operations=result + operations[done:])

    return map_blocks(program, folded)


def written_out(program: Program) -> Program:
    """Every pass refers to the same operations, so this takes a pointer for each."""

    def unfolded(block: Block, _: float) -> Block:
        result = block.emptied()
        for operation in block.operations:
            if isinstance(operation, Repeat):
                (body,) = operation.bodies
                result.operations += body.operations * operation.count
                result.shift(body.double_phase.times(operation.count))
                result.charge(body.error * operation.count)
            else:
                result.operations.append(operation)
        return result

    return map_blocks(program, unfolded)


def _next_inexact(operations: list[Operation], start: int, estimate: Estimate) -> int:
    for position in range(start, len(operations)):
        if isinstance(turn := operations[position], Rotation) and not turn.angle.is_multiple(estimate.step):
            return position
    return len(operations)


def _period(operations: list[Operation], start: int) -> tuple[int, int]:
    """The length of a stretch that starts there, and how often it stands in a row."""
    end, last = start + _MIN_LENGTH - 1, start + min(_MAX_LENGTH, (len(operations) - start) // _MIN_PASSES)
    for _ in range(_TRIES):
        try:
            end = operations.index(operations[start], end + 1, last + 1)
        except ValueError:
            break
        length, stretch, passes = end - start, operations[start:end], 1
        while operations[start + passes * length : start + (passes + 1) * length] == stretch:
            passes += 1
        if passes >= _MIN_PASSES:
            return length, passes
    return 0, 0


def _merges_alone(body: Block, estimate: Estimate) -> bool:
    once, twice = (estimate.total(merge(Block(body.operations * k), estimate.step, 0).operations) for k in (1, 2))
    return 2 * once - twice <= _MOST_LOST * once
