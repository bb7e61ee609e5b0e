"""Gives each loop a body so long that hardly anything is lost at its ends.

Nothing merges or shares from one pass of a loop into the next. So its body is written twice, and it runs half as
often, for as long as that gains. A long segment that repeats becomes such a loop, and is then compiled only once.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ...program.form import (
    Allocate,
    And,
    Barrier,
    Block,
    Flow,
    Folded,
    ForLoop,
    Halved,
    Operation,
    Repeat,
    Rotation,
    jumps_out,
    qubits_of,
    with_bodies,
)
from ..candidate import Candidate, angles_in, inexact_count
from ..settings import Settings
from .lowering import controlled_gates
from .merging import merge

_ROTATIONS_PER_QUBIT = 100  # inexact ones; a body's ends cost about one on each qubit
_MOST_LOST = 0.005  # of the rotations, to merges that the ends prevent
_LONGEST_BODY = 250_000  # operations
_SHORT_BODY, _PASSES_AHEAD = 1000, 12  # a short body may permute its qubits, and merge only some passes later

_MIN_PERIOD, _MAX_PERIOD = 12_000, 1_000_000  # operations
_MIN_PASSES = 3
_TRIES = 16  # periods, for one starting point


def with_halved_loops(candidate: Candidate, settings: Settings) -> Candidate:
    """One round. Gives the candidate itself if no loop gains."""
    return _halved(candidate, lambda loop: _gains(loop, settings.exact_step))


def with_loops_for_ands(candidate: Candidate) -> Candidate:
    """Before lowering, so that an ancilla can hold a product of controls through many passes."""
    while (halved := _halved(candidate, _is_short_with_products)) is not candidate:
        candidate = halved
    return candidate


def _halved(candidate: Candidate, gains: Callable[[ForLoop | Repeat], bool]) -> Candidate:
    def claim(operation: Operation) -> Operation:
        is_halved = isinstance(operation, ForLoop | Repeat) and _can_be_halved(operation) and gains(operation)
        return Halved(operation) if is_halved else operation  # type: ignore[arg-type]

    def propose(block: Block, _: float) -> Block:
        return replace(block, operations=list(map(claim, block.operations))) if block.flows() else block

    return candidate.rewritten(propose)


def _can_be_halved(loop: ForLoop | Repeat) -> bool:
    (body,) = loop.bodies
    operations = body.operations
    has_scope = body.variables or (isinstance(loop, ForLoop) and loop.variable)
    if has_scope or not loop.passes or not operations or any(map(jumps_out, operations)):
        return False
    # Its inner loops come first. One that is being halved in this round stands here as a claim.
    if any(Halved in map(type, block.operations) for block, _ in body.nested()):
        return False
    return sum(len(block.operations) for block, _ in body.nested()) <= _LONGEST_BODY and not _is_walled_in(loop)


def _is_short_with_products(loop: ForLoop | Repeat) -> bool:
    length = _per_pass(loop.bodies[0], len)
    is_short = length < _SHORT_BODY or loop.passes == 1
    return is_short and any(len(qubits_of(gate)) > 2 for gate in controlled_gates(loop.bodies[0]))


def _gains(loop: ForLoop | Repeat, step: int) -> bool:
    (body,) = loop.bodies
    operations = body.operations
    if inexact_count(operations, step):
        inexact = _per_pass(body, lambda own: inexact_count(own, step))
        if inexact < _ROTATIONS_PER_QUBIT * len(loop.qubits) or loop.passes == 1:
            return True
    passes = int(min(_PASSES_AHEAD if len(operations) < _SHORT_BODY else 2, loop.passes))
    once, often = (len(angles_in(merge(Block(operations * count), step).operations)) for count in (1, passes))
    inside = _per_pass(body, lambda own: len(angles_in(own))) - len(angles_in(operations))
    return passes * once - often > _MOST_LOST * passes * (once + inside)


def _per_pass(body: Block, count: Callable[[list[Operation]], int]) -> float:
    """With what inner for loops run. Beside that, the body's ends matter little, and each copy of them takes time."""
    return sum(repeats * count(block.operations) for block, repeats in body.nested() if repeats < math.inf)


def _is_walled_in(loop: Flow) -> bool:
    operations = loop.bodies[0].operations
    return any(isinstance(end, Barrier) and {*end.qubits} >= {*loop.qubits} for end in (operations[0], operations[-1]))


def with_repeats(candidate: Candidate, settings: Settings) -> Candidate:
    def folded(block: Block, _: float) -> Block:
        if len(block.operations) < _MIN_PASSES * _MIN_PERIOD:
            return block
        operations, result, done, start = block.operations, list[Operation](), 0, 0
        while (start := _next_inexact(operations, start, settings.exact_step)) < len(operations):
            length, passes = _period(operations, start)
            if passes and _can_be_folded(body := Block(operations[start : start + length])):
                repeat = with_bodies(Repeat((), (body,), passes), lambda same: same)
                result += [*operations[done:start], Folded(repeat)]
                done = start + length * passes
            start += max(length * passes, _MIN_PERIOD, (start - done) // 8)
        return replace(block, operations=result + operations[done:])

    return candidate.rewritten(folded)


def _can_be_folded(body: Block) -> bool:
    """Its ancillas must be clean at both ends, and a jump must keep its loop."""
    return not any(isinstance(op, And | Allocate) or jumps_out(op) for op in body.operations)


def _next_inexact(operations: list[Operation], start: int, step: int) -> int:
    for position in range(start, len(operations)):
        if isinstance(rotation := operations[position], Rotation) and not rotation.angle.is_multiple(step):
            return position
    return len(operations)


def _period(operations: list[Operation], start: int) -> tuple[int, int]:
    """The length of a segment that starts there, and how often it stands in a row."""
    end, last = start + _MIN_PERIOD - 1, start + min(_MAX_PERIOD, (len(operations) - start) // _MIN_PASSES)
    for _ in range(_TRIES):
        try:
            end = operations.index(operations[start], end + 1, last + 1)
        except ValueError:
            break
        length, segment, passes = end - start, operations[start:end], 1
        while operations[start + passes * length : start + (passes + 1) * length] == segment:
            passes += 1
        if passes >= _MIN_PASSES:
            return length, passes
    return 0, 0
