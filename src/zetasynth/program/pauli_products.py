"""A written program as Pauli-product rotations and measurements (Litinski, arXiv:1808.02892).

Its Cliffords move to the end, and change the operators of all that they pass. Those in a branch or a loop cannot leave
it, so they move to the end of its body.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..algebra.words import TURNS
from .angle import HALF_TURN, QUARTER_TURN, Angle
from .classical import Register, equals
from .form import (
    Block,
    Branch,
    Flow,
    Measure,
    Operation,
    PauliMeasure,
    PauliRotation,
    Program,
    Reset,
    Subcircuit,
    TwoQubitGate,
    copied,
    jumps_out,
)
from .frames import Frame, Pauli
from .sequences import Step


def as_pauli_products(written: Program) -> Program:
    """The check adds the phases. A reset becomes a measurement into one more bit, and a flip that depends on it."""
    has_resets = any(Reset in map(type, block.operations) for block, _ in written.body.nested())
    program, scratch = written.with_bits("reset_outcome", 1) if has_resets else (written, None)
    return copied(replace(program, body=_converted(program.body, Frame.identity(program.qubit_count), scratch)))


def _converted(block: Block, outer: Frame, scratch: Register | None) -> Block:
    frame, operations = outer.copy(), list[Operation]()

    def write_cliffords() -> None:
        operations.extend(_rotation(about, QUARTER_TURN.times(quarters)) for about, quarters in frame.return_to(outer))

    for operation in block.operations:
        if jumps_out(operation):  # the end of the body may not be reached
            write_cliffords()
        match operation:
            case Subcircuit(qubits, sequence):
                operations += _rotations(sequence.steps, qubits, frame)
            case TwoQubitGate(name, control, target):
                frame.apply(name, control, target)
            case Measure((qubit,), bit):
                operations.append(_measurement(frame.zs[qubit], bit))
            case Reset((qubit,)) if scratch:
                flip = Branch((), (Block([_rotation(frame.xs[qubit], HALF_TURN)]),), equals(scratch, 1))
                operations += [_measurement(frame.zs[qubit], scratch.indices[0]), flip]
            case Flow():
                bodies = tuple(_converted(body, frame, scratch) for body in operation.bodies)
                operations.append(replace(operation, bodies=bodies))
            case _:
                operations.append(operation)
    write_cliffords()
    return Block(operations, variables=block.variables)


def _rotations(steps: Sequence[Step], qubits: Sequence[int], frame: Frame) -> Iterator[PauliRotation]:
    for name, positions in steps:
        if name in TURNS:
            yield _rotation(frame.zs[qubits[positions[0]]], Angle(TURNS[name]))
        else:
            frame.apply(name, *[qubits[position] for position in positions])


@functools.lru_cache(256)  # the T gates of one word have few operators
def _rotation(about: Pauli, angle: Angle) -> PauliRotation:
    qubits, axes, sign = about.spelled()
    return PauliRotation(qubits, axes, angle.times(sign))


def _measurement(operator: Pauli, bit: int) -> PauliMeasure:
    qubits, axes, sign = operator.spelled()
    return PauliMeasure(qubits, bit, axes, sign)
