"""Writes each group into its block, between the Cliffords that gather it."""

import functools
from collections.abc import Callable
from typing import NamedTuple, cast

from ...program.angle import Angle
from ...program.form import Block, Operation, Rewrite, Rotation, TwoQubitGate
from ..ancillas.pool import Pool, map_with_pool
from ..candidate import Candidate, with_replacements
from ..connectivity import Connectivity
from ..groups.choosing import Group, Grouping, Shape
from ..pauli import kernel
from ..prices import Prices, ancillas_for
from ..settings import Settings
from .gathering import Gathering, gather, gather_anywhere
from .retiring import Retirements
from .rules import BRIDGE, REMEMBERED, Member, Rules, undone
from .runs import with_settled_runs


class _Site(NamedTuple):
    """What a group has to work with where it stands."""

    is_retired: Callable[[int], bool] | None
    free: tuple[int, ...]


class _Surroundings(NamedTuple):
    gathering: Gathering
    before: list[Operation]
    after: list[Operation]


class Placement(NamedTuple):
    """A program with a multiplexor for each inexact group or run, and with T and √T gates for its other rotations."""

    candidate: Candidate
    settings: Settings
    connectivity: Connectivity


def placed(grouping: Grouping) -> Placement:
    program, prices, rules = grouping.candidate.program, grouping.prices, Rules(grouping.prices)
    placer, waiting = _Placer(prices, grouping.connectivity, rules), grouping.groups[::-1]

    def place(block: Block, repeats: float, pool: Pool) -> Block:
        if waiting and (groups := waiting.pop()):
            block = placer.placed(block, groups, pool, is_nested=bool(waiting))  # the outermost block comes last
            pool = Pool(block.operations, pool.free_at(0))
        return kernel.cancelled(with_settled_runs(block, repeats, pool, prices, rules))

    body = map_with_pool(program.body, grouping.ancillas, place)
    return Placement(grouping.candidate.with_claims(body), prices.settings, grouping.connectivity)


class _Placer:
    def __init__(self, prices: Prices, connectivity: Connectivity, rules: Rules) -> None:
        self.prices, self.connectivity, self.rules = prices, connectivity, rules
        self.surroundings = functools.lru_cache(REMEMBERED)(self._surroundings)
        self.gates = functools.lru_cache(REMEMBERED)(self._gates)

    def placed(self, block: Block, groups: list[Group], pool: Pool, is_nested: bool) -> Block:
        """A group on one qubit becomes a run there, and any other a rewrite."""
        rotations = cast(list[Rotation], block.operations)  # at the members' positions
        retirements = Retirements(block, groups[-1].position, is_nested)
        replacements: dict[int, list[Operation]] = {member: [] for group in groups for member in group.members}
        for position, members, shape in groups:
            site = _Site(retirements.at(position), pool.free_at(position))
            replacements[position] += self.gates(shape, tuple([rotations[at].angle for at in members]), site)
        return with_replacements(block, replacements)

    def _gates(self, shape: Shape, angles: tuple[Angle, ...], site: _Site) -> list[Operation]:
        surroundings = self.surroundings(shape, site)
        if surroundings is None:
            alone = [Shape((own,), axes=(0,), controls=(), is_hamming_weight=False) for own in shape.operators]
            return [gate for own, angle in zip(alone, angles, strict=True) for gate in self.gates(own, (angle,), site)]
        gathering, before, after = surroundings
        members = [
            Member(axis, controls, angle if sign > 0 else -angle)
            for (axis, controls, sign), angle in zip(gathering.members, angles, strict=True)
        ]
        return [*before, *self._gathered(shape, members, gathering, site.free), *after]

    def _gathered(
        self, shape: Shape, members: list[Member], gathering: Gathering, free: tuple[int, ...]
    ) -> list[Operation]:
        target, controls, are_neighbours = gathering.target, gathering.controls, self.connectivity.are_neighbours
        if shape.is_hamming_weight:
            rule = self.rules.hamming_weight(members, controls, len(free), are_neighbours)
        elif target is not None and not controls:
            return [Rotation(target, axis, angle) for axis, _, angle in members]
        else:
            moves_target = target is not None and not all(are_neighbours(target, control) for control in controls)
            rule = self.rules.multiplexor(tuple(members), len(controls), moves_target)
        inputs = controls if target is None else (target, *controls)
        return [Rewrite((*inputs, *free[: rule.clean]), rule)]

    def _surroundings(self, shape: Shape, site: _Site) -> _Surroundings | None:
        """None if the members are better off alone."""
        count, direct = len(shape.operators), gather(shape, self.connectivity, site.is_retired)
        # The gates that spread a lone rotation can gather it, unless they went through an ancilla that is in use.
        may_go_anywhere = site.free or (count == 1 and not direct)
        options = filter(None, [direct, gather_anywhere(shape) if may_go_anywhere else None])
        gathering = min(options, key=self._gate_count, default=None) if may_go_anywhere else direct
        if gathering is None or _ancillas_needed(shape, gathering) > len(site.free):
            return None
        saving = (count - 1) * self.prices.rotation(len(site.free))
        if count > 1 and 2 * len(gathering.two_qubit_gates) * self.prices.two_qubit_gate > saving:
            return None
        before = [self._bridged(gate, site.free[0]) for gate in gathering.gates] if site.free else gathering.gates
        return _Surroundings(gathering, before, undone(before))

    def _gate_count(self, gathering: Gathering) -> int:
        are_neighbours, bridged = self.connectivity.are_neighbours, len(BRIDGE.new.operations)
        return sum([1 if are_neighbours(gate.control, gate.target) else bridged for gate in gathering.two_qubit_gates])

    def _bridged(self, gate: Operation, ancilla: int) -> Operation:
        if isinstance(gate, TwoQubitGate) and not self.connectivity.are_neighbours(gate.control, gate.target):
            return Rewrite((gate.control, gate.target, ancilla), BRIDGE)
        return gate


def _ancillas_needed(shape: Shape, gathering: Gathering) -> int:
    """The search has counted the free ones at one member's place, and the group may stand at another's."""
    if shape.is_hamming_weight:
        count = len(shape.operators)
        adders, copies = count - count.bit_count(), count - len(gathering.controls)
        return adders + copies
    return ancillas_for(len(shape.controls)) + (not shape.axes)
