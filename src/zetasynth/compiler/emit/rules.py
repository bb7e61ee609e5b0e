"""Rules that replace gathered rotations by what will be synthesized."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

from ...algebra.cliffords import X, Z
from ...program.angle import HALF_TURN, QUARTER_TURN, Angle
from ...program.control import simplified
from ...program.form import (
    And,
    Block,
    Multiplexor,
    Operation,
    PauliRotation,
    Rewrite,
    Rotation,
    Rule,
    Run,
    TwoQubitGate,
)
from ...program.inverses import inverse_of
from ...program.numeric import ONTO_Z
from ..ancillas import hamming
from ..pauli import kernel
from ..prices import Prices, ancillas_for

REMEMBERED = 1 << 14


class Member(NamedTuple):
    """A rotation of a gathered group."""

    axis: int
    """On the target; 0 in a diagonal group."""
    controls: tuple[int, ...]
    """The numbers of those on which it has Z."""
    angle: Angle


def undone(gates: list[Operation]) -> list[Operation]:
    """For rotations, and gates that are their own inverses."""
    return [inverse_of(gate) if type(gate) is Rotation else gate for gate in reversed(gates)]


@functools.lru_cache(1 << 12)
def as_t_gate(rotation: Rotation) -> list[Operation]:
    """An exact rotation as a T or √T gate between Cliffords."""
    qubit, axis, angle = rotation
    if angle.is_multiple(4):
        return [rotation]
    eighths = {1: 1, 3: -1, 2: 2 if angle.eighths % 8 == 2 else -2}[int(angle.eighths % 4)]
    before: list[Operation] = [Rotation(qubit, *onto) for onto in ONTO_Z[axis]]
    rest = Rotation(qubit, axis, angle.plus(Angle(-eighths)))
    return [*before, Rotation(qubit, Z, Angle(eighths)), *undone(before), rest]


def by_way_of(gate: TwoQubitGate, ancilla: int) -> list[Operation]:
    """The same gate through a clean ancilla."""
    copy = TwoQubitGate("cx", gate.control, ancilla)
    return [copy, TwoQubitGate(gate.name, ancilla, gate.target), copy]


BRIDGE = Rule((TwoQubitGate("cx", 0, 1),), Block(by_way_of(TwoQubitGate("cx", 0, 1), 2)), width=3, clean=1)


class Rules:
    """Equal rules are one object, so that each is checked once."""

    def __init__(self, prices: Prices) -> None:
        self.prices = prices
        self.one_qubit = functools.lru_cache(REMEMBERED)(_one_qubit)
        self.multiplexor = functools.lru_cache(REMEMBERED)(_multiplexor)

    def by_fallback(self, rotation: Rotation, ancilla: int) -> list[Operation]:
        """Cliffords leave a z rotation by at most π/4, so that more rotations are equal."""
        qubit, axis, angle = rotation
        quarters = QUARTER_TURN.times(round(angle.radians() / QUARTER_TURN.radians()))
        rest = angle.plus(quarters, -1)
        before: list[Operation] = [Rotation(qubit, *onto) for onto in ONTO_Z[axis]]
        if rest.radians() < 0:
            before.append(Rotation(qubit, X, HALF_TURN))
            rest = -rest
        rewrite = Rewrite((qubit, ancilla), self.one_qubit(((Z, rest),), True))
        return [Rotation(qubit, axis, quarters), *before, rewrite, *undone(before)]

    def hamming_weight(
        self, members: list[Member], qubits: tuple[int, ...], free: int, are_neighbours: Callable[[int, int], bool]
    ) -> Rule:
        """For a diagonal group on those qubits, whose angles have one size. So many ancillas are free."""
        width = len(qubits)
        ancillas = itertools.count(width)
        wires, copies = [], list[Operation]()
        for member in members:
            sources = member.controls
            is_own = len(sources) == 1 and sources[0] not in wires
            wires.append(sources[0] if is_own else next(ancillas))
            copies += [] if is_own else [TwoQubitGate("cx", source, wires[-1]) for source in sources]
        block = Block(copies.copy())
        angle, flips = hamming.with_common_angle(block, wires, [member.angle for member in members])
        adders, bits = hamming.counter(wires, ancillas)
        compute = flips + _bridged(adders, lambda a, b: max(a, b) >= width or are_neighbours(qubits[a], qubits[b]))
        first_spare = next(ancillas)
        spare = range(first_spare, width + free)
        middle = self._on_bits(bits, angle, spare)
        block.operations += [*compute, *middle, *hamming.uncomputed(copies + compute)]
        block.operations = list(map(_with_exact_gates, block.operations))
        block.shift(angle.times((1 << len(bits)) - 1 - len(wires)))
        end = max([first_spare, *(max(op.qubits) + 1 for op in middle if isinstance(op, Rewrite))])
        return Rule(tuple(_pauli_rotation(member, 0) for member in members), block, end, clean=end - width)

    def _on_bits(self, bits: list[int], angle: Angle, spare: range) -> list[Operation]:
        """Rotations by the angle times each bit's weight. All bits but the lowest are in ancillas."""
        rotations = [Rotation(bit, Z, angle.times(1 << place)) for place, bit in enumerate(bits)]
        gates: list[Operation] = [rotation for rotation in rotations if rotation.angle.is_multiple(2)]
        rotations = [rotation for rotation in rotations if not rotation.angle.is_multiple(2)]
        sizes = self.prices.commuting_groups(len(rotations), len(spare))
        while rotations:
            size = sizes[len(rotations)][1]
            (target, _, own), *others = rotations[:size]
            rotations = rotations[size:]
            if not others:
                by_fallback = self.prices.rotation(len(spare)) < self.prices.alone
                rule = self.one_qubit(((Z, own),), by_fallback)
                gates.append(Rewrite((target, *spare[: rule.clean]), rule))
                continue
            # Z on another bit becomes Z on the target times Z on a control.
            gathering = [TwoQubitGate("cx", target, other.qubit) for other in others]
            members = [Member(Z, (), own), *(Member(Z, (k,), other.angle) for k, other in enumerate(others))]
            rule = self.multiplexor(tuple(members), len(others), False)
            rewrite = Rewrite((target, *(other.qubit for other in others), *spare[: rule.clean]), rule)
            gates += [*gathering, rewrite, *gathering]
        return gates


def _with_exact_gates(operation: Operation) -> Operation:
    """No later pass gives an exact rotation inside a rule its gates."""
    if not isinstance(operation, Rotation):
        return operation
    return Rewrite((operation.qubit,), _exact_rule(operation._replace(qubit=0)))


@functools.lru_cache(64)
def _exact_rule(rotation: Rotation) -> Rule:
    return Rule((rotation,), kernel.cancelled(Block(as_t_gate(rotation))), width=1)


def _one_qubit(run: Run, by_fallback: bool) -> Rule:
    old = tuple([PauliRotation((0,), (axis,), angle) for axis, angle in run])
    qubits = (0, 1) if by_fallback else (0,)
    return Rule(old, Block([Multiplexor(qubits, (run,), by_fallback)]), len(qubits), clean=int(by_fallback))


def _multiplexor(members: tuple[Member, ...], controls: int, moves_target: bool) -> Rule:
    """The positions are the target, unless the group is diagonal, then the controls, and then the ancillas.

    Each control needs gates with the target. Where that is not allowed, the target moves to an ancilla.
    """
    first_control = int(members[0].axis != 0)
    inputs = first_control + controls
    ancillas = itertools.count(inputs)
    wires, compute = [0 if first_control else next(ancillas)], list[Operation]()
    for control in range(first_control, inputs):
        ands = [And((control, wire, next(ancillas))) for wire in wires[1:]]
        wires += [control, *(gate.qubits[-1] for gate in ands)]
        compute += ands
    if moves_target:
        holds_product = bool(ancillas_for(controls))  # which then takes the target's place
        ancilla = wires[-1] if holds_product else next(ancillas)
        there, back = TwoQubitGate("cx", 0, ancilla), TwoQubitGate("cx", ancilla, 0)
        compute += [back, there, back] if holds_product else [there, back]
        wires = [ancilla, *(0 if wire == ancilla else wire for wire in wires[1:])]
    multiplexor = Multiplexor(tuple(wires), tuple([_block_run(members, block) for block in range(1 << controls)]))
    old, width = tuple([_pauli_rotation(member, first_control) for member in members]), next(ancillas)
    return Rule(old, Block([*compute, multiplexor, *hamming.uncomputed(compute)]), width, clean=width - inputs)


def _block_run(members: tuple[Member, ...], block: int) -> Run:
    run = []
    for axis, controls, angle in members:
        is_reversed = sum([block >> control & 1 for control in controls]) % 2
        run.append((axis or Z, -angle if is_reversed else angle))
    return simplified(tuple(run))


def _pauli_rotation(member: Member, first_control: int) -> PauliRotation:
    factors = {0: member.axis} if member.axis else {}
    factors |= {first_control + bit: Z for bit in member.controls}
    return PauliRotation(tuple(factors), tuple(factors.values()), member.angle)


def _bridged(adders: list[Operation], are_neighbours: Callable[[int, int], bool]) -> list[Operation]:
    """A gate that is not allowed goes through the ancilla of the next AND, which is still clean."""
    gates, ancilla = list[Operation](), -1
    for gate in reversed(adders):
        ancilla = gate.qubits[-1] if isinstance(gate, And) else ancilla
        is_far = isinstance(gate, TwoQubitGate) and not are_neighbours(gate.control, gate.target)
        gates += by_way_of(gate, ancilla) if is_far else [gate]  # type: ignore[arg-type]
    return gates[::-1]
