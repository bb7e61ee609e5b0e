"""Solves z conj(z) = ξ in Z[ζ], for ξ in O_K that is positive in every lane, by factoring the norm of ξ.

This is the method of Ross and Selinger, for either ring. Factoring is bounded by the size of the factors that
it looks for, never by the clock.
"""

import itertools
from collections.abc import Iterator

from flint import fmpz, fmpz_mat, fmpz_mod_poly, fmpz_mod_poly_ctx

from ..algebra.rings import CyclotomicRing, Integer

TRIAL_BITS = 16


class NormEquation:
    def __init__(self, ring: CyclotomicRing, value: Integer) -> None:
        self.ring, self.value = ring, value
        norm = int(value.norm()) or 1
        self.twos = (norm & -norm).bit_length() - 1
        self.primes: list[fmpz] = []
        self.rest = fmpz(norm >> self.twos)
        """The part of the norm that has not been factored."""
        self.impossible = self._obstructs(self.rest)
        """True only if it is proved that there is no solution."""

    @property
    def factored(self) -> bool:
        return not self.impossible and self.rest == 1

    def factor(self, bits: int) -> bool:
        """Looks for prime factors of about that size. Returns whether the equation is ready to solve."""
        if not self.impossible and self.rest != 1:
            for factor, _ in self.rest.factor_smooth(bits, 0):
                if self.rest % factor == 0 and factor.is_probable_prime():
                    before = self.rest
                    while self.rest % factor == 0:
                        self.rest //= factor
                    self.primes.append(factor)
                    self.impossible |= self._obstructs(before // self.rest)
        return self.factored

    def solutions(self) -> Iterator[Integer]:
        """All of them, up to roots of unity and conjugation, once the norm is factored."""
        ring = self.ring
        if not self.value:
            yield ring.zero
            return
        rest, fixed = ring.from_real(self.value), (ring.generator + 1) ** self.twos
        choices: list[list[Integer]] = []
        for p in sorted(self.primes):
            modular = fmpz_mod_poly_ctx(p)
            factors = modular(rest.poly).gcd(modular(ring.modulus)).factor()[1]
            # Sorted, because flint's order depends on its random choices.
            for g in sorted((g for g, _ in factors), key=_lift):
                if not _in_ideal(rest, g):
                    continue  # its conjugate has been dealt with
                prime = _generator(ring, p, _lift(g))
                mirror = ring.conjugate(prime)
                square, count = prime * mirror, 0
                while (quotient := rest.divide(square)) is not None:
                    rest, count = quotient, count + 1
                if _in_ideal(rest, g):
                    self.impossible = True  # an odd power of a prime that is its own conjugate
                    return
                if _in_ideal(mirror, g):
                    fixed *= prime**count
                else:
                    choices.append([prime**k * mirror ** (count - k) for k in range(count + 1)])
        unit = rest / ring.from_real(ring.real.prime) ** self.twos
        fixed *= ring.from_real(ring.real.unit_root(ring.to_real(unit)))
        for picks in itertools.product(*(range(len(options)) for options in choices)):
            if picks <= tuple(len(options) - 1 - k for k, options in zip(picks, choices, strict=True)):
                solution = fixed
                for k, options in zip(picks, choices, strict=True):
                    solution *= options[k]
                yield solution

    def _obstructs(self, part: fmpz) -> bool:
        """`part` holds every power of its primes. The norm of z conj(z) has only such parts as are 1 modulo 4N."""
        return part % (2 * self.ring.degree) != 1


def _lift(g: fmpz_mod_poly) -> list[int]:
    return [int(c) for c in g.coeffs()]


def _in_ideal(z: Integer, g: fmpz_mod_poly) -> bool:
    """The ideal is (p, g(ζ))."""
    return (g.context()(z.poly) % g).is_zero()


def _generator(ring: CyclotomicRing, p: fmpz, coefficients: list[int]) -> Integer:
    """Of the prime ideal (p, g(ζ)): a short vector of it, with any factors of 1 + ζ taken out."""
    degree = len(coefficients) - 1
    rows = [[int(p) if j == k else 0 for j in range(ring.degree)] for k in range(degree)]
    rows += [[0] * k + coefficients + [0] * (ring.degree - degree - 1 - k) for k in range(ring.degree - degree)]
    basis = [ring(row) for row in fmpz_mat(rows).lll().tolist()]
    combinations = (ring.combine(c, basis) for c in itertools.product((0, 1, -1), repeat=ring.degree) if any(c))
    for element in itertools.chain(basis, combinations):
        index = int(element.norm() // p**degree)
        if index.bit_count() == 1:
            return element / (ring.generator + 1) ** (index.bit_length() - 1)
    raise ArithmeticError(f"found no generator of a prime over {p}")
