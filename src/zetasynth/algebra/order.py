"""The maximal order O of the quaternions over K, and exact synthesis.

O is spanned over O_K by 1, (1+I)/√2, (1+J)/√2 and (1+I+J+K)/2. The words of level d, meaning d tree edges
long, are the primitive elements of O with reduced norm `Order.norm(d)`, up to sign.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import NamedTuple

from flint import arb, fmpz_mat, nmod_mat

from . import balls
from .cliffords import AXES, IDENTITY, QUARTER_TURNS, Clifford
from .gate_sets import GateSet
from .rings import Integer, real_ring
from .words import Syllable, Word


class Element(NamedTuple):
    """A quaternion, by *twice* its components: for O these lie in O_K."""

    w: Integer
    x: Integer
    y: Integer
    z: Integer

    def __matmul__(self, other: Element) -> Element:
        (a, b, c, d), (e, f, g, h) = self, other
        return Element(
            (a * e - b * f - c * g - d * h) / 2,
            (a * f + b * e + c * h - d * g) / 2,
            (a * g - b * h + c * e + d * f) / 2,
            (a * h + b * g - c * f + d * e) / 2,
        )

    def conjugate(self) -> Element:
        return Element(self.w, -self.x, -self.y, -self.z)

    def scaled(self, factor: Integer) -> Element:
        return Element(*(part * factor for part in self))

    def norm(self) -> Integer:
        return (self.w * self.w + self.x * self.x + self.y * self.y + self.z * self.z) / 4


class Order:
    def __init__(self, gate_set: GateSet) -> None:
        self.gate_set = gate_set
        self.ring = ring = real_ring(gate_set.lanes)
        zero, one, two, sqrt2 = ring.zero, ring.one, ring.one * 2, ring.sqrt2
        self.basis = [
            Element(two, zero, zero, zero),
            Element(sqrt2, sqrt2, zero, zero),
            Element(sqrt2, zero, sqrt2, zero),
            Element(one, one, one, one),
        ]
        self.dual_basis = [
            Element(two, -two, -two, two),
            Element(zero, sqrt2 * 2, zero, -sqrt2 * 2),
            Element(zero, zero, sqrt2 * 2, -sqrt2 * 2),
            Element(zero, zero, zero, two * 2),
        ]
        self.integer_basis = [q.scaled(ring.generator**k) for q in self.basis for k in range(ring.lanes)]
        with balls.Precision(64):
            logs = [balls.log2(x) / 2 for x in ring.embed(ring.prime)]
            units = [ring.balancing_unit([d * log for log in logs])[0] for d in range(ring.lanes)]
            units = [u if ring.embed(u)[0] > 0 else -u for u in units]
        period = sqrt2 / ring.prime ** (ring.lanes // 2)
        self._level_units = [unit * period**k for k in range(3) for unit in units]

    def norm(self, level: int) -> Integer:
        """(2 + η)**level, times the square of a unit that keeps its lanes close together."""
        doublings, rest = divmod(level, self.ring.lanes)
        return self.ring.prime**rest * self._level_units[rest] ** 2 * (1 << doublings)

    def scale(self, level: int) -> list[arb]:
        """A square root of norm(level) in each lane, with the signs that make quotients of scales integral."""
        doublings, rest = divmod(level, 2 * self.ring.lanes)
        pairs = zip(self.ring.embed(self.ring.prime), self.ring.embed(self._level_units[rest]), strict=True)
        return [prime.sqrt() ** rest * unit * (1 << doublings) for prime, unit in pairs]

    def embed(self, q: Element) -> list[balls.Quaternion]:
        return [(w / 2, x / 2, y / 2, z / 2) for w, x, y, z in zip(*map(self.ring.embed, q), strict=True)]

    def coordinates(self, q: Element) -> list[int] | None:
        """In `integer_basis`; None if q is not in O."""
        w, x, y, z = q
        doubled = [
            c
            for part in (w - x - y + z, (x - z) * self.ring.sqrt2, (y - z) * self.ring.sqrt2)
            for c in part.coefficients()
        ]
        return None if any(c & 1 for c in doubled) else [c >> 1 for c in doubled] + z.coefficients()

    def from_coordinates(self, coordinates: list[int]) -> Element:
        return Element(*(self.ring.combine(coordinates, parts) for parts in zip(*self.integer_basis, strict=True)))

    def rotation(self, syllable: Syllable) -> Element:
        """The syllable's element, with norm (2 + η)**length."""
        ring, length = self.ring, self.gate_set.lengths[syllable.turn]

        def cosine(k: int) -> Integer:
            # 2 cos(kπ/4N), times 2 cos(π/4N) = √(2 + η) if k is odd.
            return ring.cosines[k // 2] + ring.cosines[k // 2 + 1] if k % 2 else ring.cosines[k // 2]

        k = syllable.turn * ring.lanes // 4
        vector = (cosine(2 * ring.lanes - k) if axis == syllable.axis else ring.zero for axis in AXES)
        return Element(cosine(k), *vector).scaled(ring.prime ** (length // 2))

    @cached_property
    def units(self) -> dict[tuple[int, ...], Clifford]:
        """The 48 elements of norm 1, by their coordinates."""
        turns = [(self._left_matrix(self.basis[axis]), QUARTER_TURNS[axis]) for axis in AXES[:2]]
        queue = [(fmpz_mat([[1]] + [[0]] * (len(self.integer_basis) - 1)), IDENTITY)]
        found: dict[tuple[int, ...], Clifford] = {}
        for vector, clifford in queue:
            if (key := tuple(map(int, vector.entries()))) not in found:
                found[key] = clifford
                queue += [(matrix * vector, turn @ clifford) for matrix, turn in turns]
        return found

    @cached_property
    def steps(self) -> list[list[fmpz_mat]]:
        """steps[level % N][s] is twice the map that takes syllable s off the front of an element.

        Its image is even exactly when that syllable is there. A last entry takes off a scalar factor.
        """
        ring, syllables = self.ring, self.gate_set.syllables
        inverses = [self._left_matrix(self.rotation(s).conjugate()) for s in syllables]
        steps = []
        for level in range(ring.lanes, 2 * ring.lanes):

            def rescale(length: int, power: int, level: int = level) -> fmpz_mat:
                factor = self._level_units[level - length] * 2 / (self._level_units[level] * ring.prime**power)
                return self._left_matrix(self.basis[0].scaled(factor))

            scalars = {length: rescale(length, length) for length in set(self.gate_set.lengths.values())}
            row = [scalars[self.gate_set.lengths[s.turn]] * m for s, m in zip(syllables, inverses, strict=True)]
            steps.append([*row, rescale(2, 1)])
        return steps

    def read_word(self, q: Element, level: int) -> Word:
        """Exact synthesis of an element of O whose norm is `norm(level)`."""
        syllables, scalar = self.gate_set.syllables, len(self.gate_set.syllables)
        vector = fmpz_mat([[c] for c in self._inside(q)])
        zero = nmod_mat(vector.nrows(), 1, 2)
        path: list[Syllable] = []
        while level > 0:
            residue = nmod_mat(vector, 2)
            # The scalar comes first, because syllables also divide multiples of η.
            s = next(s for s, test in self._tests[path[-1].axis if path else 0] if test * residue == zero)
            vector = self.steps[level % self.ring.lanes][s] * vector / 2
            level -= 2 if s == scalar else self.gate_set.lengths[syllables[s].turn]
            path += syllables[s : s + 1]
        return Word(tuple(path), self.units[tuple(map(int, vector.entries()))])

    def as_word(self, q: Element) -> Word | None:
        """The word that an element of O is a multiple of, if its norm is a power of η times a unit."""
        size = int(q.norm().norm())
        level = size.bit_length() - 1
        if size.bit_count() != 1:
            return None
        return self.read_word(q.scaled(self.ring.unit_root(self.norm(level) / q.norm())), level)

    @cached_property
    def _tests(self) -> dict[int, list[tuple[int, nmod_mat]]]:
        """The steps modulo 2 that can follow a syllable about each axis, or 0 for the start."""
        *tests, scalar = enumerate(nmod_mat(step, 2) for step in self.steps[0])
        after = {axis: [t for t in tests if self.gate_set.syllables[t[0]].axis != axis] for axis in AXES}
        return {0: [scalar, *tests], **after}

    def _inside(self, q: Element) -> list[int]:
        coordinates = self.coordinates(q)
        if coordinates is None:
            raise ArithmeticError(f"{q} is not in the order")
        return coordinates

    def _left_matrix(self, q: Element) -> fmpz_mat:
        products = [q @ b for b in self.basis]
        powers = [self.ring.generator**k for k in range(self.ring.lanes)]
        return fmpz_mat([self._inside(p.scaled(power)) for p in products for power in powers]).transpose()


@cache
def order_of(gate_set: GateSet) -> Order:
    return Order(gate_set)
