"""Proves that a Pauli form is its written program, gate by gate, and finds the phase between them.

The tableau and the phase of the Cliffords are in kernel/check/moved_cliffords.hpp.
"""

import importlib
from collections import deque
from dataclasses import replace
from typing import Any

from ...algebra.cliffords import AXES, X, Z
from ...errors import VerificationError
from ...program import form
from ...program.angle import HALF_TURN, QUARTER_TURN, Angle
from ...program.classical import Register, equals
from ...program.form import Block, Flow, Operation, PauliMeasure, PauliRotation, Program
from .equivalence import leaves_its_loop, paired_bodies
from .plans import EIGHTHS

_miter: Any = importlib.import_module("._miter", __package__)

_QUARTERS = {QUARTER_TURN.times(count): count for count in (-2, -1, 1, 2)}


def checked_pauli_form(written: Program, proposed: Program) -> Program:
    """The proposed program, with the phase in each block that makes it equal to the written one."""
    wanted, scratch = written, None
    if proposed.bit_count > written.bit_count:
        wanted, scratch = written.with_bits("reset_outcome", 1)
    if replace(wanted, body=proposed.body) != proposed:
        raise _mismatch()
    cliffords = _miter.MovedCliffords(written.qubit_count)
    return replace(proposed, body=_Walk(proposed.body, cliffords, written.qubit_count, scratch).along(written.body))


class _Walk:
    """Through one block. Each operator must be the image of its gate's under the Cliffords before that."""

    def __init__(self, proposed: Block, cliffords: Any, width: int, scratch: Register | None) -> None:
        self.proposed, self.cliffords, self.width, self.scratch = proposed, cliffords, width, scratch
        self.pending, self.proved = deque(proposed.operations), list[Operation]()
        self.double_phase = 0  # in eighths of π

    def along(self, written: Block) -> Block:
        for operation in written.operations:
            if isinstance(operation, form.Subcircuit):
                self.read_gates(operation)
            elif isinstance(operation, form.TwoQubitGate):
                self.move(*operation)
            else:
                self.read_instruction(operation)
        self.read_cliffords()
        if self.pending or self.proposed.variables != written.variables:
            raise _mismatch()
        return Block(self.proved, written.double_phase.plus(Angle(self.double_phase)), variables=written.variables)

    def read_gates(self, subcircuit: form.Subcircuit) -> None:
        qubits, sequence = subcircuit
        for name, positions in sequence.steps:
            if name in EIGHTHS:
                self.expect(self.rotation(qubits[positions[0]], Z, Angle(EIGHTHS[name])))
                self.double_phase += EIGHTHS[name]  # T is exp(iπ/8) Rz(π/4)
            else:
                self.move(name, qubits[positions[0]], qubits[positions[-1]])

    def move(self, name: str, qubit: int, target: int) -> None:
        if not self.cliffords.apply(name, qubit, target):
            raise _mismatch()

    def read_instruction(self, instruction: Operation) -> None:
        if leaves_its_loop(Block([instruction])):  # the end of the block may not be reached
            self.read_cliffords()
        match instruction:
            case form.Measure((qubit,), bit):
                self.expect(self.measurement(qubit, bit))
            case form.Reset((qubit,)) if self.scratch:
                self.expect(self.measurement(qubit, self.scratch.indices[0]))
                flip = self.rotation(qubit, X, HALF_TURN)
                self.expect(form.Branch(flip.qubits, (Block([flip]),), equals(self.scratch, 1)))
            case Flow() | form.Jump():
                self.read_control(instruction)
            case form.Barrier() | form.Delay() | form.Store():
                self.expect(instruction)
            case _:
                raise _mismatch()

    def read_control(self, written: Operation) -> None:
        proposed = self.take()
        bodies = tuple(
            _Walk(theirs, self.cliffords.inner(), self.width, self.scratch).along(ours)
            for ours, theirs in paired_bodies(Block([written]), Block([proposed]))
        )
        self.proved.append(replace(proposed, bodies=bodies) if isinstance(proposed, Flow) else proposed)

    def read_cliffords(self) -> None:
        """The rotations that stand here must be all the Cliffords that the block has had so far."""
        turns = []
        while self.pending and isinstance(rotation := self.pending[0], PauliRotation) and rotation.angle in _QUARTERS:
            is_in_range = all(0 <= qubit < self.width for qubit in rotation.qubits) and {*rotation.axes} <= {*AXES}
            if not (is_in_range and len({*rotation.qubits}) == len(rotation.qubits) == len(rotation.axes)):
                raise _mismatch()
            turns.append((rotation.qubits, rotation.axes, _QUARTERS[rotation.angle]))
            self.proved.append(self.take())
        eighths_of_a_turn = self.cliffords.take_off(turns)
        if eighths_of_a_turn is None:
            raise _mismatch()
        self.double_phase += 4 * eighths_of_a_turn

    def rotation(self, qubit: int, axis: int, angle: Angle) -> PauliRotation:
        qubits, axes, sign = self.cliffords.image(qubit, axis)
        return PauliRotation(qubits, axes, angle if sign > 0 else -angle)

    def measurement(self, qubit: int, bit: int) -> PauliMeasure:
        qubits, axes, sign = self.cliffords.image(qubit, Z)
        return PauliMeasure(qubits, bit, axes, sign)

    def expect(self, wanted: Operation) -> None:
        proposed = self.take()
        if type(proposed) is not type(wanted) or proposed != wanted:
            raise _mismatch()
        self.proved.append(proposed)

    def take(self) -> Operation:
        if not self.pending:
            raise _mismatch()
        return self.pending.popleft()


def _mismatch() -> VerificationError:
    return VerificationError("the Pauli form is not that of the circuit")
