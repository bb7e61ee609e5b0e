"""Writes each group into its block, between the Cliffords that gather it."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple, cast

from ...algebra.cliffords import Z
from ...program.angle import Angle
from ...program.form import Block, Operation, Rewrite, Rotation, TwoQubitGate
from ..ancillas.pool import Pool, map_with_pool
from ..candidate import Candidate, with_replacements
from ..connectivity import Connectivity
from ..groups.choosing import Group, Grouping, Shape
from ..pauli import kernel, operators
from ..prices import Prices, ancillas_for
from .gathering import Gathering, diagonalise, gather, gather_anywhere
from .retiring import RetiredQubits, Retirements
from .rules import BRIDGE, Member, Rules, undone
from .runs import with_settled_runs

_REMEMBERED = 1 << 14
_FEW_GATES = 4  # two-qubit gates; a way through an ancilla takes about as many


class _Site(NamedTuple):
    """What a group has to work with where it stands."""

    retired: RetiredQubits
    free: tuple[int, ...]


class _Gathered(NamedTuple):
    """A shape at a site."""

    gathering: Gathering
    before: list[Operation]
    after: list[Operation]
    members: list[tuple[int, int, int]]
    """For each, the first two fields of a `Member`, and the sign of its angle."""


def placed(grouping: Grouping) -> Candidate:
    """The program with a multiplexor for each inexact group or run, and with T and √T gates for its other rotations."""
    program, prices, rules = grouping.candidate.program, grouping.prices, Rules(grouping.prices)
    waiting = grouping.groups[::-1]

    def place(block: Block, repeats: float, pool: Pool) -> Block:
        if waiting and (groups := waiting.pop()):
            placer = _Placer(prices, grouping.connectivity, rules)
            block = placer.placed(block, groups, pool, is_nested=bool(waiting))  # the outermost block comes last
            pool = Pool(block.operations, pool.free_at(0))
        return kernel.cancelled(with_settled_runs(block, repeats, pool, prices, rules))

    return grouping.candidate.with_claims(map_with_pool(program.body, grouping.ancillas, place))


class _Placer:
    """For one block."""

    def __init__(self, prices: Prices, connectivity: Connectivity, rules: Rules) -> None:
        self.prices, self.connectivity, self.rules = prices, connectivity, rules
        self.gathered = functools.lru_cache(_REMEMBERED)(self._gathered)
        self.gates = functools.lru_cache(_REMEMBERED)(self._gates)

    def placed(self, block: Block, groups: list[Group], pool: Pool, is_nested: bool) -> Block:
        """A group on one qubit becomes a run there, and any other a rewrite."""
        rotations, retirements = cast(list[Rotation], block.operations), Retirements(block, is_nested)
        replacements: dict[int, list[Operation]] = {member: [] for group in groups for member in group.members}
        for position, members, shape in groups:
            site = _Site(retirements.at(position), pool.free_at(position))
            replacements[position] += self.gates(shape, tuple([rotations[at].angle for at in members]), site)
        return with_replacements(block, replacements)

    def _gates(self, shape: Shape, angles: tuple[Angle, ...], site: _Site) -> list[Operation]:
        gathered = self.gathered(shape, site)
        if gathered is None:
            return list(self._taken_apart(shape, angles, site))
        members = [
            Member(axis, controls, angle if sign > 0 else -angle)
            for (axis, controls, sign), angle in zip(gathered.members, angles, strict=True)
        ]
        return [*gathered.before, *self._middle(shape, members, gathered.gathering, site.free), *gathered.after]

    def _taken_apart(self, shape: Shape, angles: tuple[Angle, ...], site: _Site) -> Iterator[Operation]:
        for operator, angle in zip(shape.operators, angles, strict=True):
            yield from self.gates(Shape((operator,), (0,), (), False), (angle,), site)

    def _middle(self, shape: Shape, members: list[Member], wires: Gathering, free: tuple[int, ...]) -> list[Operation]:
        target, controls, are_neighbours = wires.target, wires.controls, self.connectivity.are_neighbours
        if shape.is_hamming_weight:
            rule = self.rules.hamming_weight(
                members, len(controls), len(free), lambda first, second: are_neighbours(controls[first], controls[second])
            )
        elif target is not None and not controls:
            return [Rotation(target, axis, angle) for axis, _, angle in members]
        else:
            moves_target = target is not None and not all(are_neighbours(target, control) for control in controls)
            rule = self.rules.multiplexor(tuple(members), len(controls), moves_target)
        inputs = controls if target is None else (target, *controls)
        return [Rewrite((*inputs, *free[: rule.clean]), rule)]

    def _gathered(self, shape: Shape, site: _Site) -> _Gathered | None:
        """None if the members are better off alone."""
        factors = [dict(pairs) for _, pairs in shape.operators]
        gathering = self._shortest(shape, factors, site) if self._has_ancillas(shape, site) else None
        if gathering is None:
            return None
        before = self._bridged(gathering, site.free)
        if len(factors) > 1 and 2 * self._price(gathering) > (len(factors) - 1) * self.prices.rotation(len(site.free)):
            return None
        members = []
        for (sign, _), own in zip(shape.operators, factors, strict=True):
            sign *= math.prod([operators.conjugate(own, gate) for gate in gathering.gates])
            controls = sum([1 << k for k, control in enumerate(gathering.controls) if own.get(control) == Z])
            members.append((own.get(-1 if gathering.target is None else gathering.target, 0), controls, sign))
        return _Gathered(gathering, before, undone(before), members)

    def _has_ancillas(self, shape: Shape, site: _Site) -> bool:
        """The search has counted those at one member's place, and the group may stand at another's."""
        if shape.is_hamming_weight:
            count, rank = len(shape.operators), len(diagonalise([dict(pairs) for _, pairs in shape.operators]).controls)
            return 2 * count - count.bit_count() - rank <= len(site.free)
        return ancillas_for(len(shape.controls)) + (not shape.axes) <= len(site.free)

    def _shortest(self, shape: Shape, factors: list[operators.Factors], site: _Site) -> Gathering | None:
        if shape.is_hamming_weight:
            return diagonalise(factors)
        axes = [factors[member] for member in shape.axes]
        controls = [operators.product(factors[member] for member in control) for control in shape.controls]
        direct = gather(axes, controls, self.connectivity, site.retired) if axes and len(controls) < 2 else None
        if not site.free or (direct and direct.two_qubit_count < _FEW_GATES):
            # The gates that spread a lone rotation can gather it, unless they went through an ancilla that is in use.
            return direct or (gather_anywhere(axes, []) if len(factors) == 1 else None)
        return min(filter(None, (direct, gather_anywhere(axes, controls))), key=self._price)

    def _is_far(self, gate: Operation) -> bool:
        return isinstance(gate, TwoQubitGate) and not self.connectivity.are_neighbours(gate.control, gate.target)

    def _price(self, gathering: Gathering) -> float:
        far = sum(map(self._is_far, gathering.gates)) if self.prices.settings.ancillas else 0
        return (gathering.two_qubit_count + 2 * far) * max(self.prices.two_qubit_gate, 1e-9)

    def _bridged(self, gathering: Gathering, free: tuple[int, ...]) -> list[Operation]:
        if not free:
            return gathering.gates
        return [Rewrite((*gate[1:], free[0]), BRIDGE) if self._is_far(gate) else gate for gate in gathering.gates]  # type: ignore[index]
