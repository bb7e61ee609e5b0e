"""The distance of a mixture of circuits from a target, in ball arithmetic.

Write each member as target * x, with x = (p, q) a unit quaternion. The distance is half the trace norm of
sum(w x xᵀ) - e₀e₀ᵀ. That matrix has trace 0 and one negative eigenvalue, so the distance is the least d that
makes it positive semidefinite when d is added to its diagonal. By the Schur complement, that is when

    d - a >= bᵀ (C + d)⁻¹ b,   where a = sum(w |q|²), b = sum(w p q) and C = sum(w q qᵀ).
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat

from ..algebra import balls
from ..algebra.products import multiply_gates
from ..verification import Verifier


def offset(verifier: Verifier, gates: Sequence[str]) -> balls.Quaternion:
    """x for those gates, at the caller's precision."""
    return balls.multiply(balls.conjugate(verifier.unitary.quaternion), multiply_gates(gates).quaternion())


def distance(verifier: Verifier, members: Sequence[Sequence[str]], probabilities: Sequence[Fraction]) -> float | None:
    """An upper bound, good to twelve digits. None unless the distance is certainly below the verifier's epsilon."""
    if sum(probabilities) != 1 or min(probabilities) <= 0:
        return None
    with balls.Precision(verifier.bits):
        moments = arb_mat(4, 4)
        for gates, probability in zip(members, probabilities, strict=True):
            x = arb_mat(4, 1, list(offset(verifier, gates)))
            moments += x * x.transpose() * balls.ball(probability)
        a = 1 - moments[0, 0]
        b = arb_mat([[moments[i, 0]] for i in (1, 2, 3)])

        def is_below(d: float) -> bool:
            shifted = arb_mat([[moments[i, j] + (arb(d) if i == j else 0) for j in (1, 2, 3)] for i in (1, 2, 3)])
            return d - a > (b.transpose() * shifted.solve(b, nonstop=True))[0, 0]

        high = float(verifier.epsilon) * (1 - 1e-15)
        if not is_below(high):
            return None
        low = max(float(a) * (1 - 1e-13), high * 1e-20)
        if is_below(low):
            return 0.0 if a.contains(0) else low
        while high > low * (1 + 1e-12):
            # Nearly always b is negligible, and the first guess ends the search.
            for guess in (low * (1 + 9e-13), low**0.5 * high**0.5):
                if low < guess < high:
                    low, high = (low, guess) if is_below(guess) else (guess, high)
        return high
