"""The exact matrix of a gate sequence. Verification rests on this, so it shares nothing with the search."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from ._products import Circuit, RoundedProduct, multiply
from .balls import Quaternion

__all__ = ["Circuit", "Product", "RoundedProduct", "multiply_gates"]


class Product(NamedTuple):
    """The unitary with first column (top, bottom) / √2**halvings and determinant ζ**determinant; ζ is exp(iπ/8)."""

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
    """Gates are in time order."""
    (top, bottom), halvings, determinant = multiply(gates)
    return Product(top, bottom, halvings, determinant)
