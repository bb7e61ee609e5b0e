"""Keeps `break` and `continue` safe from Qiskit's router.

The router undoes its swaps at the end of each body, and a jump skips that. So a body with a jump must need no swaps
of its own: its two-qubit gates go into loops of one pass, which have ended by the time of the jump.
"""

import itertools
from dataclasses import replace

from ..program.form import Block, ForLoop, Instruction, Operation, Program, jumps_out, map_blocks, qubits_of


def has_exposed_jump(program: Program) -> bool:
    """Whether a jump shares its body with a gate that may need swaps, or be one."""
    return any(_is_exposed(block) for block, _ in program.body.nested())


def with_jumps_shielded(program: Program) -> Program:
    return map_blocks(program, lambda block, _: _shielded(block) if _is_exposed(block) else block)


def _is_exposed(block: Block) -> bool:
    instructions = (operation for operation in block.operations if isinstance(operation, Instruction))
    return any(map(jumps_out, instructions)) and any(map(_may_need_swaps, block.operations))


def _may_need_swaps(operation: Operation) -> bool:
    return not isinstance(operation, Instruction) and len(qubits_of(operation)) > 1


def _shielded(block: Block) -> Block:
    operations: list[Operation] = []
    for are_jumps, neighbours in itertools.groupby(block.operations, jumps_out):
        segment = list(neighbours)
        if are_jumps or not any(map(_may_need_swaps, segment)):
            operations += segment
        else:
            qubits = sorted({qubit for operation in segment for qubit in qubits_of(operation)})
            operations.append(ForLoop(tuple(qubits), (Block(segment),), range(1)))
    return replace(block, operations=operations)
