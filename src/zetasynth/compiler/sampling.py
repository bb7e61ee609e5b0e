"""Draws one spelling for each piece, which gives a program that can be written."""

from ..mixing.mixture import RandomBytes, draw
from ..program.angle import Angle
from ..program.form import Block, Piece, Program, Spelled, map_blocks


def drawn(program: Program, source: RandomBytes) -> Program:
    def spelled(block: Block, _: float) -> Block:
        result, phase = block.emptied(), 0
        for operation in block.operations:
            if isinstance(operation, Piece):
                spellings, probabilities = operation.choice.spellings, operation.choice.probabilities
                spelling = spellings[draw(probabilities, source) if len(spellings) > 1 else 0]
                phase += spelling.phase
                if spelling.steps:
                    result.operations.append(Spelled(operation.qubits, spelling))
            else:
                result.operations.append(operation)
        result.shift(Angle(phase))
        return result

    return map_blocks(program, spelled)
