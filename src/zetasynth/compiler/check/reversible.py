"""Checks rotations that are done between classical reversible gates: groups, and diagonal gadgets with ANDs.

Each wire's bit is followed as a function of the input bits. An `And` must find 0, an `Unand` must find the product of
its inputs, and every wire must end as it began. What is left to compare is what happens in between.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache

from ...algebra.cliffords import X, Z
from ...errors import VerificationError
from ...program.angle import ZERO, Angle
from ...program.derivation import GradientRule
from ...program.form import (
    And,
    CliffordGate,
    Multiplexor,
    Operation,
    PauliRotation,
    Rotation,
    Rule,
    TwoQubitGate,
    Unand,
    qubits_of,
)
from .gradient import gradient_angle
from .phases import phase_error, total_error

_MAX_GROUP_INPUTS = 8
_MAX_TERMS = 1 << 12  # with one AND; a wrong gadget's phase polynomial can grow exponentially
_CONSTANT = 1  # the bit of a parity that complements it


def reversible_rule_error(rule: Rule) -> float:
    """Bounds the operator norm of the difference between the rule's sides, with its ancillas at 0."""
    inputs, rotations = _register_of(rule).start, []
    for old in rule.old:
        if not isinstance(old, PauliRotation) or not _are_positions(old.qubits, inputs):
            raise VerificationError("a rule does not replace rotations on its own qubits")
        rotations.append(old)
    if Multiplexor in map(type, rule.new.operations) and not isinstance(rule, GradientRule):
        _check_group(rotations, rule)
        return 0.0
    return _diagonal_error(rotations, rule)


def _register_of(rule: Rule) -> range:
    """The positions of its phase gradient."""
    inputs = rule.width - rule.clean
    return range(inputs - (rule.bits if isinstance(rule, GradientRule) else 0), inputs)


def _are_positions(qubits: tuple[int, ...], count: int) -> bool:
    return len({qubit for qubit in qubits if 0 <= qubit < count}) == len(qubits)


def _follow(rule: Rule, wires: list[int], one: int, product: Callable[[int, int], int]) -> Iterator[Operation]:
    """Applies the classical gates to the wires, whose functions add by exclusive or, and yields the other gates."""
    start = wires.copy()
    for gate in rule.new.operations:
        if not _are_positions(qubits_of(gate), rule.width):
            raise VerificationError("a gate is not on distinct qubits of its rule")
        if isinstance(gate, TwoQubitGate) and gate.name == "cx":
            wires[gate.target] ^= wires[gate.control]
        elif isinstance(gate, CliffordGate) and gate.name == "x":
            wires[gate.qubit] ^= one
        elif isinstance(gate, And | Unand):
            first, second, ancilla = gate.qubits
            both = product(wires[first], wires[second])
            if wires[ancilla] != (0 if isinstance(gate, And) else both):
                raise VerificationError("an AND is computed or erased on a qubit that holds something else")
            wires[ancilla] ^= both
        else:
            yield gate
    if any(wires[position] != start[position] for position in range(rule.width) if position not in _register_of(rule)):
        raise VerificationError("a gadget does not give its qubits back")


def _check_group(rotations: list[PauliRotation], rule: Rule) -> None:
    """The wires hold truth tables."""
    inputs = rule.width - rule.clean
    if inputs > _MAX_GROUP_INPUTS or not rule.new.double_phase.is_multiple(32):
        raise VerificationError("a group is too wide, or has a phase")
    one, variables = _truth_tables(inputs)
    wires = [*variables, *[0] * rule.clean]
    found = [(gate, wires.copy()) for gate in _follow(rule, wires, one, operator.and_)]
    multiplexor, wires = found[0]
    if len(found) > 1 or not isinstance(multiplexor, Multiplexor):
        raise VerificationError("a group holds more than one multiplexor and classical gates")

    target, *others = [wires[qubit] for qubit in multiplexor.qubits]
    has_target = target != 0
    if has_target:
        # Bit 0 of a row's number is the target's input, so neighbouring rows differ only in that.
        dependent = [wire for wire in wires if (wire ^ wire << 1) & variables[0]]
        if dependent != [target] or target not in (variables[0], variables[0] ^ one):
            raise VerificationError("a multiplexor does not act on its group's target alone")
    products = [one]
    for control in variables[has_target:]:
        products += [control & product for product in products]
    if others != products[1:] + [0] * multiplexor.by_fallback or len(multiplexor.runs) != len(products):
        raise VerificationError("a multiplexor's qubits do not hold the products of its controls")

    members = [_member(rotation, has_target, is_flipped=bool(target & 1)) for rotation in rotations]
    for block, run in enumerate(multiplexor.runs):
        given = [(axis, angle, 1) for axis, angle in run]
        wanted = [(axis, angle, -1 if (block & bits).bit_count() % 2 else 1) for axis, angle, bits in members]
        if given != wanted and _added_up(given) != _added_up(wanted):
            raise VerificationError("a multiplexor's rotations are not those of its group")


@cache
def _truth_tables(inputs: int) -> tuple[int, tuple[int, ...]]:
    """Of the constant 1, and of each input."""
    rows = range(1 << inputs)
    return (1 << len(rows)) - 1, tuple(sum(1 << row for row in rows if row >> k & 1) for k in range(inputs))


def _member(rotation: PauliRotation, has_target: bool, is_flipped: bool) -> tuple[int, Angle, int]:
    """Its axis and angle on the multiplexor's target, and the bit set of the controls that reverse it."""
    factors = dict(zip(rotation.qubits, rotation.axes, strict=True))
    axis, bits = factors.pop(0, None) if has_target else Z, 0
    if axis is None or list(factors.values()).count(Z) < len(factors):
        raise VerificationError("a rotation does not belong in its group")
    for control in factors:
        bits |= 1 << control - has_target
    return axis, -rotation.angle if is_flipped and axis != X else rotation.angle, bits


def _added_up(signed: Iterable[tuple[int, Angle, int]]) -> list[tuple[int, int | Fraction, int]]:
    """From each rotation's axis, angle and sign, to the axis, eighths and rest of each sum about one axis."""
    rotations: list[tuple[int, int | Fraction, int]] = []
    for axis, (eighths, rest), sign in signed:
        if sign < 0:
            eighths, rest = -eighths, -rest
        if rotations and rotations[-1][0] == axis:
            _, earlier_eighths, earlier_rest = rotations.pop()
            eighths, rest = eighths + earlier_eighths, rest + earlier_rest
        if rest or eighths % 32:
            rotations.append((axis, eighths % 32, rest))
    return rotations


def _diagonal_error(rotations: list[PauliRotation], rule: Rule) -> float:
    """The wires hold parities, as bit sets: of the constant, the inputs, and then the ANDs in their order."""
    inputs = rule.width - rule.clean
    start = [2 << position for position in range(inputs)]
    ands: dict[tuple[int, int], int] = {}

    def product(first: int, second: int) -> int:
        return ands.setdefault((min(first, second), max(first, second)), 2 << inputs + len(ands))

    difference, wires = _PhasePolynomial(), start + [0] * rule.clean
    difference.add(0, -rule.new.double_phase)
    for gate in _follow(rule, wires, _CONSTANT, product):
        difference.add(*_as_parity(gate, wires))
    for rotation in rotations:
        parity, angle = _as_parity(rotation, start)
        difference.add(parity, -angle)
    # The gates permute a phase gradient's basis states. It stays as it was if each brings the phase that belongs there.
    for bit, position in enumerate(_register_of(rule)):
        difference.add(start[position], gradient_angle(bit))
        difference.add(wires[position], -gradient_angle(bit))
    for (first, second), variable in reversed(ands.items()):
        difference.substitute(variable, first, second)
    return difference.error()


def _as_parity(gate: Operation, wires: list[int]) -> tuple[int, Angle]:
    if isinstance(gate, Rotation) and gate.axis == Z:
        return wires[gate.qubit], gate.angle
    if not isinstance(gate, PauliRotation) or gate.axes != (Z,) * len(gate.qubits):
        raise VerificationError("a diagonal gadget holds a gate that is not diagonal")
    parity = 0
    for qubit in gate.qubits:
        parity ^= wires[qubit]
    return parity, gate.angle


class _PhasePolynomial:
    """A product of rotations about the signs of parities, filed by each parity's last variable."""

    def __init__(self) -> None:
        self.terms: dict[int, dict[int, Angle]] = {}

    def add(self, parity: int, angle: Angle) -> None:
        sign, parity = -1 if parity & _CONSTANT else 1, parity & ~_CONSTANT
        terms = self.terms.setdefault(parity.bit_length(), {})
        if (total := terms.pop(parity, ZERO).plus(angle, sign)) != ZERO:
            terms[parity] = total

    def substitute(self, variable: int, first: int, second: int) -> None:
        """The last variable is the AND of two parities. With signs a and b, its sign is (1 + a + b - ab) / 2."""
        terms = self.terms.pop(variable.bit_length(), {})
        if len(terms) > _MAX_TERMS or any(angle.rest % 2 for angle in terms.values()):
            raise VerificationError("a gadget's phases do not cancel")
        for parity, angle in terms.items():
            others, half = parity ^ variable, angle.half()
            for factor in (0, first, second, first ^ second ^ _CONSTANT):
                self.add(others ^ factor, half)

    def error(self) -> float:
        """Bounds the distance from the identity."""
        constant, errors = self.terms.pop(0, {}).get(0, ZERO), []
        for terms in self.terms.values():
            for angle in terms.values():
                full_turns = Angle(16 * round(angle.radians() / math.tau))  # these are a sign, on any parity
                constant = constant.plus(full_turns)
                errors.append(phase_error(angle.plus(full_turns, -1)))
        return total_error([*errors, phase_error(constant)])
