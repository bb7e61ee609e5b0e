"""Pauli operators on many qubits, and the Clifford frame that relates a point of a circuit to its start."""

from ..algebra.cliffords import X, Y, Z, quarter_turns
from ..program.form import Gadget, Instruction, Measure, TwoQubitGate

Pauli = tuple[int, int, int]
"""(x, z, k) is i**k X**x Z**z, with one bit of x and z per qubit."""


def times(a: Pauli, b: Pauli) -> Pauli:
    return a[0] ^ b[0], a[1] ^ b[1], (a[2] + b[2] + 2 * (a[1] & b[0]).bit_count()) % 4


class Frame:
    """What each qubit's X and Z were at the start, before the Cliffords so far."""

    def __init__(self) -> None:
        self.rows: dict[int, tuple[Pauli, Pauli]] = {}

    def row(self, qubit: int) -> tuple[Pauli, Pauli]:
        return self.rows.get(qubit) or ((1 << qubit, 0, 0), (0, 1 << qubit, 0))

    def pauli(self, qubit: int, axis: int) -> Pauli:
        x, z = self.row(qubit)
        image = x if abs(axis) == X else z if abs(axis) == Z else times(x, z)
        return image[0], image[1], (image[2] + (abs(axis) == Y) + 2 * (axis < 0)) % 4

    def turn(self, qubit: int, axis: int, quarters: int) -> None:
        back = quarter_turns(axis, -quarters % 4)
        self.rows[qubit] = self.pauli(qubit, back.x), self.pauli(qubit, back.z)

    def link(self, link: TwoQubitGate) -> None:
        (ax, az), (bx, bz) = self.row(link.control), self.row(link.target)
        self.rows[link.control] = times(ax, bx if link.name == "cx" else bz), az
        self.rows[link.target] = (bx, times(az, bz)) if link.name == "cx" else (times(az, bx), bz)

    def obstacles(self, fence: Instruction) -> list[Pauli]:
        """A rotation can pass the fence if it commutes with these."""
        kept = (Z,) if isinstance(fence, Measure) else fence.axes if isinstance(fence, Gadget) else ()
        others = [self.pauli(qubit, axis) for qubit in fence.qubits[len(kept) :] for axis in (X, Z)]
        return [*map(self.pauli, fence.qubits, kept), *others]
