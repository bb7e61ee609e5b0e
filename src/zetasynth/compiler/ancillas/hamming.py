"""Hamming-weight phasing (Gidney): n commuting rotations by one angle become rotations on the bits of their count.

Counting takes n - popcount(n) ANDs, each in an ancilla, and the count has ⌊log2 n⌋ + 1 bits.
"""

from collections.abc import Iterator

from ...algebra.cliffords import Z
from ...program.angle import QUARTER_TURN, ZERO, Angle
from ...program.form import And, Block, CliffordGate, Operation, Rotation, TwoQubitGate

_DIGITS = 13
_NOISE = 1e-12


def cx(control: int, target: int) -> TwoQubitGate:
    return TwoQubitGate("cx", control, target)


def size_and_sign(angle: Angle) -> tuple[float, int]:
    """The size is equal for angles that differ by a sign, by quarter turns or by rounding."""
    quarters = Angle(angle.eighths % 4, angle.rest).radians() / QUARTER_TURN.radians()
    rest = quarters - round(quarters)
    return round(abs(rest), _DIGITS), 1 if rest > 0 else -1


def with_common_angle(block: Block, wires: list[int], angles: list[Angle]) -> tuple[Angle, list[Operation]]:
    """Appends the Cliffords that z rotations by those angles, of one size, have beside one common angle.

    Returns that angle, and the X gates on the wires that turn the other way.
    """
    common, flips = angles[0].times(size_and_sign(angles[0])[1]), list[Operation]()
    for wire, angle in zip(wires, angles, strict=True):
        sign = size_and_sign(angle)[1]
        clifford, error = angle.plus(common, -sign).snapped(_NOISE)
        if clifford != ZERO:
            block.operations.append(Rotation(wire, Z, clifford))
        block.charge(error)
        if sign < 0:
            flips.append(CliffordGate(wire, "x"))
    return common, flips


def counter(wires: list[int], ancillas: Iterator[int]) -> tuple[list[Operation], list[int]]:
    """Its gates, and the wires of the count's bits, the lowest first. Each adder's carry takes the next ancilla."""
    gates, bits, column = list[Operation](), list[int](), list(wires)
    while column:
        carries = []
        while len(column) > 1:
            total, *others = [column.pop() for _ in range(min(len(column), 3))]
            carries.append(next(ancillas))
            gates += _adder(total, others, carries[-1])
            column.append(total)
        bits, column = bits + column, carries
    return gates, bits


def weighted_rotations(block: Block, bits: list[int], angle: Angle, tolerance: float) -> list[Rotation]:
    """By the angle times each bit's weight. Where that is exact but for rounding, the block is charged the rounding."""
    multiples = [angle.times(1 << place).snapped(min(_NOISE, tolerance)) for place in range(len(bits))]
    block.charge(sum(error for _, error in multiples))
    return [Rotation(bit, Z, multiple) for bit, (multiple, _) in zip(bits, multiples, strict=True)]


def _adder(total: int, others: list[int], carry: int) -> list[Operation]:
    if len(others) == 1:
        return [cx(others[0], total), And((total, others[0], carry)), cx(others[0], carry)]
    # With a + b and a + c on the other two wires, the carry is their AND plus a.
    first, second = others
    before = [cx(total, first), cx(total, second), cx(first, total), cx(second, total)]
    return [*before, And((first, second, carry)), cx(total, carry), cx(first, carry), cx(second, carry)]
