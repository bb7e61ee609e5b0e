"""For a small circuit, chance can outweigh the estimates. So it is also compiled with less than it may use.

Its rivals are the circuit without sharing, and the circuit with fewer ancillas.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from ..errors import InputError
from .ancillas.pool import ancillas_used
from .candidate import Candidate
from .emit.counting import means
from .groups.choosing import Grouping
from .prices import ancillas_for
from .settings import Settings

_SMALL_ROTATIONS, _SMALL_OPERATIONS = 80, 3000
_ANCILLA_COUNTS = (*range(9), 12, 16, 24, 32, 48, 64)
_MARGIN = 1.1  # a rival whose estimate is further above the best is not synthesized
_CHANCE = 4  # T gates by which one rotation may turn out below its estimate
_UNFORESEEN_GATES = 2  # two-qubit gates for each rotation that gathering may take beyond the estimate
_CLEAR_GAIN = 0.8  # of the price without sharing


def contenders(grouped: Callable[[Settings], Grouping], settings: Settings) -> list[Grouping]:
    """Those that may turn out cheapest. Each may use more than the one before it."""
    full = grouped(settings)
    size = sum(len(block.operations) for block, _ in full.candidate.blocks)
    is_small = full.inexact_rotations <= _SMALL_ROTATIONS and size <= _SMALL_OPERATIONS
    found = [full]

    def add(lesser: Settings) -> None:
        with contextlib.suppress(InputError):  # with less, it may be past a limit
            found.insert(0, grouped(lesser))

    for count in reversed(_ANCILLA_COUNTS) if is_small and full.inexact_rotations else ():
        if count < settings.ancillas and count <= _useful_ancillas(found[0]):
            add(replace(settings, ancillas=count))
    if full.groups and (is_small or full.price > _CLEAR_GAIN * full.prices.without_sharing(full.candidate)):
        add(replace(settings, share="off", ancillas=0))
    ceiling = _MARGIN * min(grouping.price for grouping in found)
    if ceiling == math.inf:
        return [full]
    doubt = _CHANCE + _UNFORESEEN_GATES * settings.two_qubit_cost
    # Equal estimates mean that the further ancillas went unused.
    distinct: dict[tuple[str, float], Grouping] = {}
    for rival in found:
        if rival is full or rival.price - doubt * rival.inexact_rotations <= ceiling:
            distinct.setdefault((rival.prices.settings.share, rival.price), rival)
    return list(distinct.values())


def _useful_ancillas(grouping: Grouping) -> int:
    """A Hamming weight has adders and copies. Beside a multiplexor's products, one can be a target or a bridge."""
    shapes = {group.shape for groups in grouping.groups for group in groups}
    needs = [2 * len(own.operators) if own.is_hamming_weight else ancillas_for(len(own.controls)) + 1 for own in shapes]
    return ancillas_used(grouping.candidate.program) + max(needs, default=1)


def cheapest(planned: list[Candidate], settings: Settings) -> Candidate:
    """A later one must have a lower price and no greater cost. So being allowed more never costs more."""
    if len(planned) == 1:
        return planned[0]
    best, least_cost, least_price = planned[0], math.inf, math.inf
    for candidate in planned:
        mean = means(candidate.program.body)
        cost = mean.t + settings.options.sqrt_t_cost * mean.sqrt_t
        price = cost + settings.two_qubit_cost * mean.two_qubit
        if price < least_price and cost <= least_cost:
            best, least_cost, least_price = candidate, cost, price
    return best
