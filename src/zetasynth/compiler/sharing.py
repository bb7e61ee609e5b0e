"""Replaces groups of rotations by multiplexors, whose blocks share their T gates."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..program.angle import Angle
from ..program.form import Block, Flow, Gadget, Program, TwoQubitGate, map_blocks, with_bodies
from . import hamming
from .ands import Pool
from .cancelling import cancel_links
from .connectivity import Connectivity
from .forecast import TYPICAL_GROUP, Forecast
from .grouping import Group, Search, groups_of, likely_cost
from .layering import layered
from .placing import Site, placed
from .settings import Settings
from .simplifying import estimate_for, inexact_turns
from .stretches import Stretch

# For a circuit with at most that many inexact turns. Wide searches gain a few percent, and take long.
_SEARCHES = {1000: [Search(4, 2), Search(16, 3), Search(48, 4)], 20_000: [Search(8, 2)], math.inf: [Search(3, 2)]}
_QUICK = 2  # searches, for comparing spellings and for wide groups


class _Grouped(NamedTuple):
    block: Block
    stretches: list[tuple[Stretch, list[Group]]]
    cost: float


class Sharer:
    def __init__(self, spellings: Sequence[Program], original: Program, settings: Settings, own_qubits: int) -> None:
        """`original` has the circuit's links. The qubits from `own_qubits` on are ancillas."""
        self.spellings, self.estimate = spellings, estimate_for(spellings[0], settings)
        turns = inexact_turns(spellings[0], self.estimate.step)
        self.forecast = Forecast(settings, float(settings.options.epsilon) / max(turns / TYPICAL_GROUP, 1))
        self.connectivity = Connectivity(_links(original, settings), own_qubits)
        self.neighbours = self.connectivity.as_lists(original.qubit_count)
        size = sum(self.estimate.inexact_turns(block.operations) for block, _ in spellings[0].body.nested())
        self.searches = next(searches for most, searches in _SEARCHES.items() if size <= most)

    def shared(self, pool: Pool, most_controls: int = 1) -> Program:
        """Groups whichever spelling of the program is likely to cost least."""
        spellings = list(self.spellings)
        if pool.qubits:
            spellings += self.with_weights(pool)
        if len(spellings) > 1:
            spellings = [min(spellings, key=lambda program: self.likely_cost(program.body, pool, most_controls))]
        return replace(spellings[0], body=self.with_groups(spellings[0].body, pool, most_controls, is_nested=False))

    def weight_demand(self) -> int:
        """The most ancillas that a Hamming weight can use."""
        blocks = (block for program in self.spellings for block, _ in program.body.nested())
        count = max(
            (hamming.largest_class(stretch) for block in blocks for stretch in self.stretches(block)), default=0
        )
        return 2 * min(count, hamming.MAX_BATCH) if count > 2 else 0

    def with_weights(self, pool: Pool) -> Iterator[Program]:
        rotation_price = self.forecast.prices(len(pool.qubits)).typical_share
        terms = hamming.Terms(pool, self.connectivity, self.forecast.commuting_rotations, rotation_price)

        def weighted(block: Block, _: float) -> Block:
            return hamming.with_weights(block, self.stretches(block), terms)

        for program in self.spellings:
            counted = map_blocks(program, weighted, into_gadgets=False)
            if counted != program:
                yield counted

    def likely_cost(self, block: Block, pool: Pool, most_controls: int) -> float:
        cost = self.grouped(block, pool, most_controls, self.searches[:_QUICK]).cost
        for flow in (operation for operation in block.operations if isinstance(operation, Flow)):
            inner = sum(self.likely_cost(body, _inside(flow, pool), most_controls) for body in flow.bodies)
            cost += inner * (1 if flow.passes == math.inf else flow.passes)
        return cost

    def with_groups(self, block: Block, pool: Pool, most_controls: int, is_nested: bool = True) -> Block:
        def inner(flow: Flow) -> Callable[[Block], Block]:
            return lambda body: self.with_groups(body, _inside(flow, pool), most_controls)

        operations = [with_bodies(op, inner(op)) if isinstance(op, Flow) else op for op in block.operations]
        block = replace(block, operations=operations)
        if not self.estimate.inexact_turns(operations):
            return block
        searches = self.searches if most_controls == 1 else self.searches[:_QUICK]
        ordered, stretches, _ = self.grouped(block, pool, most_controls, searches)
        site = Site(self.forecast.prices(len(pool.qubits), most_controls), self.connectivity, pool, is_nested)
        return cancel_links(placed(ordered, stretches, site))

    def grouped(self, block: Block, pool: Pool, most_controls: int, searches: list[Search]) -> _Grouped:
        block, prices = layered(block, self.estimate), self.forecast.prices(len(pool.qubits), most_controls)
        has_bridge = bool(pool.qubits)
        stretches = [(s, groups_of(s, prices, self.neighbours, has_bridge, searches)) for s in self.stretches(block)]
        return _Grouped(block, stretches, sum(likely_cost(*pair, prices) for pair in stretches))

    def stretches(self, block: Block) -> list[Stretch]:
        stretches: list[Stretch] = []
        while (start := stretches[-1].end if stretches else 0) < len(block.operations):
            stretches.append(Stretch(block.operations, start, self.is_cheap))
        return stretches

    def is_cheap(self, angle: Angle) -> bool:
        negligible = self.forecast.negligible
        return (angle.snapped(negligible)[0] if negligible else angle).is_multiple(self.estimate.step)


def _inside(flow: Flow, pool: Pool) -> Pool:
    return pool.after(flow.busy) if isinstance(flow, Gadget) else pool


def _links(program: Program, settings: Settings) -> set[tuple[int, int]] | None:
    if settings.share == "all" and settings.couplings is None:
        return None
    operations = (operation for block, _ in program.body.nested() for operation in block.operations)
    links = {(min(link[1:]), max(link[1:])) for link in operations if isinstance(link, TwoQubitGate)}
    links = {link for link in links if link[1] < program.qubit_count}
    couplings = {(min(pair), max(pair)) for pair in settings.couplings or ()}
    # A circuit that has not been routed yet keeps to its own links.
    return couplings if links <= couplings else None if settings.share == "all" else links
