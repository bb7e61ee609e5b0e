"""The whole Clifford+T walk in one call of the kernel, for the targets that need no planning.

Where a walk takes a fraction of a millisecond, its bookkeeping would take as long again. Anything unusual leaves
the goal unsettled, and the full walk then starts afresh.
"""

import math

from ..algebra.gate_sets import CLIFFORD_T
from . import kernel, walk
from .goal import Goal

LEAST_EPSILON = 1e-10
_LEVELS = 20  # past the root's; the work runs out before they do
_PATIENCE = 6  # in units of the mean work for a word
_LEAST_WORK = 30_000


def work_limit(epsilon: float) -> int:
    return _LEAST_WORK + int(_PATIENCE * walk.TUNING[CLIFFORD_T.lanes].hit_work / math.sqrt(epsilon))


def search(goal: Goal) -> None:
    epsilon = float(goal.epsilon)
    if not LEAST_EPSILON <= epsilon <= walk.WIDEST_CAP:
        return
    goal.checkpoint()
    tuning, tariff = walk.TUNING[CLIFFORD_T.lanes], goal.tariff(CLIFFORD_T)
    radius = tuning.radius(epsilon)
    # The root's two levels hold all lower ones too, as long as its cell is not split.
    base = radius - 1
    end = max(radius + 1, math.ceil(min(goal.limit, radius + _LEVELS)))
    levels = (1 << end - base) - 1
    if goal.parity is not None:
        levels &= 0x55555555 << (goal.parity - base) % 2
    scan = kernel.Scan._make(
        kernel.load(CLIFFORD_T, kernel.builds()[0]).scan(
            target=kernel.fixed(goal.problem.quaternion),
            cap=epsilon,
            epsilon=epsilon,
            prefix=(),
            base=base,
            cell_radius=radius,
            wanted=[levels],
            prices=tariff.prices,
            dear_length=0,
            price_limit=goal.limit,
            stop_early=goal.wants_cheapest,
            may_split=False,
            work_limit=work_limit(epsilon),
        )
    )
    if scan.unfinished:
        end = base + (scan.unfinished & -scan.unfinished).bit_length() - 1
    if end > radius:
        for hit in walk.promising(scan.hits, goal):
            if hit[0] <= end:
                goal.offer(kernel.word_of(CLIFFORD_T, hit), walk.METHOD)
        goal.prove(tariff.least_cost_from(end))
