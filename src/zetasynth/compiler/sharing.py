"""Replaces groups of rotations by multiplexors, whose blocks share their T gates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ..algebra.gate_sets import CLIFFORD_T
from ..options import MIN_GENERAL_MIXTURE_EPSILON, WALK_EPSILON
from ..program.angle import Angle
from ..program.form import Block, Flow, Link, Multiplexor, Program, Run, runs_of, with_bodies
from ..program.prices import Estimate
from ..search.kernel import MIN_CAP
from .cancelling import cancel_links
from .connectivity import Connectivity
from .grouping import Group, Prices, Search, groups_of, likely_cost
from .layering import layered
from .placing import placed
from .runs import canonical, exact_word
from .settings import Settings
from .simplifying import estimate_for, inexact_turns
from .stretches import Stretch

_TYPICAL_GROUP = 2.4  # rotations
_WEAVING = 3  # T gates, beyond the cost of one rotation
_GENERAL_SAVING = 3  # a general gate has more words near it than a rotation has
_EULER = 7 / 3  # how much more a general gate costs past the direct search
_FEW_RUNS = 8  # distinct; with fewer, luck decides what they cost
_LEAST_OF_TYPICAL = 0.8
_FAR = 8
# For a circuit with at most that many inexact turns. Wide searches gain a few percent, and take long.
_SEARCHES = {1000: [Search(4, 2), Search(16, 3), Search(48, 4)], 20_000: [Search(8, 2)], math.inf: [Search(3, 2)]}


class _Grouped(NamedTuple):
    block: Block
    stretches: list[tuple[Stretch, list[Group]]]
    cost: float


def shared(spellings: Sequence[Program], original: Program, settings: Settings) -> Program | None:
    """Groups whichever spelling of a program is likely to cost least. None if the first is as good without groups."""
    sharer = _Sharer(spellings[0], _connectivity(original, settings), settings)
    best = min(spellings, key=sharer.likely_cost) if len(spellings) > 1 else spellings[0]
    result = replace(best, body=sharer.with_groups(best.body, is_nested=False))
    return result if _inexact_parts(result, sharer.estimate) < _inexact_parts(spellings[0], sharer.estimate) else None


def _inexact_parts(program: Program, estimate: Estimate) -> float:
    count = 0.0
    for block, repeats in program.body.nested():
        multiplexors = sum([isinstance(operation, Multiplexor) for operation in block.operations])
        if parts := multiplexors + sum([not estimate.is_exact(run) for run in runs_of(block.operations)]):
            count += repeats * parts
    return count


def least_plain_cost(plain: Program, settings: Settings) -> float:
    """A cost that the program without sharing stays above, with a wide margin.

    Short words and nearly exact runs have been taken out of it, so no other run is far cheaper than is typical.
    """
    estimate = estimate_for(plain, settings)
    blocks = [(block, repeats) for block, repeats in plain.body.nested() if repeats < math.inf]
    runs = [(run, repeats) for block, repeats in blocks for run in runs_of(block.operations)]
    exact = sum(repeats * exact_word(run).cost(1) for run, repeats in runs if estimate.is_exact(run))
    inexact = [(run, repeats) for run, repeats in runs if not estimate.is_exact(run)]
    share = float(settings.options.epsilon) / max(sum(repeats for _, repeats in inexact), 1)
    negligible = _FAR * max(_negligible_angle(settings, share), share)
    is_dear = cache(lambda run: canonical(run, 0).clifford_distance > negligible and not _is_near(run, negligible))
    dear = [(run, repeats) for run, repeats in inexact if is_dear(run)]
    if len({run for run, _ in dear}) < _FEW_RUNS:
        return 0
    return exact + sum(repeats for _, repeats in dear) * max(_LEAST_OF_TYPICAL * settings.typical_cost(share) - 4, 0)


def _is_near(run: Run, tolerance: float) -> bool:
    return all(angle.snapped(tolerance)[0].is_multiple(2) for _, angle in run)


def _negligible_angle(settings: Settings, share: float) -> float:
    """A mixture for a turn this near to an exact one nearly always draws the exact one."""
    return math.sqrt(share) / 2 if settings.mix else 0.0


class _Sharer:
    def __init__(self, program: Program, connectivity: Connectivity, settings: Settings) -> None:
        self.estimate: Estimate = estimate_for(program, settings)
        turns = inexact_turns(program, self.estimate.step)
        share = float(settings.options.epsilon) / max(turns / _TYPICAL_GROUP, 1)
        self.prices, self.negligible = _prices(settings, share), _negligible_angle(settings, share)
        self.connectivity, self.neighbours = connectivity, connectivity.as_lists(program.qubit_count)
        size = sum(self.estimate.inexact_turns(block.operations) for block, _ in program.body.nested())
        self.searches = next(searches for most, searches in _SEARCHES.items() if size <= most)

    def likely_cost(self, program: Program) -> float:
        blocks = [(block, repeats) for block, repeats in program.body.nested() if 0 < repeats < math.inf]
        return sum(repeats * self.grouped(block, self.searches[:2]).cost for block, repeats in blocks)

    def with_groups(self, block: Block, is_nested: bool = True) -> Block:
        operations = [with_bodies(op, self.with_groups) if isinstance(op, Flow) else op for op in block.operations]
        block = replace(block, operations=operations)
        if not self.estimate.inexact_turns(operations):
            return block
        ordered, stretches, _ = self.grouped(block, self.searches)
        return cancel_links(placed(ordered, stretches, self.prices, self.connectivity, is_nested))

    def grouped(self, block: Block, searches: list[Search]) -> _Grouped:
        block, stretches, start = layered(block, self.estimate), [], 0
        while start < len(block.operations):
            stretch = Stretch(block.operations, start, self.is_cheap)
            stretches.append((stretch, groups_of(stretch, self.prices, self.neighbours, searches)))
            start = stretch.end
        return _Grouped(block, stretches, sum(likely_cost(*pair, self.prices) for pair in stretches))

    def is_cheap(self, angle: Angle) -> bool:
        return (angle.snapped(self.negligible)[0] if self.negligible else angle).is_multiple(self.estimate.step)


def _prices(settings: Settings, share: float) -> Prices:
    alone, woven = settings.typical_cost(share), settings.typical_cost(share, CLIFFORD_T) + _WEAVING
    general: list[float | None] = [max(alone - _GENERAL_SAVING, alone / 2), woven - 1]
    if settings.mix:
        general = general if share > 100 * MIN_GENERAL_MIXTURE_EPSILON else []
    elif settings.options.effort == "proof":
        general = general if share > 100 * MIN_CAP else []
    elif share < WALK_EPSILON:
        general = [_EULER * alone, _EULER * woven]
    return Prices(([], [alone, woven], general), min(alone, woven / _TYPICAL_GROUP), settings.options.sqrt_t_cost)


def _connectivity(program: Program, settings: Settings) -> Connectivity:
    if settings.share == "all" and settings.couplings is None:
        return Connectivity(None)
    operations = (operation for block, _ in program.body.nested() for operation in block.operations)
    links = {(min(link[1:]), max(link[1:])) for link in operations if isinstance(link, Link)}
    couplings = {(min(pair), max(pair)) for pair in settings.couplings or ()}
    # A circuit that has not been routed yet keeps to its own links.
    return Connectivity(couplings if links <= couplings else None if settings.share == "all" else links)
