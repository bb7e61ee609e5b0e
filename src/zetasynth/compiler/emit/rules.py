"""Rules that replace gathered rotations by what will be synthesized."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ...algebra.cliffords import X, Z
from ...program.angle import HALF_TURN, QUARTER_TURN, Angle
from ...program.control import simplified
from ...program.derivation import FIRST_EXPONENT, GradientRule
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
    qubits_of,
)
from ...program.inverses import inverse_of
from ...program.numeric import ONTO_Z
from ..ancillas import gradient, hamming
from ..ancillas.hamming import cx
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
    """For rotations, ANDs, and gates that are their own inverses."""
    return [inverse_of(gate) if type(gate) in (And, Rotation) else gate for gate in reversed(gates)]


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
    copy = cx(gate.control, ancilla)
    return [copy, TwoQubitGate(gate.name, ancilla, gate.target), copy]


BRIDGE = Rule((cx(0, 1),), Block(by_way_of(cx(0, 1), 2)), width=3, clean=1)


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
        width, ancillas = len(qubits), itertools.count(len(qubits))
        wires, copies = _onto_wires(members, ancillas)
        block = Block(copies.copy())
        angle, flips = hamming.with_common_angle(block, wires, [member.angle for member in members])
        adders, bits = hamming.counter(wires, ancillas)
        counting = flips + _bridged(adders, qubits, are_neighbours)
        rotations = hamming.weighted_rotations(block, bits, angle, self.prices.tolerance)
        phasing = self.on_bits(rotations, spare=range(next(ancillas), width + free))
        block.operations += [*counting, *phasing, *undone(copies + counting)]
        block.operations = list(map(_with_exact_gates, block.operations))
        block.shift(Angle.sum([rotation.angle for rotation in rotations]).plus(angle, -len(wires)))
        end = max([width, *(max(qubits_of(operation)) + 1 for operation in block.operations)])
        return Rule(_pauli_rotations(members, 0), block, end, clean=end - width)

    def ladder(
        self, members: list[Member], qubits: tuple[int, ...], are_neighbours: Callable[[int, int], bool]
    ) -> GradientRule:
        """For a diagonal group on those qubits, whose angles are dyadic."""
        angles = self.dyadic([member.angle for member in members])
        bits = max(own.exponent for own in angles) + 1 - FIRST_EXPONENT
        register = range(len(qubits), len(qubits) + bits)
        ancillas = itertools.count(register.stop)
        wires, copies = _onto_wires(members, ancillas)
        block = Block(copies.copy())
        counting, adding = gradient.ladder(block, wires, angles, register, ancillas)
        counting = _bridged(counting, qubits, are_neighbours)
        block.operations += [*counting, *adding, *undone(copies + counting)]
        block.operations = list(map(_with_exact_gates, block.operations))
        width = next(ancillas)
        return GradientRule(_pauli_rotations(members, 0), block, width, width - register.stop, bits)

    def dyadic(self, angles: Iterable[Angle]) -> list[gradient.Dyadic]:
        """For the members of a ladder."""
        return [own for angle in angles if (own := gradient.as_dyadic(angle, self.prices.tolerance))]

    def on_bits(self, rotations: list[Rotation], spare: Sequence[int]) -> list[Operation]:
        """Some z rotations, in groups. All but the first must be on ancillas."""
        gates: list[Operation] = [rotation for rotation in rotations if rotation.angle.is_multiple(2)]
        rotations = [rotation for rotation in rotations if not rotation.angle.is_multiple(2)]
        sizes = self.prices.commuting_groups(len(rotations), len(spare))
        while rotations:
            size = sizes[len(rotations)][1]
            (target, _, own), *others = rotations[:size]
            rotations = rotations[size:]
            by_fallback = self.prices.is_by_fallback(1, len(others), len(spare))
            if not others:
                rule = self.one_qubit(((Z, own),), by_fallback)
                gates.append(Rewrite((target, *spare[: rule.clean]), rule))
                continue
            # Z on another bit becomes Z on the target times Z on a control.
            gathering = [cx(target, other.qubit) for other in others]
            members = [Member(Z, (), own), *(Member(Z, (k,), other.angle) for k, other in enumerate(others))]
            rule = self.multiplexor(tuple(members), len(others), False, by_fallback)
            rewrite = Rewrite((target, *(other.qubit for other in others), *spare[: rule.clean]), rule)
            gates += [*gathering, rewrite, *gathering]
        return gates


def _onto_wires(members: list[Member], ancillas: Iterator[int]) -> tuple[list[int], list[Operation]]:
    """A wire for each member's parity, and the gates that copy it there if no qubit holds it."""
    wires, copies = list[int](), list[Operation]()
    for _, sources, _ in members:
        is_own = len(sources) == 1 and sources[0] not in wires
        wires.append(sources[0] if is_own else next(ancillas))
        copies += [] if is_own else [cx(source, wires[-1]) for source in sources]
    return wires, copies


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


def _multiplexor(members: tuple[Member, ...], controls: int, moves_target: bool, by_fallback: bool) -> Rule:
    """The positions are the target, unless the group is diagonal, then the controls, and then the ancillas.

    Each control needs gates with the target. Where that is not allowed, the target moves to an ancilla.
    """
    first_control = int(members[0].axis != 0)
    inputs = first_control + controls
    ancillas = itertools.count(inputs)
    wires, compute = [0 if first_control else next(ancillas)], list[Operation]()  # the target, and then the products
    for control in range(first_control, inputs):
        ands = [And((control, product, next(ancillas))) for product in wires[1:]]
        wires += [control, *(gate.qubits[-1] for gate in ands)]
        compute += ands
    if moves_target and ancillas_for(controls):  # it swaps places with the last product
        compute += [cx(wires[-1], 0), cx(0, wires[-1]), cx(wires[-1], 0)]
        wires[0], wires[-1] = wires[-1], wires[0]
    elif moves_target:
        wires[0] = next(ancillas)
        compute += [cx(0, wires[0]), cx(wires[0], 0)]
    wires += [next(ancillas)] if by_fallback else []
    runs = tuple([_block_run(members, block) for block in range(1 << controls)])
    multiplexor = Multiplexor(tuple(wires), runs, by_fallback)
    old, width = _pauli_rotations(members, first_control), next(ancillas)
    return Rule(old, Block([*compute, multiplexor, *undone(compute)]), width, clean=width - inputs)


def _block_run(members: tuple[Member, ...], block: int) -> Run:
    run = []
    for axis, controls, angle in members:
        is_reversed = block and controls and sum([block >> control & 1 for control in controls]) % 2
        run.append((axis or Z, -angle if is_reversed else angle))
    return simplified(tuple(run))


def _pauli_rotations(members: Iterable[Member], first_control: int) -> tuple[PauliRotation, ...]:
    return tuple([PauliRotation(*_factors(axis, controls, first_control), angle) for axis, controls, angle in members])


@functools.lru_cache(REMEMBERED)  # so that a million rotations share a few tuples
def _factors(axis: int, controls: tuple[int, ...], first_control: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    factors = ({0: axis} if axis else {}) | {first_control + bit: Z for bit in controls}
    return tuple(factors), tuple(factors.values())


def _bridged(
    adders: list[Operation], qubits: tuple[int, ...], are_neighbours: Callable[[int, int], bool]
) -> list[Operation]:
    """A gate that those qubits may not have goes through the ancilla of the next AND, which is still clean."""
    gates, ancilla = list[Operation](), -1
    for gate in reversed(adders):
        ancilla = gate.qubits[-1] if isinstance(gate, And) else ancilla
        is_own = isinstance(gate, TwoQubitGate) and max(gate.control, gate.target) < len(qubits)
        is_far = is_own and not are_neighbours(*[qubits[position] for position in qubits_of(gate)])
        gates += by_way_of(gate, ancilla) if is_far else [gate]  # type: ignore[arg-type]
    return gates[::-1]
