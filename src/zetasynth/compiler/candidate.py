"""A program on its way through the passes, with the proposals that led to it."""

import collections
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ..program.angle import Angle
from ..program.derivation import Proposal
from ..program.form import (
    Alias,
    Block,
    Folded,
    ForLoop,
    Halved,
    Operation,
    Program,
    Repeat,
    Rewrite,
    Rotation,
    map_blocks,
)
from ..program.limits import MAX_OPERATIONS, too_many_gates
from .small_angles import binned_offsets

BlockPass = Callable[[Block, float], Block]
"""Takes a block, and how often it can run."""

_CLAIMS = frozenset([Rewrite, Alias, Folded, Halved])


@dataclass(frozen=True, eq=False)
class Candidate:
    program: Program
    proposals: tuple[Proposal, ...] = ()

    @cached_property
    def blocks(self) -> list[tuple[Block, float]]:
        """Each with how often it can run: infinitely often inside a while loop."""
        return list(self.program.body.nested())

    def rearranged(self, change: BlockPass) -> "Candidate":
        """For a change that only commutes and merges rotations, or rewrites Cliffords."""
        return Candidate(self._mapped(change), self.proposals)

    def rewritten(self, propose: BlockPass) -> "Candidate":
        """For a change that puts claims in the blocks. Gives the candidate itself if it puts none."""
        body = self._mapped(propose).body
        has_claims = body is not self.program.body and any(_has_claims(block) for block, _ in body.nested())
        return self.with_claims(body) if has_claims else self

    def _mapped(self, change: BlockPass) -> Program:
        if len(self.blocks) > 1:
            return map_blocks(self.program, change)
        return replace(self.program, body=change(self.program.body, 1))

    def with_claims(self, body: Block, kind: Literal["claims", "gradient"] = "claims") -> "Candidate":
        program = map_blocks(replace(self.program, body=body), lambda block, _: applied(block))
        return Candidate(program, (*self.proposals, Proposal(kind, body)))

    def after(self, proposal: Proposal) -> "Candidate":
        """For a proposal that is a program as it stands."""
        return Candidate(replace(self.program, body=proposal.body), (*self.proposals, proposal))

    @cached_property
    def angles(self) -> dict[Angle, float]:
        """How often each rotation's angle runs. What is in a while loop counts as infinitely often."""
        angles: dict[Angle, float] = collections.defaultdict(float)
        for block, repeats in self.blocks:
            for angle, count in collections.Counter(angles_in(block.operations)).items():
                angles[angle] += count * repeats
        return angles

    @cached_property
    def offsets(self) -> dict[float, float]:
        """How often rotations run that are about so far from an exact one."""
        return binned_offsets(self.angles)

    @cached_property
    def error(self) -> float:
        """The passes' own estimate of what they have spent."""
        return math.fsum(block.error * repeats for block, repeats in self.blocks if block.error and repeats)


def angles_in(operations: Iterable[Operation]) -> list[Angle]:
    return [operation.angle for operation in operations if type(operation) is Rotation]


def inexact_count(operations: Iterable[Operation], step: int) -> int:
    """Of the rotations whose angles are no multiples of so many eighths of π."""
    return sum([not angle.is_multiple(step) for angle in angles_in(operations)])


def with_replacements(block: Block, replacements: dict[int, list[Operation]]) -> Block:
    """Each takes the place of the operation at that position."""
    if not replacements:
        return block
    operations, done = list[Operation](), 0
    for position in sorted(replacements):
        operations += block.operations[done:position]
        operations += replacements[position]
        done = position + 1
    return replace(block, operations=operations + block.operations[done:])


def applied(block: Block) -> Block:
    """With what its claims propose in their place."""
    if not _has_claims(block):
        return block
    result, operations = block.emptied(), list[Operation]()
    outcomes: dict[Rewrite, Block] = {}
    uses: collections.Counter[Rewrite] = collections.Counter()
    for operation in block.operations:
        if type(operation) not in _CLAIMS:
            operations.append(operation)
        elif isinstance(operation, Rewrite):
            if operation not in outcomes:
                outcomes[operation] = applied(operation.rule.new).on(operation.qubits)
            operations += outcomes[operation].operations
            uses[operation] += 1
            if len(operations) > MAX_OPERATIONS:
                raise too_many_gates()
        elif isinstance(operation, Halved):
            halved = _halved(operation.loop)
            operations += halved.operations
            result.extend(halved.emptied())
        elif isinstance(operation, Alias | Folded):
            operations.append(operation[0])
    for rewrite, count in uses.items():
        result.shift(outcomes[rewrite].double_phase.times(count))
        result.charge(outcomes[rewrite].error * count, outcomes[rewrite].rounded_gate)
    result.operations = operations
    return result


def _has_claims(block: Block) -> bool:
    return not _CLAIMS.isdisjoint(map(type, block.operations))


def _halved(loop: ForLoop | Repeat) -> Block:
    (body,), (pairs, is_odd), result = loop.bodies, divmod(int(loop.passes), 2), Block()
    if pairs:
        twice = Block()
        twice.extend(body)
        twice.extend(body)
        longer = replace(loop, bodies=(twice,))
        fewer = replace(longer, count=pairs) if isinstance(longer, Repeat) else replace(longer, values=range(pairs))
        result.operations.append(fewer)
    if is_odd:
        result.extend(body)
    return result
