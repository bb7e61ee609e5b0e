"""A stretch of a block as Pauli rotations that are ordered only where they anticommute.

Its *items* are its fences and its turns that are not Cliffords. Sets of items are bit sets, with the earliest lowest.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..algebra.cliffords import X, Y, Z
from ..program.angle import Angle
from ..program.form import Instruction, Operation, Rotation, TwoQubitGate, qubits_of
from .gathering import Factors
from .paulis import Frame, Pauli, times

Key = tuple[int, int]
"""A Pauli operator at the start of the stretch, without its phase."""

_MAX_ITEMS = 4096  # no group reaches from one stretch into the next; this keeps the time linear
_AXES = {(1, 0): X, (1, 1): Y, (0, 1): Z}


def members(bit_set: int) -> Iterator[int]:
    while bit_set:
        lowest = bit_set & -bit_set
        yield lowest.bit_length() - 1
        bit_set ^= lowest


class Viewpoint:
    """Says what an operator from the start of the stretch has become, at one point of it."""

    def __init__(self, frame: Frame) -> None:
        self.frame = Frame()
        self.frame.rows = dict(frame.rows)
        self._reaches: list[tuple[int, int]] | None = None

    def factors(self, key: Key) -> Factors:
        x, z = key
        if self._reaches is None:
            self._reaches = [(qubit, a[0] | a[1] | b[0] | b[1]) for qubit, (a, b) in self.frame.rows.items()]
        support, factors = x | z, {}
        untouched = [qubit for qubit in members(support) if qubit not in self.frame.rows]
        for qubit in untouched + [qubit for qubit, reach in self._reaches if reach & support]:
            own_x, own_z = self.frame.row(qubit)
            bits = ((x & own_z[1]) ^ (z & own_z[0])).bit_count() & 1, ((x & own_x[1]) ^ (z & own_x[0])).bit_count() & 1
            if bits in _AXES:
                factors[qubit] = _AXES[bits]
        return factors

    def sign(self, pauli: Pauli, factors: Factors) -> int:
        """The operator is this times the product of its factors."""
        product = (0, 0, 0)
        for qubit, axis in factors.items():
            product = times(product, self.frame.pauli(qubit, axis))
        assert product[:2] == pauli[:2]
        return 1 if product[2] == pauli[2] else -1


class Item(NamedTuple):
    position: int
    """Among the block's operations."""
    turn: Rotation | None
    """None for a fence."""
    pauli: Pauli
    viewpoint: Viewpoint | None
    """For an inexact turn."""
    ends_run: bool = True
    """Whether it is the last inexact turn of its run."""

    @property
    def is_inexact(self) -> bool:
        return self.viewpoint is not None


class Stretch:
    def __init__(self, operations: Sequence[Operation], start: int, is_exact: Callable[[Angle], bool]) -> None:
        """As much of the operations from the start as makes one stretch."""
        self.items: list[Item] = []
        self.inexact = 0
        self.with_key: dict[Key, int] = {}
        obstacles = self._read(operations, start, is_exact)
        self._on_x: dict[int, int] = {}
        self._on_z: dict[int, int] = {}
        for (x, z), items in self.with_key.items():
            for bits, slices in ((x, self._on_x), (z, self._on_z)):
                for qubit in members(bits):
                    slices[qubit] = slices.get(qubit, 0) | items
        by_key = {key: self._anticommuting(key) for key in self.with_key}
        self.anticommuting = [by_key[item.pauli[:2]] if item.turn else 0 for item in self.items]
        self.waits_for = [others & (1 << index) - 1 for index, others in enumerate(self.anticommuting)]
        """For each turn, the items that must come before it."""
        # Fences are passed in order, so a turn need wait only for the last one that it cannot pass.
        placed = 0
        for index, paulis in reversed(obstacles.items()):
            for pauli in paulis:
                held = self._anticommuting(pauli[:2]) & ~placed & -(1 << index)
                placed |= held
                for later in members(held):
                    self.waits_for[later] |= 1 << index

    def key_of(self, indices: Sequence[int]) -> Key:
        """Of the product of those items' operators."""
        x = z = 0
        for index in indices:
            x, z = x ^ self.items[index].pauli[0], z ^ self.items[index].pauli[1]
        return x, z

    def _read(
        self, operations: Sequence[Operation], start: int, is_exact: Callable[[Angle], bool]
    ) -> dict[int, list[Pauli]]:
        frame, viewpoint, obstacles = Frame(), None, {}
        open_runs: dict[int, int] = {}  # for a qubit, the last inexact item of the run that it is in
        self.end = len(operations)
        for position in range(start, len(operations)):
            operation, index = operations[position], len(self.items)
            if isinstance(operation, Rotation) and not operation.angle.is_multiple(4):
                is_inexact = not is_exact(operation.angle)
                if index >= _MAX_ITEMS and operation.qubit not in open_runs:
                    self.end = position
                    break
                pauli = frame.pauli(operation.qubit, operation.axis)
                self.with_key[pauli[:2]] = self.with_key.get(pauli[:2], 0) | 1 << index
                if is_inexact:
                    viewpoint, self.inexact = viewpoint or Viewpoint(frame), self.inexact | 1 << index
                    if (earlier := open_runs.get(operation.qubit)) is not None:
                        self.items[earlier] = self.items[earlier]._replace(ends_run=False)
                    open_runs[operation.qubit] = index
                self.items.append(Item(position, operation, pauli, viewpoint if is_inexact else None))
                if index >= 2 * _MAX_ITEMS:  # within one very long run
                    self.end = position + 1
                    break
            elif not self.items and not isinstance(operation, Instruction):
                continue  # the frame starts at the first item, which keeps the operators short
            elif isinstance(operation, Rotation):
                frame.turn(operation.qubit, operation.axis, operation.angle.eighths // 4)
                viewpoint = None
            else:
                for qubit in qubits_of(operation):
                    open_runs.pop(qubit, None)
                if isinstance(operation, TwoQubitGate):
                    frame.link(operation)
                    viewpoint = None
                else:
                    assert isinstance(operation, Instruction)
                    if index >= _MAX_ITEMS:
                        self.end = position
                        break
                    obstacles[index] = frame.obstacles(operation)
                    self.items.append(Item(position, None, (0, 0, 0), None))
        return obstacles

    def _anticommuting(self, key: Key) -> int:
        items = 0
        for bits, slices in zip(key, (self._on_z, self._on_x), strict=True):
            for qubit in members(bits):
                items ^= slices.get(qubit, 0)
        return items
