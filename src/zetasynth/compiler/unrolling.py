"""Writes out for loops. A mixed circuit needs that, since a loop would repeat one draw."""

from dataclasses import replace

from ..errors import InputError
from ..program.form import Block, Flow, ForLoop, Program, Rotation, jumps_out, map_blocks
from ..program.limits import MAX_OPERATIONS, too_many_gates


def unroll(program: Program) -> Program:
    """A loop stays if it has nothing to draw: if it is a Clifford+T circuit."""

    def unrolled(block: Block, _: float) -> Block:
        result = block.emptied()
        for operation in block.operations:
            if isinstance(operation, ForLoop) and _is_inexact(operation):
                _write_out(operation, result)
            else:
                result.operations.append(operation)
        return result

    return map_blocks(program, unrolled)


def _is_inexact(loop: Flow) -> bool:
    operations = (operation for block, _ in loop.bodies[0].nested() for operation in block.operations)
    return any(isinstance(operation, Rotation) and not operation.angle.is_multiple(2) for operation in operations)


def _write_out(loop: ForLoop, result: Block) -> None:
    (body,) = loop.bodies
    if any(map(jumps_out, body.operations)):
        raise InputError("a for loop with break or continue cannot be mixed, since it cannot be unrolled")
    if len(loop.values) * sum(len(block.operations) for block, _ in body.nested()) > MAX_OPERATIONS:
        raise too_many_gates()
    for value in loop.values:
        if body.variables or loop.variable:  # each pass keeps a scope of its own
            result.operations.append(replace(loop, values=range(value, value + 1)))
        else:
            result.extend(body)
