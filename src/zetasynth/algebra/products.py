"""The exact matrix of a gate sequence. Verification rests on this, so it shares nothing with the search."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from .balls import Quaternion

PHASE_GATES = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": 12, "tdg": 14, "sqrt_tdg": 15}
"""diag(1, ζ^k), where ζ = exp(iπ/8)."""


class Product(NamedTuple):
    """The unitary with first column (top, bottom) / √2**halvings and determinant ζ**determinant."""

    top: list[int]
    bottom: list[int]
    halvings: int
    determinant: int

    def least_denominator_exponent(self) -> int:
        """The least k for which √2**k times the matrix has entries in Z[ζ]."""
        twos = ((common := math.gcd(*self.top, *self.bottom)) & -common).bit_length() - 1
        # √2 = ζ² - ζ⁶ divides an element when its coefficients four apart have equal parity.
        once_more = not any(
            (entry[k] ^ entry[k + 4]) >> twos & 1 for entry in (self.top, self.bottom) for k in range(4)
        )
        return self.halvings - 2 * twos - once_more

    def quaternion(self) -> Quaternion:
        """The unitary divided by exp(iπ determinant/16), at the caller's precision."""
        column = arb_mat(2, 8, self.top + self.bottom) * _powers_of_zeta(self.determinant, ctx.prec)
        w, z, y, x = (column * arb(1 << self.halvings).rsqrt()).entries()
        return w, x, y, z


@lru_cache(128)
def _powers_of_zeta(determinant: int, _precision: int) -> arb_mat:
    """Row k has the real part and the negated imaginary part of ζ**(k - determinant/2)."""
    return arb_mat([arb.sin_cos_pi_fmpq(fmpq(determinant - 2 * k, 16))[::-1] for k in range(8)])


def multiply_gates(gates: Sequence[str]) -> Product:
    """Gates are in time order.

    An element of Z[ζ] is held as its value at ζ = 2**width, modulo 2**(8 width) + 1, so that multiplying by ζ
    is a shift. The coefficients stay below √2**halvings, and so can be read back as digits.
    """
    halvings = gates.count("h")
    width = halvings // 2 + 4
    size = 8 * width
    mask = (1 << size) - 1
    shifts = {gate: turn % 8 * width for gate, turn in PHASE_GATES.items()}
    top, bottom, determinant = 1, 0, 8 * (halvings + gates.count("x") + gates.count("y"))
    for gate in gates:
        if gate == "h":
            top, bottom = top + bottom, top - bottom
        elif gate == "x":
            top, bottom = bottom, top
        elif gate == "y":
            top, bottom = -(bottom << 4 * width) % (mask + 2), (top << 4 * width) % (mask + 2)
        else:
            turn = PHASE_GATES[gate]
            determinant += turn
            bottom <<= shifts[gate]
            bottom = (bottom & mask) - (bottom >> size) if turn < 8 else (bottom >> size) - (bottom & mask)

    half, digit = 1 << (width - 1), (1 << width) - 1
    bias = half * (mask // digit)

    def digits(value: int) -> list[int]:
        value = (value + bias) % (mask + 2)
        return [(value >> shift & digit) - half for shift in range(0, size, width)]

    return Product(digits(top), digits(bottom), halvings, determinant % 16)
