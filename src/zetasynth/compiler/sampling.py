"""Draws one option for each piece, which gives a program that can be written."""

from dataclasses import replace

from ..mixing.mixture import RandomBytes, draw
from ..program.angle import Angle
from ..program.classical import Register, as_equality, equals
from ..program.form import (
    Block,
    Branch,
    Instruction,
    Measure,
    Operation,
    Program,
    Subcircuit,
    Synthesized,
    TwoQubitGate,
    map_blocks,
)


def drawn(program: Program, source: RandomBytes, outcome: Register | None) -> Program:
    def spelled(block: Block, _: float) -> Block:
        result, phase = block.emptied(), 0
        for operation in block.operations:
            if not isinstance(operation, Synthesized):
                result.operations.append(operation)
                continue
            options, probabilities = operation.choice.options, operation.choice.probabilities
            option = options[draw(probabilities, source) if len(options) > 1 else 0]
            if isinstance(option, Block):
                assert outcome
                result.operations += _placed(option, operation.qubits, outcome).operations
                result.shift(option.double_phase)
            else:
                phase += option.phase
                if option.steps:
                    result.operations.append(Subcircuit(operation.qubits, option))
        result.shift(Angle(phase))
        return result

    return map_blocks(program, spelled)


def _placed(block: Block, qubits: tuple[int, ...], outcome: Register) -> Block:
    def placed(operation: Operation) -> Operation:
        if isinstance(operation, TwoQubitGate):
            return TwoQubitGate(operation.name, qubits[operation.control], qubits[operation.target])
        assert isinstance(operation, Subcircuit | Instruction)
        own = tuple(qubits[position] for position in operation.qubits)
        if isinstance(operation, Subcircuit):
            return Subcircuit(own, operation.sequence)
        if isinstance(operation, Branch):
            equality = as_equality(operation.condition)
            assert equality
            bodies = tuple(_placed(body, qubits, outcome) for body in operation.bodies)
            return replace(operation, qubits=own, bodies=bodies, condition=equals(outcome, equality[1]))
        return Measure(own, *outcome.indices) if isinstance(operation, Measure) else replace(operation, qubits=own)

    return replace(block, operations=list(map(placed, block.operations)))
