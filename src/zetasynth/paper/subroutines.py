"""The paper's subroutines, in its coordinates. They share no search code with the kernel.

A candidate is a first column (u1, u2) / √2**k, and x lists the coefficients of u1 and u2 in the powers of
ζ = exp(iπ/r). The degree r is 4 for Clifford+T and 8 for Clifford+√T. Functions that take or return balls
must run inside ``with Precision(BITS)``.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import acb, arb, arb_mat, fmpq, fmpq_mat, fmpz_mat

from ..algebra.balls import scaled_integer
from ..algebra.cliffords import Z
from ..algebra.gate_sets import GATE_SETS
from ..algebra.order import Element, order_of
from ..algebra.rings import cyclotomic_ring
from ..algebra.words import Syllable, Word
from ..targets import Unitary

BITS = 320


def det_phase(v: Unitary, r: int) -> int:
    """DetPhase: the parity d of the power of ζ that is nearest to the determinant."""
    return math.floor(float(2 * v.phase / arb.pi()) * r + 0.5 + 1e-9) % 2


def embedding(r: int) -> arb_mat:
    """Σ: four rows for each automorphism ζ -> ζ**l, giving the real and imaginary parts of u1 and u2."""
    rows = []
    for power in range(1, r, 2):
        sines, cosines = zip(*(arb.sin_cos_pi_fmpq(fmpq(power * j, r)) for j in range(r)), strict=True)
        rows += [[*part, *[0] * r] for part in (cosines, sines)] + [[*[0] * r, *part] for part in (cosines, sines)]
    return arb_mat(rows)


def align(v: Unitary, k: int, d: int, r: int) -> arb_mat:
    """Align: the point y of R^2r that embeds as √2**k times the target's first column, given determinant ζ**d."""
    w, x, y, z = v.quaternion
    scale = acb(fmpq(d, 2 * r)).exp_pi_i() * arb(2**k).sqrt()
    u1, u2 = acb(w, -z) * scale, acb(y, -x) * scale
    column = arb_mat(2 * r, 1, [u1.real, u1.imag, u2.real, u2.imag] + [0] * (2 * r - 4))
    return embedding(r).transpose() * column * arb(2 / r)


def form(y: arb_mat, k: int, epsilon: float, r: int) -> arb_mat:
    """Form: a matrix Q such that (x - c)ᵀ Q (x - c) <= 1 on the cap, where c is the centre that Round uses.

    The cap lies in a slab along y and a ball across it, and the conjugates lie on the sphere of radius √2**k.
    """
    sigma, size = embedding(r), 2**k
    identity_rows, other_rows = arb_mat(sigma.tolist()[:4]), arb_mat(sigma.tolist()[4:])
    column = identity_rows * y
    along = identity_rows.transpose() * column * column.transpose() * identity_rows / size
    across = identity_rows.transpose() * identity_rows - along
    # Each of the three parts is at most its share of the 2r dimensions.
    parts: arb_mat = (
        along / (_depth(epsilon) / 2) ** 2 + across * 3 / arb(epsilon) ** 2 + other_rows.transpose() * other_rows * 4
    )
    return parts * (1 / arb(2 * r * size))


def lll(q: arb_mat) -> fmpz_mat:
    """LLL: a basis B of Z^2r, in columns, that is reduced under Q."""
    n = q.nrows()
    gram = fmpz_mat([[scaled_integer(q[max(i, j), min(i, j)], 128) for j in range(n)] for i in range(n)])
    return gram.lll(True, 0.99, 0.51, "gram", "exact")[1].transpose()


def round_center(b: fmpz_mat, y: arb_mat, epsilon: float) -> tuple[list[int], list[float]]:
    """Round: the cap's centre in the basis B, as the nearest integer point z_c and what is left over."""
    center = (arb_mat(fmpq_mat(b).inv()) * y * (1 - _depth(epsilon) / 2)).entries()
    nearest = [scaled_integer(c, 0) for c in center]
    return nearest, [float(c - z) for c, z in zip(center, nearest, strict=True)]


def se(b: fmpz_mat, q: arb_mat, center: tuple[list[int], list[float]]) -> Iterator[list[int]]:
    """SE: the integer points z of the ellipsoid, by Schnorr-Euchner enumeration outward from z_c."""
    gram = arb_mat(b.transpose()) * q * arb_mat(b)
    upper = np.linalg.cholesky(np.array([[float(g) for g in row] for row in gram.tolist()])).T.tolist()
    nearest, fraction = center

    def descend(i: int, steps: list[int], sums: list[float], room: float) -> Iterator[list[int]]:
        if i < 0:
            yield [z + step for z, step in zip(nearest, steps, strict=True)]
            return
        middle, reach = fraction[i] - sums[i] / upper[i][i], math.sqrt(max(room, 0)) / upper[i][i]
        for step in sorted(
            range(math.ceil(middle - reach), math.floor(middle + reach) + 1), key=lambda s: abs(s - middle)
        ):
            below = [sums[j] + upper[j][i] * (step - fraction[i]) for j in range(i)]
            yield from descend(i - 1, [step, *steps], below, room - (upper[i][i] * (step - middle)) ** 2)

    return descend(len(upper) - 1, [], [0.0] * len(upper), 1 + 1e-6)


def bilinear_forms(c: Sequence[int]) -> list[int]:
    """The β_j of one ring element: the coefficients of u conj(u) other than the rational one."""
    r = len(c)
    return [
        sum(c[i] * c[i + j] for i in range(r - j)) - sum(c[i] * c[i + r - j] for i in range(j))
        for j in range(1, r // 2)
    ]


def feasible(x: Sequence[int], y: arb_mat, k: int, epsilon: float) -> bool:
    """Feasible: the norm shell, the bilinear forms, and the cap."""
    r = len(x) // 2
    if sum(c * c for c in x) != 2**k or any(
        a + b for a, b in zip(bilinear_forms(x[:r]), bilinear_forms(x[r:]), strict=True)
    ):
        return False
    overlap = (arb_mat([list(x)]) * y)[0, 0] * fmpq(r, 2)  # ŷ·x, times √2**k
    return bool(overlap * overlap > 4**k * (1 - arb(epsilon) ** 2))


def decode(x: Sequence[int], d: int) -> Word:
    """Decode: exact synthesis of the unitary with that first column and determinant ζ**d."""
    r = len(x) // 2
    ring, gate_set = cyclotomic_ring(r // 2), next(g for g in GATE_SETS.values() if g.lanes == r // 2)
    u1, u2 = (ring.parts(ring(u) * 4) for u in (x[:r], x[r:]))
    assert u1
    assert u2
    word = order_of(gate_set).as_word(Element(u1[0], -u2[1], u2[0], -u1[1]))
    assert word
    return word @ Word.product([Syllable(Z, d * 8 // r)])


def _depth(epsilon: float) -> arb:
    return 1 - (1 - arb(epsilon) ** 2).sqrt()
