"""The exact matrix of a gate sequence. Verification rests on this, so it shares nothing with the search."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from .balls import Quaternion

PHASE_GATES = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": 12, "tdg": 14, "sqrt_tdg": 15}
"""diag(1, ζ^k), where ζ = exp(iπ/8)."""
_RUN = 10  # gates are multiplied in runs, of which words have only a few hundred
_WIDTH_STEP = 8  # with few widths, the runs' matrices are met again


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
    gates = tuple(gates)
    halvings = gates.count("h")
    width = (halvings // 2 + 4) // _WIDTH_STEP * _WIDTH_STEP + _WIDTH_STEP
    size = 8 * width
    mask = (1 << size) - 1
    top, bottom, determinant = 1, 0, 0
    for start in range(0, len(gates), _RUN):
        a, b, c, d, turn = _run_matrix(gates[start : start + _RUN], width)
        top, bottom = a * top + b * bottom, c * top + d * bottom
        top, bottom = (top & mask) - (top >> size), (bottom & mask) - (bottom >> size)
        determinant += turn

    half, digit = 1 << (width - 1), (1 << width) - 1
    bias = half * (mask // digit)

    def digits(value: int) -> list[int]:
        value = (value + bias) % (mask + 2)
        return [(value >> shift & digit) - half for shift in range(0, size, width)]

    return Product(digits(top), digits(bottom), halvings, determinant % 16)


@lru_cache(1 << 12)
def _run_matrix(gates: tuple[str, ...], width: int) -> tuple[int, int, int, int, int]:
    """The entries by rows, without the factors 1/√2, and the determinant's power of ζ."""
    a, b, c, d, determinant = 1, 0, 0, 1, 0
    modulus, i = (1 << 8 * width) + 1, 1 << 4 * width
    for gate in gates:
        if gate == "h":
            a, b, c, d = a + c, b + d, a - c, b - d
        elif gate == "x":
            a, b, c, d = c, d, a, b
        elif gate == "y":
            a, b, c, d = -i * c, -i * d, i * a, i * b
        else:
            c, d = (c << PHASE_GATES[gate] * width) % modulus, (d << PHASE_GATES[gate] * width) % modulus
        determinant += PHASE_GATES.get(gate, 8)
    # The residues nearest to zero keep a long product from growing.
    a, b, c, d = ((entry + modulus // 2) % modulus - modulus // 2 for entry in (a, b, c, d))
    return a, b, c, d, determinant
