"""The paper's Algorithms 1 and 2. They are here to be read and to check the kernel, and are slow below 1e-3."""

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any

from flint import arb, fmpz_mat

from ..algebra.balls import Precision
from ..algebra.words import Word
from ..options import check_count, check_options
from ..result import Circuit
from ..synthesis import checked_target, circuit_fields
from ..targets import Unitary
from ..verification import Verifier
from .subroutines import BITS, align, decode, det_phase, feasible, form, lll, round_center, se


def band(v: Unitary, k: int, d: int, epsilon: float, r: int, ends: float = math.inf) -> Iterator[Word]:
    """Every circuit within epsilon with denominator exponent at most k and determinant class d."""
    with Precision(BITS):
        y = align(v, k, d, r)
        q = form(y, k, epsilon, r)
        b = lll(q)
        points = se(b, q, round_center(b, y, epsilon))
    for z in points:
        if time.monotonic() > ends:
            return
        x = [int(c) for c in (b * fmpz_mat(2 * r, 1, z)).entries()]
        with Precision(BITS):
            accepted = feasible(x, y, k, epsilon)
        if accepted:
            yield decode(x, d)


def screen(v: Unitary, epsilon: float, d: int, r: int, ends: float = math.inf) -> int:
    """Screen: the first band with a feasible point."""
    return next(k for k in itertools.count() if any(band(v, k, d, epsilon, r, ends)) or time.monotonic() > ends)


def algorithm_1(target: Any, epsilon: float) -> Circuit:
    """Clifford+T with the least T-count.

    The paper returns the first hit of one determinant class. But the other class holds the T-counts of the other
    parity, and band k holds every count from 2k - 3 to 2k + 1. So this goes on until no band can do better.
    """
    options = check_options(epsilon)
    verifier = Verifier(checked_target(target, options), options.epsilon)
    best: Word | None = None
    for k in itertools.count():
        if best and best.cost(3) <= max(2 * k - 3, 0):
            break
        for d in _classes(verifier.unitary, 4):
            for word in band(verifier.unitary, k, d, epsilon, 4):
                if not best or word.cost(3) < best.cost(3):
                    best = word
    return _verified(best, verifier)


def algorithm_2(target: Any, epsilon: float, window: int = 2, deadline: float | None = None) -> Circuit:
    """Clifford+√T: the cheapest circuit within `window` bands of the first feasible one, or the Clifford+T optimum."""
    options = check_options(epsilon, deadline=deadline)
    ends = math.inf if deadline is None else time.monotonic() + deadline
    verifier = Verifier(checked_target(target, options), options.epsilon)
    window = check_count(window, "window", 0)
    best = Word.from_gates(algorithm_1(target, epsilon).gates)
    for d in _classes(verifier.unitary, 8):
        k_hit = screen(verifier.unitary, epsilon, d, 8, ends)
        for k in range(k_hit, k_hit + window + 1):
            for word in band(verifier.unitary, k, d, epsilon, 8, ends):
                if word.cost(3) < best.cost(3):
                    best = word
    return _verified(best, verifier)


def _classes(v: Unitary, r: int) -> list[int]:
    """Of V and exp(iπ/2r) V, which are the same channel."""
    with Precision(BITS):
        return [det_phase(v._replace(phase=v.phase + arb.pi() * shift / (2 * r)), r) for shift in (0, 1)]


def _verified(word: Word | None, verifier: Verifier) -> Circuit:
    assert word
    verified = verifier.check(word.gates())
    assert verified
    return Circuit(**circuit_fields(word, verified, 3))
