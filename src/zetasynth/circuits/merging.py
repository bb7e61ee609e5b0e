"""Merges rotations that commute together, however many Cliffords lie between them.

Each turn that is not a Clifford is a rotation about some Pauli operator, as seen from the start of the circuit.
Two about the same operator merge if everything between them commutes with it. The merged turn can then
stand in the place of any of its members, and goes where a run has to be approximated anyway.
"""

import collections
from dataclasses import dataclass

from ..algebra.cliffords import X, Y, Z, quarter_turns
from .program import Angle, Fence, Link, Operation, Turn, qubits_of

_WINDOW = 1000  # how far back a partner is sought; this keeps the time linear

Pauli = tuple[int, int, int]
"""(x, z, k) is i**k X**x Z**z, with one bit of x and z per qubit."""


def _times(a: Pauli, b: Pauli) -> Pauli:
    return a[0] ^ b[0], a[1] ^ b[1], (a[2] + b[2] + 2 * (a[1] & b[0]).bit_count()) % 4


class _Frame:
    """What each qubit's X and Z were at the start, before the Cliffords so far."""

    def __init__(self) -> None:
        self.rows: dict[int, tuple[Pauli, Pauli]] = {}

    def pauli(self, qubit: int, axis: int) -> Pauli:
        x, z = self.rows.get(qubit) or ((1 << qubit, 0, 0), (0, 1 << qubit, 0))
        image = x if abs(axis) == X else z if abs(axis) == Z else _times(x, z)
        return image[0], image[1], (image[2] + (abs(axis) == Y) + 2 * (axis < 0)) % 4

    def turn(self, qubit: int, axis: int, quarters: int) -> None:
        back = quarter_turns(axis, -quarters % 4)
        self.rows[qubit] = self.pauli(qubit, back.x), self.pauli(qubit, back.z)

    def link(self, link: Link) -> None:
        (ax, az), (bx, bz) = ((self.pauli(q, X), self.pauli(q, Z)) for q in (link.control, link.target))
        self.rows[link.control] = _times(ax, bx if link.name == "cx" else bz), az
        self.rows[link.target] = (bx, _times(az, bz)) if link.name == "cx" else (_times(az, bx), bz)


@dataclass
class _Group:
    angle: Angle
    phase: int
    """Of its Pauli operator; a member's can differ by a sign."""
    position: int
    members: list[tuple[int, int, tuple[int, int]]]
    """Each with its index in the operations, its sign, and its run."""


class _History:
    """The recent operators that a rotation cannot pass unless it commutes with them."""

    def __init__(self) -> None:
        self.operators: dict[int, tuple[int, int]] = {}
        self.groups: dict[tuple[int, int], _Group] = {}
        self.end = 0

    def push(self, operator: tuple[int, int], group: _Group | None = None) -> None:
        self.operators[self.end] = operator
        if group:
            group.position, self.groups[operator] = self.end, group
        self.end += 1
        old = self.operators.pop(self.end - _WINDOW, None)
        if old in self.groups and self.groups[old].position == self.end - _WINDOW:
            del self.groups[old]

    def take_partner(self, x: int, z: int) -> _Group | None:
        group = self.groups.pop((x, z), None)
        if group is None:
            return None
        for position in range(group.position + 1, self.end):
            if (other := self.operators.get(position)) and ((x & other[1]) ^ (z & other[0])).bit_count() & 1:
                return None
        del self.operators[group.position]
        return group


def merge(operations: list[Operation], step: int, tolerance: float) -> tuple[list[Operation], float]:
    """Also makes angles exact where that costs at most the tolerance, and returns the total of those errors."""
    frame, history = _Frame(), _History()
    result: list[Operation | None] = list(operations)
    groups: list[_Group] = []
    runs: collections.Counter[int] = collections.Counter()
    error = 0.0
    for index, operation in enumerate(operations):
        if not isinstance(operation, Turn):
            runs.update(qubits_of(operation))
            if isinstance(operation, Fence):
                for qubit in operation.qubits:
                    for axis in (Z,) if operation.instruction.name == "measure" else (X, Z):
                        history.push(frame.pauli(qubit, axis)[:2])
            else:
                frame.link(operation)
            continue
        qubit, axis, angle = operation
        if not angle.is_multiple(4):
            x, z, phase = frame.pauli(qubit, axis)
            if not (group := history.take_partner(x, z)):
                groups.append(group := _Group(Angle(0), phase, 0, []))
            sign = 1 if phase == group.phase else -1
            group.angle, slip = group.angle.plus(angle, sign).snapped(tolerance)
            error += slip
            result[index] = None
            if not group.angle.is_multiple(4):
                group.members.append((index, sign, (qubit, runs[qubit])))
                history.push((x, z), group)
                continue
            group.members.clear()
            angle = Angle(sign * group.angle.eighths)
            result[index] = Turn(qubit, axis, angle)
        frame.turn(qubit, axis, angle.eighths // 4)

    for group, (index, sign, _) in _place([group for group in groups if group.members], step):
        member = operations[index]
        assert isinstance(member, Turn)
        result[index] = member._replace(angle=Angle(0).plus(group.angle, sign))
    return [operation for operation in result if operation], error


def _place(groups: list[_Group], step: int) -> list[tuple[_Group, tuple[int, int, tuple[int, int]]]]:
    """Greedily, so that few runs are inexact. Those with no choice go first, and the exact ones last."""
    inexact = [group for group in groups if not group.angle.is_multiple(step)]
    demand = collections.Counter(run for group in inexact for _, _, run in group.members)
    paid: set[tuple[int, int]] = set()
    placed = []
    for group in sorted(groups, key=lambda group: (group.angle.is_multiple(step), len(group.members))):
        member = max(group.members, key=lambda member: (member[2] in paid, demand[member[2]]))
        if not group.angle.is_multiple(step):
            paid.add(member[2])
            demand.subtract(run for _, _, run in group.members)
        placed.append((group, member))
    return placed
