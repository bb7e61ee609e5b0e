"""The exact matrix of a gate sequence. Verification rests on this, so it shares nothing with the search."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpz_poly

from .balls import Quaternion

PHASE_GATES = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": 12, "tdg": 14, "sqrt_tdg": 15}
"""diag(1, ζ^k), where ζ = exp(iπ/8)."""


class Product(NamedTuple):
    """The unitary with first column (top, bottom) / √2**halvings and determinant ζ**determinant."""

    top: list[int]
    bottom: list[int]
    halvings: int
    determinant: int

    def quaternion(self) -> Quaternion:
        """The unitary divided by exp(iπ determinant/16), at the caller's precision."""
        zeta = acb(fmpq(1, 8)).exp_pi_i()
        factor = acb(fmpq(-self.determinant, 16)).exp_pi_i() * arb(1 << self.halvings).rsqrt()
        u, v = (acb(fmpz_poly(entry)(zeta)) * factor for entry in (self.top, self.bottom))
        return u.real, -v.imag, v.real, -u.imag


def multiply_gates(gates: Sequence[str]) -> Product:
    """Gates are in time order.

    An element of Z[ζ] is held as its value at ζ = 2**width, modulo 2**(8 width) + 1, so that multiplying by ζ
    is a shift. The coefficients stay below √2**halvings, and so can be read back as digits.
    """
    halvings = gates.count("h")
    width = halvings // 2 + 4
    size = 8 * width
    mask = (1 << size) - 1
    top, bottom, determinant = 1, 0, 0
    for gate in gates:
        if gate == "h":
            top, bottom, turn = top + bottom, top - bottom, 8
        elif gate == "x":
            top, bottom, turn = bottom, top, 8
        elif gate == "y":
            top, bottom, turn = -(bottom << 4 * width) % (mask + 2), (top << 4 * width) % (mask + 2), 8
        else:
            turn = PHASE_GATES[gate]
            bottom = (bottom if turn < 8 else -bottom) << turn % 8 * width
            bottom = (bottom & mask) - (bottom >> size)
        determinant += turn

    half = 1 << (width - 1)
    bias = half * (mask // (2 * half - 1))

    def digits(value: int) -> list[int]:
        value = (value + bias) % (mask + 2)
        return [(value >> k * width) % (2 * half) - half for k in range(8)]

    return Product(digits(top), digits(bottom), halvings, determinant % 16)
