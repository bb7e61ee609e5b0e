"""What √T costs by catalysis: three T states a gate, once a catalyst state has been paid for."""

import math

from .errors import InputError
from .options import check_epsilon


def catalyst_cost(epsilon: float) -> float:
    """The T states that prepare the catalyst to epsilon squared: 6 log2(1/epsilon).

    >>> round(catalyst_cost(1e-8))
    159
    """
    return 6 * math.log2(1 / check_epsilon(epsilon))


def break_even_operations(epsilon: float, saving: float = 0.24) -> float:
    """How many unitaries repay the catalyst, if √T saves that share of the 3 log2(1/epsilon) T states of each.

    >>> math.ceil(break_even_operations(1e-8))
    9
    """
    if not saving <= 1:
        raise InputError(f"saving is a share of the cost, at most 1, not {saving!r}")
    return catalyst_cost(epsilon) / (saving * 3 * math.log2(1 / epsilon)) if saving > 0 else math.inf


def crossover_price(clifford_t_count: float, t_count: float, sqrt_t_count: float) -> float:
    """The price of √T at which a circuit with these counts costs as much as the Clifford+T circuit for its target.

    >>> crossover_price(76, 20, 14)
    4.0
    """
    return (clifford_t_count - t_count) / sqrt_t_count if sqrt_t_count else math.inf


def word_growth(sqrt_t_cost: float) -> float:
    """The factor by which each T state multiplies the number of Clifford+√T words.

    >>> round(word_growth(3), 3)
    2.594
    """
    low, high = 2.0, 6.0
    while high - low > 1e-9:  # a syllable has two axes to choose from, and one T turn or two √T turns
        middle = (low + high) / 2
        low, high = (middle, high) if 2 / middle + 4 * middle**-sqrt_t_cost > 1 else (low, middle)
    return low


def counting_bound(epsilon: float, sqrt_t: bool) -> float:
    """No method's mean cost on Haar targets is below this, with √T at price 3.

    The circuits of cost at most c can cover no more than their number times the volume of an epsilon ball.
    """
    angle = 2 * math.asin(check_epsilon(epsilon))
    ball = (angle - math.sin(angle) if angle > 1e-3 else angle**3 / 6) / math.pi
    exactly, bound = [1], 0.0  # words of each cost, up to the 24 Cliffords
    while (covered := 24 * sum(exactly) * ball) < 1:
        bound += 1 - covered
        cost = len(exactly)
        # A syllable has two axes to choose from, or three if it is the first.
        steps = [(1, 1), (3, 2)] if sqrt_t else [(1, 1)]
        exactly.append(sum(turns * (2 if cost > c else 3) * exactly[cost - c] for c, turns in steps if cost >= c))
    return bound
