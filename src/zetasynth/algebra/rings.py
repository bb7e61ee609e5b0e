"""The cyclotomic integers Z[ζ], ζ = exp(iπ/2N), and their real subring O_K = Z[η], η = ζ + 1/ζ.

N is 2 for Clifford+T and 4 for Clifford+√T. O_K has N real embeddings, called lanes: lane l sends ζ to
ζ^(2l+1). Both rings are principal ideal domains, and η is the prime of O_K over 2.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache

from flint import arb, arb_mat, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from .balls import Precision, log2, scaled_integer


class Integer:
    """An algebraic integer, as a polynomial in its ring's generator."""

    __slots__ = ("poly", "ring")

    def __init__(self, ring: Ring, poly: fmpz_poly) -> None:
        self.ring, self.poly = ring, poly

    def __add__(self, other: Integer | int) -> Integer:
        return Integer(self.ring, self.poly + (other.poly if isinstance(other, Integer) else other))

    def __sub__(self, other: Integer | int) -> Integer:
        return self + -other

    def __neg__(self) -> Integer:
        return Integer(self.ring, -self.poly)

    def __mul__(self, other: Integer | int) -> Integer:
        if isinstance(other, Integer):
            return Integer(self.ring, self.poly * other.poly % self.ring.modulus)
        return Integer(self.ring, self.poly * other)

    def __pow__(self, exponent: int) -> Integer:
        if exponent < 2:
            return (self.ring.one, self)[exponent]
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Integer) and self.poly == other.poly

    def __hash__(self) -> int:
        return hash(tuple(self.coefficients()))

    def __bool__(self) -> bool:
        return not self.poly.is_zero()

    def __repr__(self) -> str:
        return f"Integer({self.coefficients()})"

    def coefficients(self) -> list[int]:
        known = [int(c) for c in self.poly.coeffs()]
        return known + [0] * (self.ring.degree - len(known))

    def norm(self) -> fmpz:
        """The product of all conjugates."""
        return self.ring.modulus.resultant(self.poly)

    def divide(self, divisor: Integer | int) -> Integer | None:
        """The quotient, if it is an integer."""
        if isinstance(divisor, Integer):
            modulus = fmpq_poly(self.ring.modulus)
            quotient = fmpq_poly(divisor.poly).xgcd(modulus)[1] * fmpq_poly(self.poly) % modulus
        else:
            quotient = fmpq_poly(self.poly) / divisor
        return Integer(self.ring, quotient.numer()) if quotient.denom() == 1 else None

    def __truediv__(self, divisor: Integer | int) -> Integer:
        quotient = self.divide(divisor)
        if quotient is None:
            raise ArithmeticError(f"{divisor} does not divide {self}")
        return quotient


class Ring:
    """Z[x] modulo a monic polynomial."""

    def __init__(self, modulus: fmpz_poly) -> None:
        self.modulus, self.degree = modulus, modulus.degree()
        self.zero, self.one, self.generator = self([]), self([1]), self([0, 1])

    def __call__(self, coefficients: Sequence[int | fmpz]) -> Integer:
        return Integer(self, fmpz_poly(list(coefficients)) % self.modulus)

    def combine(self, factors: Iterable[int], elements: Iterable[Integer]) -> Integer:
        return Integer(self, sum((x.poly * k for k, x in zip(factors, elements, strict=True)), self.zero.poly))


class RealRing(Ring):
    """O_K. The methods that take or return balls work at the caller's precision."""

    def __init__(self, lanes: int) -> None:
        cosines = [fmpz_poly([2]), fmpz_poly([0, 1])]
        while len(cosines) <= lanes:
            cosines.append(cosines[1] * cosines[-1] - cosines[-2])
        super().__init__(cosines[lanes])
        self.lanes = lanes
        self.cosines = [Integer(self, c % self.modulus) for c in cosines]
        """2 cos(jπ/2N) for j from 0 to N."""
        self.orthogonal_basis = [self.one, *self.cosines[1:lanes]]
        self.sqrt2 = self.cosines[lanes // 2]
        self.prime = self.generator + 2
        """The generator of (η) that is positive in every lane."""
        # The cyclotomic units. With -1 they generate all units.
        self.fundamental_units = [sum(self.cosines[1 : j + 1], self.one) for j in range(1, lanes)]
        bases = [(unit, self.one / unit) for unit in self.fundamental_units]
        self._unit_power = lru_cache(4096)(lambda index, exponent: bases[index][exponent < 0] ** abs(exponent))

    def embed(self, x: Integer) -> list[arb]:
        return [arb(x.poly(eta)) for eta in _cosines(self.lanes, ctx.prec)[1]]

    def nearest(self, lanes: Sequence[arb]) -> Integer:
        """The integer nearest to the given lanes."""
        coefficients = []
        for row in _cosines(self.lanes, ctx.prec):
            trace = sum([x * cosine for x, cosine in zip(lanes, row, strict=True)], arb(0))
            coefficients.append(scaled_integer(trace / (2 * self.lanes), 0))
        return self.combine(coefficients, self.orthogonal_basis)

    def balancing_unit(self, logs: Sequence[float]) -> tuple[Integer, Integer]:
        """A unit u, and 1/u, such that the numbers 2**log * |u| are nearly equal across the lanes."""
        mean = sum(logs) / self.lanes
        aim = [mean - log for log in logs]
        unit = inverse = self.one
        for index, row in enumerate(self._unit_solver):
            # The offset keeps exact ties away from the rounding boundary, where platforms could differ.
            exponent = round(math.fsum(a * b for a, b in zip(row, aim, strict=True)) + 1e-6)
            unit, inverse = unit * self._unit_power(index, exponent), inverse * self._unit_power(index, -exponent)
        return unit, inverse

    def unit_root(self, square: Integer) -> Integer:
        """The square root of a unit that is positive in every lane; every such unit has one."""
        with Precision(self.lanes * square.poly.height_bits() + 128):
            unit = self.balancing_unit([-log2(x) / 2 for x in self.embed(square)])[0]
        if unit * unit != square:
            raise ArithmeticError(f"{square} is not the square of a unit")
        return unit

    @cached_property
    def _unit_solver(self) -> list[list[float]]:
        """From log2 of a unit's lanes to its exponents."""
        with Precision(64):
            logs = arb_mat([[log2(x) for x in self.embed(unit)] for unit in self.fundamental_units])
            return [[float(x) for x in row] for row in ((logs * logs.transpose()).inv() * logs).tolist()]


class CyclotomicRing(Ring):
    """Z[ζ]."""

    def __init__(self, real: RealRing) -> None:
        super().__init__(fmpz_poly([1, *[0] * (2 * real.lanes - 1), 1]))
        self.real = real
        self.i = self.generator**real.lanes
        eta = self.generator + self.conjugate(self.generator)
        self._eta_powers = [eta**k for k in range(real.lanes)]

    def conjugate(self, z: Integer) -> Integer:
        first, *rest = z.coefficients()
        return self([first, *(-c for c in reversed(rest))])

    def from_real(self, x: Integer) -> Integer:
        return self.combine(x.coefficients(), self._eta_powers)

    def to_real(self, z: Integer) -> Integer:
        """The same number in O_K; z must equal its conjugate."""
        return self.real.combine(z.coefficients()[: self.real.lanes], self.real.orthogonal_basis)

    def parts(self, z: Integer) -> tuple[Integer, Integer] | None:
        """The real and imaginary parts, if both lie in O_K."""
        real = (z + self.conjugate(z)).divide(2)
        return None if real is None else (self.to_real(real), self.to_real((real - z) * self.i))


@lru_cache(64)
def _cosines(lanes: int, _precision: int) -> list[list[arb]]:
    """Row j holds the lanes of 2 cos(jπ/2N)."""
    return [[2 * arb.cos_pi_fmpq(fmpq(j * (2 * i + 1), 2 * lanes)) for i in range(lanes)] for j in range(lanes)]


@cache
def real_ring(lanes: int) -> RealRing:
    return RealRing(lanes)


@cache
def cyclotomic_ring(lanes: int) -> CyclotomicRing:
    return CyclotomicRing(real_ring(lanes))
