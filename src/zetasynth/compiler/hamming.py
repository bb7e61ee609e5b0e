"""Hamming-weight phasing (Gidney): n commuting rotations by one angle become rotations on the bits of their count.

Counting takes n - popcount(n) ANDs, each in an ancilla, and the count has ⌊log2 n⌋ + 1 bits.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ..algebra.cliffords import X, Z
from ..program.angle import HALF_TURN, Angle
from ..program.form import Block, Gadget, Operation, Rotation, TwoQubitGate
from .ands import AND_COST, Pool, compute_and, erase_and, undone
from .closing import Closed, Closings
from .connectivity import Connectivity
from .gathering import Factors, conjugate, diagonalise, gather
from .scheduling import awaited_by
from .stretches import Item, Stretch, Viewpoint, members

MAX_BATCH = 255
_MAX_AWAITED = 6  # other turns that are brought forward for one rotation
_MISSES = 16  # equal rotations that cannot join a batch, after which no more are tried
_ANGLE_DIGITS = 13


class Terms(NamedTuple):
    pool: Pool
    connectivity: Connectivity
    rotations_cost: Callable[[int, int], float]
    """Of that many commuting rotations, with that many ancillas."""
    rotation_price: float
    """What one of them is likely to cost if it is left to the grouping."""


def ands_for(count: int) -> int:
    return count - count.bit_count()


def largest_class(stretch: Stretch) -> int:
    return max((items.bit_count() for items in _classes(stretch).values()), default=0)


def with_weights(block: Block, stretches: list[Stretch], terms: Terms) -> Block:
    """Gives the block itself if no batch pays."""
    inserted: dict[int, list[Operation]] = {}
    taken, closings = set[int](), Closings(block, terms.pool, is_nested=True)
    for stretch in stretches:
        for place, awaited, batch in _batches(stretch, terms):
            assert place.viewpoint
            others = [stretch.items[index] for index in members(awaited)]
            gates = [g for item in others for g in _alone(item, place.viewpoint, terms, closings.at(place.position))]
            inserted[place.position] = [*gates, _gadget([stretch.items[i] for i in batch], place.viewpoint, terms)]
            taken.update(stretch.items[index].position for index in (*members(awaited), *batch))
    operations: list[Operation] = []
    for position, operation in enumerate(block.operations):
        operations += [*inserted.get(position, ()), *[operation] * (position not in taken)]
    return replace(block, operations=operations) if taken else block


def _size(angle: Angle) -> tuple[float, int]:
    """Equal for angles that differ by a sign, by a multiple of π/2 or by rounding; and that sign."""
    rest = Angle(angle.eighths % 4, angle.rest).radians() / Angle(4).radians()
    rest -= round(rest)
    return float(f"{abs(rest):.{_ANGLE_DIGITS}f}"), 1 if rest > 0 else -1


def _classes(stretch: Stretch) -> dict[float, int]:
    classes: dict[float, int] = {}
    for index in members(stretch.inexact):
        turn = stretch.items[index].turn
        assert turn
        size = _size(turn.angle)[0]
        classes[size] = classes.get(size, 0) | 1 << index
    return classes


def _batches(stretch: Stretch, terms: Terms) -> Iterator[tuple[Item, int, list[int]]]:
    """Each with the item that it goes before, and the other turns that must come before it."""
    class_of = {
        index: items for items in _classes(stretch).values() if items.bit_count() > 2 for index in members(items)
    }
    remaining = (1 << len(stretch.items)) - 1
    for first in sorted(class_of):
        if not remaining >> first & 1:
            continue
        remaining &= -(1 << first)
        batch = _best_batch(stretch, list(_simultaneous(stretch, class_of[first] & remaining, remaining)), terms)
        if batch:
            own = sum(1 << index for index in batch)
            awaited = awaited_by(stretch, own, remaining ^ own)
            remaining ^= own | awaited
            yield stretch.items[first], awaited, batch


def _simultaneous(stretch: Stretch, candidates: int, remaining: int) -> Iterator[int]:
    """Those that can all come next, once a few other turns have been brought forward."""
    chosen = before = misses = 0
    for index in members(candidates):
        waits = stretch.waits_for[index] & remaining & ~before
        awaited = (
            awaited_by(stretch, 1 << index, remaining & ~before) if 0 < waits.bit_count() <= _MAX_AWAITED else waits
        )
        is_possible = not awaited & chosen and awaited.bit_count() <= _MAX_AWAITED
        if is_possible and all(stretch.items[other].turn for other in members(awaited)):
            chosen, before = chosen | 1 << index, before | awaited
            yield index
        else:
            misses += 1
        if misses > _MISSES + 2 * chosen.bit_count() or chosen.bit_count() == MAX_BATCH:
            return


def _best_batch(stretch: Stretch, candidates: list[int], terms: Terms) -> list[int]:
    """The first few that save most for each of them."""
    ancillas, best, least = len(terms.pool.qubits), 0, terms.rotation_price
    copies = itertools.accumulate(_are_dependent([stretch.items[index].pauli for index in candidates]))
    for count, copied in enumerate(copies, 1):
        if (left := ancillas - ands_for(count) - copied) >= 0 and count > 2:
            each = (AND_COST * ands_for(count) + terms.rotations_cost(count.bit_length(), left)) / count
            leftover = (len(candidates) % count) * max(terms.rotation_price - each, 0) / len(candidates)
            best, least = (count, each + leftover) if each + leftover < least else (best, least)
    return candidates[:best]


def _are_dependent(paulis: list[tuple[int, int, int]]) -> Iterator[bool]:
    """For each, whether it is a product of earlier ones. Such an operator is copied to an ancilla."""
    basis: list[tuple[int, int]] = []
    for x, z, _ in paulis:
        for other in basis:
            x, z = min((x, z), (x ^ other[0], z ^ other[1]))
        yield not x | z
        basis += [(x, z)] if x | z else []


def _alone(item: Item, viewpoint: Viewpoint, terms: Terms, closed: Closed) -> list[Operation]:
    assert item.turn
    factors = viewpoint.factors(item.pauli[:2])
    gathering = gather([factors], [], terms.connectivity, closed)
    assert gathering, "the links that spread a rotation also gather it"
    sign = viewpoint.sign(item.pauli, factors) * conjugate(factors, gathering.gates)
    turn = Rotation(gathering.target, factors[gathering.target], item.turn.angle.times(sign))
    return [*gathering.gates, turn, *undone(gathering.gates)]


def _gadget(items: list[Item], viewpoint: Viewpoint, terms: Terms) -> Gadget:
    operators: list[Factors] = [viewpoint.factors(item.pauli[:2]) for item in items]
    support = tuple(sorted({qubit for factors in operators for qubit in factors}))
    signs = [viewpoint.sign(item.pauli, factors) for item, factors in zip(items, operators, strict=True)]
    gates, wires, flips = diagonalise(operators, terms.pool.qubits)
    pool = terms.pool.after(sum(wire in terms.pool.qubits for wire in wires))
    gates = terms.connectivity.bridged(gates, pool.qubits[0])
    body, common = Block(list(gates)), None
    for item, wire, sign, flip in zip(items, wires, signs, flips, strict=True):
        assert item.turn
        angle = item.turn.angle.times(sign * flip)
        direction = _size(angle)[1]
        common = common or angle.times(direction)
        # What is left beside the common angle is a Clifford, up to rounding.
        rest, error = angle.plus(common, -direction).snapped(1e-12)
        body.operations.append(Rotation(wire, Z, rest))
        body.charge(error)
        if direction < 0:
            gates.append(flip_gate := Rotation(wire, X, HALF_TURN))
            body.operations.append(flip_gate)
    assert common
    _phase_by_weight(body, wires, common, pool, terms.connectivity)
    body.operations += undone(gates)
    return Gadget(support, (body,), busy=len(terms.pool.qubits) - len(pool.qubits) + ands_for(len(wires)))


def _phase_by_weight(block: Block, wires: list[int], angle: Angle, pool: Pool, connectivity: Connectivity) -> None:
    """Turns every wire by the angle. An adder leaves a sum in place, and a carry of twice the weight in an ancilla."""
    ancillas, bits, adders, column = iter(pool.qubits), list[int](), [], list(wires)
    while column:
        carries = []
        while len(column) > 1:
            total, *others = [column.pop() for _ in range(min(len(column), 3))]
            carries.append(carry := next(ancillas))
            if len(others) == 2:  # with b + a and c + a in the others, the carry is their AND plus a
                before = [
                    *(TwoQubitGate("cx", total, other) for other in others),
                    *(TwoQubitGate("cx", o, total) for o in others),
                ]
                inputs, after = others, [TwoQubitGate("cx", qubit, carry) for qubit in (total, *others)]
            else:
                before, inputs, after = (
                    [TwoQubitGate("cx", others[0], total)],
                    [total, *others],
                    [TwoQubitGate("cx", others[0], carry)],
                )
            adders.append((connectivity.bridged(before, carry), inputs, carry, after))
            column.append(total)
        bits, column = bits + column, carries
    for before_and, (first, second), carry, after in adders:
        block.operations += before_and
        compute_and(block, first, second, carry)
        block.operations += after
    block.operations += [Rotation(bit, Z, angle.times(1 << place)) for place, bit in enumerate(bits)]
    block.shift(angle.times((1 << len(bits)) - 1 - len(wires)))
    for before_and, (first, second), carry, after in reversed(adders):
        block.operations += after
        erase_and(block, first, second, carry, pool.outcome, is_linked=connectivity.are_linked(first, second))
        block.operations += undone(before_and)
