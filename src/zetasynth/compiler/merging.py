"""Merges rotations that commute together, however many Cliffords lie between them.

Each turn that is not a Clifford is a rotation about some Pauli operator, as seen from the start of the circuit.
Two about the same operator merge if everything between them commutes with it. The merged turn can then
stand in the place of any of its members, and goes where a run has to be approximated anyway.

After a reset, operators that act alike on the state count as the same, and one that leaves it alone gives a phase.
"""

import collections
import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..algebra.cliffords import Z
from ..program.angle import ZERO, Angle
from ..program.form import Barrier, Block, Delay, Instruction, Operation, Reset, Rotation, TwoQubitGate, qubits_of
from .paulis import Frame, Pauli
from .stabilizers import Stabilizers

_WINDOW = 1000  # how far back a partner is sought; this keeps the time linear
_TWIN_WINDOW = 64

_Operator = tuple[int, int]
"""A Pauli operator without its phase."""


class _Member(NamedTuple):
    position: int
    """Among the operations."""
    sign: int
    run: tuple[int, int]
    """Its qubit, and how many runs that qubit has had."""


@dataclass(slots=True)
class _Rotation:
    angle: Angle
    phase: int
    """Of its Pauli operator; a member's can differ by a sign."""
    members: list[_Member]
    position: int = 0
    """In the history."""


class _History:
    """The recent operators that a rotation cannot pass unless it commutes with them."""

    def __init__(self) -> None:
        self.operators: dict[int, tuple[int, int, int]] = {}
        """Each with its support, by position."""
        self.rotations: dict[_Operator, _Rotation] = {}
        self.end = 0

    def push(self, operator: _Operator, rotation: _Rotation | None = None) -> None:
        self.operators[self.end] = *operator, operator[0] | operator[1]
        if rotation:
            rotation.position, self.rotations[operator] = self.end, rotation
        self.end += 1
        old = self.operators.pop(self.end - _WINDOW, (0, 0, 0))[:2]
        if old in self.rotations and self.rotations[old].position == self.end - _WINDOW:
            del self.rotations[old]

    def twin(self, pauli: Pauli, stabilizers: Stabilizers) -> Pauli:
        """An operator that acts on the state as this one does: that of a recent rotation, if there is one."""
        if stabilizers.generators and pauli[:2] not in self.rotations:
            wanted = stabilizers.reduced(pauli)
            for operator, rotation in itertools.islice(reversed(self.rotations.items()), _TWIN_WINDOW):
                if (own := stabilizers.reduced((*operator, rotation.phase)))[:2] == wanted[:2]:
                    return (*operator, (rotation.phase + wanted[2] - own[2]) % 4)
        return pauli

    def take_partner(self, x: int, z: int) -> _Rotation | None:
        rotation = self.rotations.pop((x, z), None)
        if rotation is None:
            return None
        support = x | z
        for other in filter(None, map(self.operators.get, range(rotation.position + 1, self.end))):
            if support & other[2] and ((x & other[1]) ^ (z & other[0])).bit_count() & 1:
                return None
        del self.operators[rotation.position]
        return rotation


def merge(block: Block, step: int, tolerance: float) -> Block:
    """Also makes angles exact where that costs at most the tolerance. Multiples of `step` eighths are exact."""
    frame, history, stabilizers = Frame(), _History(), Stabilizers()
    double_phase, error = block.double_phase, block.error
    result: list[Operation | None] = list(block.operations)
    rotations: list[_Rotation] = []
    runs: collections.Counter[int] = collections.Counter()
    for position, operation in enumerate(block.operations):
        if not isinstance(operation, Rotation):
            for qubit in qubits_of(operation):
                runs[qubit] += 1
            if isinstance(operation, TwoQubitGate):
                frame.link(operation)
            else:
                assert isinstance(operation, Instruction)
                for obstacle in frame.obstacles(operation):
                    history.push(obstacle[:2])
                    if not isinstance(operation, Barrier | Delay):
                        stabilizers.keep_commuting(obstacle)
                if isinstance(operation, Reset):
                    stabilizers.add(frame.pauli(operation.qubits[0], Z))
            continue
        qubit, axis, angle = operation
        if not angle.is_multiple(4):
            result[position], pauli = None, frame.pauli(qubit, axis)
            stabilizers.keep_commuting(pauli)
            if not any((reduced := stabilizers.reduced(pauli))[:2]):
                double_phase = double_phase.plus(angle, 1 if reduced[2] else -1)
                continue
            x, z, phase = history.twin(pauli, stabilizers)
            if not (rotation := history.take_partner(x, z)):
                x, z, phase = pauli
                rotations.append(rotation := _Rotation(ZERO, phase, []))
            sign = 1 if phase == rotation.phase else -1
            total = angle if rotation.angle is ZERO else rotation.angle.plus(angle, sign)
            rotation.angle, slip = total.snapped(tolerance)
            error += slip
            if not rotation.angle.is_multiple(4):
                rotation.members.append(_Member(position, sign, (qubit, runs[qubit])))
                history.push((x, z), rotation)
                continue
            rotation.members.clear()
            angle = rotation.angle.times(sign)
            result[position] = Rotation(qubit, axis, angle)
        frame.turn(qubit, axis, angle.eighths // 4)

    for rotation, member in _place([rotation for rotation in rotations if rotation.members], step):
        turn = block.operations[member.position]
        assert isinstance(turn, Rotation)
        angle = rotation.angle if member.sign > 0 else -rotation.angle
        result[member.position] = turn if angle == turn.angle else Rotation(turn.qubit, turn.axis, angle)
    operations = [operation for operation in result if operation is not None]
    return replace(block, operations=operations, double_phase=double_phase, error=error)


def _place(rotations: list[_Rotation], step: int) -> list[tuple[_Rotation, _Member]]:
    """Greedily, so that few runs are inexact. Those with no choice go first, and the exact ones last."""
    inexact = [rotation for rotation in rotations if not rotation.angle.is_multiple(step)]
    demand = collections.Counter(member.run for rotation in inexact for member in rotation.members)
    paid: set[tuple[int, int]] = set()
    placed = []
    for rotation in sorted(rotations, key=lambda rotation: (rotation.angle.is_multiple(step), len(rotation.members))):
        chosen = max(rotation.members, key=lambda member: (member.run in paid, demand[member.run]))
        if not rotation.angle.is_multiple(step):
            paid.add(chosen.run)
            for member in rotation.members:
                demand[member.run] -= 1
        placed.append((rotation, chosen))
    return placed
