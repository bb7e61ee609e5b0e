"""Phase gradients (Gidney): rotations by 2π over powers of two become one addition into a Fourier state.

The state is an eigenstate of every addition, so it is prepared once. Each bit of an addition takes one AND.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...algebra.cliffords import Z
from ...program.angle import QUARTER_TURN, ZERO, Angle
from ...program.derivation import FIRST_EXPONENT
from ...program.form import Allocate, And, Block, CliffordGate, Operation, Rotation, Unand
from .hamming import add_column, cx

_LAST_EXPONENT = 400  # far below the least epsilon


class Dyadic(NamedTuple):
    """An angle that is sign 2π / 2**exponent and a Clifford's, but for the error."""

    exponent: int
    sign: int
    clifford: Angle
    error: float


def turn_over(exponent: int) -> Angle:
    """2π over that power of two."""
    eighths = Fraction(16, 1 << exponent)
    return Angle(eighths.numerator if eighths.denominator == 1 else eighths)


def as_dyadic(angle: Angle, tolerance: float) -> Dyadic | None:
    centred = Angle((angle.eighths + 2) % 4 - 2, angle.rest)
    rest = math.remainder(centred.radians(), QUARTER_TURN.radians())
    exponent = round(math.log2(math.tau / abs(rest))) if abs(rest) > 2.0**-_LAST_EXPONENT else 0
    if exponent < FIRST_EXPONENT or abs(abs(rest) - math.ldexp(math.tau, -exponent)) > 2 * tolerance + 1e-14:
        return None
    sign = 1 if rest > 0 else -1
    clifford, error = angle.plus(turn_over(exponent), -sign).snapped(tolerance)
    return Dyadic(exponent, sign, clifford, error) if clifford.is_multiple(4) else None


def preparation(register: Sequence[int]) -> tuple[list[Operation], list[Rotation]]:
    gates: list[Operation] = [gate for qubit in register for gate in (Allocate((qubit,)), CliffordGate(qubit, "h"))]
    return gates, [Rotation(qubit, Z, -turn_over(exponent)) for exponent, qubit in enumerate(register, FIRST_EXPONENT)]


def ands_for(exponents: Sequence[int]) -> int:
    """Of a ladder with those. Each takes an ancilla."""
    total = carries = 0
    for exponent in range(max(exponents), FIRST_EXPONENT - 1, -1):
        carries = (exponents.count(exponent) + carries) // 2
        total += 1 + carries
    return total


class Ladder(NamedTuple):
    counting: list[Operation]
    """Leaves one bit for each exponent. It is to be undone at the end."""
    adding: list[Operation]


def ladder(block: Block, wires: list[int], angles: list[Dyadic], register: range, ancillas: Iterator[int]) -> Ladder:
    """For z rotations of the wires. The block gets their Cliffords, their errors and the phase."""
    counting: list[Operation] = [
        CliffordGate(wire, "x") for wire, own in zip(wires, angles, strict=True) if own.sign < 0
    ]
    for wire, (exponent, _, clifford, error) in zip(wires, angles, strict=True):
        block.operations += [Rotation(wire, Z, clifford)] if clifford != ZERO else []
        block.charge(error)
        block.shift(-turn_over(exponent))
    summands, carries = list[tuple[list[int], int]](), list[int]()
    for exponent, qubit in reversed(list(enumerate(register, FIRST_EXPONENT))):
        column = [wire for wire, own in zip(wires, angles, strict=True) if own.exponent == exponent] + carries
        carries = add_column(counting, column, ancillas)
        summands.append((column, qubit))
    forward, backward, carry = _addition(summands, ancillas)
    overflow = turn_over(FIRST_EXPONENT - 1)
    block.shift(overflow.times(1 + len(carries)))
    return Ladder(counting, [*forward, *(Rotation(wire, Z, overflow) for wire in (carry, *carries)), *backward])


def _addition(
    summands: list[tuple[list[int], int]], ancillas: Iterator[int]
) -> tuple[list[Operation], list[Operation], int]:
    """From the lowest bit: the wire to add, if there is one, and its qubit. Between the halves is the last carry."""
    forward, backward, carried = list[Operation](), list[Operation](), list[int]()
    for column, qubit in summands:
        carry = next(ancillas)
        match column + carried:
            case [only]:
                forward.append(And((only, qubit, carry)))
                backward[:0] = [Unand((only, qubit, carry)), cx(only, qubit)]
            case [wire, before]:  # with the carry before added to both, their AND is the majority less that
                forward += [cx(before, wire), cx(before, qubit), And((wire, qubit, carry)), cx(before, carry)]
                backward[:0] = [cx(before, carry), Unand((wire, qubit, carry)), cx(before, wire), cx(wire, qubit)]
        carried = [carry]
    return forward, backward, carried[0]
