"""The error of a rule on one or two qubits, from the product of its old gates and the inverse of its new ones."""

import math
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import permutations

from flint import arb

from ...algebra import balls
from ...algebra.balls import Precision, Quaternion
from ...algebra.cliffords import X, Y, Z
from ...algebra.products import RoundedProduct
from ...errors import VerificationError
from ...program.angle import HALF_TURN, QUARTER_TURN, REST_BITS, ZERO, Angle
from ...program.form import CliffordGate, Operation, Rotation, Rule, Run, Subcircuit, TwoQubitGate
from ...program.sequences import TWO_QUBIT_GATES, GateSequence, Step, step
from .outcomes import outcomes

_Gates = list[Rotation | TwoQubitGate]

_CLIFFORDS: dict[str, tuple[Run, int]] = {
    "x": (((X, HALF_TURN),), 8),
    "y": (((Y, HALF_TURN),), 8),
    "z": (((Z, HALF_TURN),), 8),
    "h": (((Y, QUARTER_TURN), (X, HALF_TURN)), 8),
    "s": (((Z, QUARTER_TURN),), 4),
    "sdg": (((Z, -QUARTER_TURN),), -4),
    "sx": (((X, QUARTER_TURN),), 4),
    "sxdg": (((X, -QUARTER_TURN),), -4),
}
_TO_Z_AND_BACK = {X: (("h",), ("h",)), Y: (("sdg", "h"), ("h", "s")), Z: ((), ())}
_HALF_REST_UNIT = arb((1, -REST_BITS - 1))
_IDENTITY = 0  # as an axis
_WIDEST_RULE = 3
_SHORT_RUN = 8
_USUAL_BITS, _FINEST_BITS = 192, 1216  # the second resolves every double
_DOUBLE_BITS = 72
_RESOLVED = 2.0**-120  # by the usual bits


def small_rule_error(rule: Rule) -> float:
    """Bounds the operator norm, phase included. It is 0 if exact gates agree, as they must if there is an ancilla."""
    if not 0 <= rule.clean < rule.width <= _WIDEST_RULE:
        raise VerificationError("a rule is too wide to be multiplied out")
    match rule.old, rule.new.operations:
        case [Rotation(0, 1 | 2 | 3 as axis, angle)], [Rotation(0, new_axis, new_angle)] if axis == new_axis:
            if rule.width == 1 and rule.new.double_phase == ZERO and not angle.is_multiple(1):
                return _snap_error(angle.plus(new_angle, -1))
    old, old_phase = _rotations(rule.old, rule.width - rule.clean)
    new, new_phase = _rotations(rule.new.operations, rule.width)
    double_phase = Angle(old_phase - new_phase).plus(rule.new.double_phase, -1)
    gates = old + _inverse(new)
    is_exact = all(gate.angle.is_multiple(1) for gate in gates if type(gate) is Rotation)
    if is_exact and _is_identity(gates, double_phase, rule):
        return 0.0
    if rule.clean or rule.width > 2:
        raise VerificationError("an exact rule changes what its gates do")
    if rule.width == 2:
        return _two_qubit_error(gates, double_phase)
    run = tuple([gate[1:] for gate in gates if isinstance(gate, Rotation)])
    error = _one_qubit_error(run, double_phase, _USUAL_BITS)
    return error if error > _RESOLVED else _one_qubit_error(run, double_phase, _FINEST_BITS)


def clifford_run(name: str) -> tuple[Run, int]:
    """With the gate's phase, in units of π/16."""
    if name not in _CLIFFORDS:
        raise VerificationError(f"the gate {name} is not known")
    return _CLIFFORDS[name]


@cache
def exact_steps(axis: int, eighths: int) -> tuple[Step, ...]:
    """They make the rotation by that many eighths, times exp(iπ eighths/16). That repeats after 16."""
    before, after = _TO_Z_AND_BACK[axis]
    return tuple(step(name, 0) for name in (*before, *["sqrt_t"] * eighths, *after))


def run_quaternion(run: Run, bits: int) -> Quaternion:
    """The caller's precision must be that many bits. Halving long runs keeps the radii from growing fast."""
    if len(run) > _SHORT_RUN:
        middle = len(run) // 2
        return balls.multiply(run_quaternion(run[middle:], bits), run_quaternion(run[:middle], bits))
    *earlier, (axis, angle) = run or ((Z, ZERO),)
    sine, cosine = _half_sine_cosine(angle, bits)
    zero = arb(0)
    product = (cosine, sine if axis == X else zero, sine if axis == Y else zero, sine if axis == Z else zero)
    for axis, angle in reversed(earlier):
        product = balls.turned(product, axis, *_half_sine_cosine(angle, bits))
    return product


def above(value: arb) -> float:
    return math.nextafter(float(value.upper()), math.inf)


def length(*components: arb) -> arb:
    """An exact number, at least the Euclidean norm."""
    return sum([c * c for c in components], arb(0)).upper().sqrt().upper()


def _rotations(operations: Iterable[Operation], width: int) -> tuple[_Gates, int]:
    """The gates with rotations for their Cliffords, and the phase that this leaves out, in units of π/16."""
    gates: _Gates = []
    phase, positions = 0, range(width)
    for gate in operations:
        if type(gate) is Rotation and gate.qubit in positions and gate.axis in (X, Y, Z):
            gates.append(gate)
        elif type(gate) is CliffordGate and gate.qubit in positions:
            rotations, own_phase = _clifford_rotations(gate)
            gates += rotations
            phase += own_phase
        elif type(gate) is TwoQubitGate and gate in _two_qubit_gates(width):
            gates.append(gate)
        else:
            raise VerificationError(f"a small rule holds an unexpected {type(gate).__name__}")
    return gates, phase


@cache
def _clifford_rotations(gate: CliffordGate) -> tuple[list[Rotation], int]:
    run, phase = clifford_run(gate.name)
    return [Rotation(gate.qubit, *rotation) for rotation in run], phase


@cache
def _two_qubit_gates(width: int) -> set[TwoQubitGate]:
    return {TwoQubitGate(name, *pair) for name in TWO_QUBIT_GATES for pair in permutations(range(width), 2)}


def _inverse(gates: _Gates) -> _Gates:
    return [Rotation(g.qubit, g.axis, -g.angle) if type(g) is Rotation else g for g in reversed(gates)]


def _is_identity(gates: _Gates, double_phase: Angle, rule: Rule) -> bool:
    """Where the ancillas are 0. All angles must be multiples of π/8."""
    written: list[Operation] = []
    for gate in gates:
        if isinstance(gate, TwoQubitGate):
            written.append(gate)
        else:
            written.append(Subcircuit((gate.qubit,), GateSequence(exact_steps(gate.axis, gate.angle.eighths % 16))))
            double_phase = double_phase.plus(gate.angle, -1)
    starts = range(1 << rule.width - rule.clean)
    (outcome,) = outcomes(written, range(rule.width), starts)
    return outcome.is_exactly(starts, double_phase)


def _snap_error(change: Angle) -> float:
    """The commonest rule, by a shorter way."""
    with Precision(_bits_for(change, _USUAL_BITS)):
        return above(2 * abs((_half(change) / 2).sin()))


def _one_qubit_error(run: Run, double_phase: Angle, bits: int) -> float:
    """The run's eigenvalues are w ± i |(x, y, z)|, and each should be the inverse of the phase."""
    with Precision(bits):
        w, x, y, z = run_quaternion(run, bits)
        sine, cosine = _half_sine_cosine(double_phase, bits)
        return above(length(w - cosine, length(x, y, z) + abs(sine)))


def _two_qubit_error(gates: _Gates, double_phase: Angle) -> float:
    """In doubles, since balls are slow, with 12 * 2**-53 for each rotation. See kernel/products/rounded.hpp."""
    product = RoundedProduct()
    product.rotate(0, _IDENTITY, *_half_cosine_sine_rounded(-double_phase))
    for gate in gates:
        if isinstance(gate, Rotation):
            product.rotate(gate.qubit, gate.axis, *_half_cosine_sine_rounded(gate.angle))
        else:
            product.entangle(*gate)
    return product.distance_from_identity()


@lru_cache(1 << 10)
def _half_sine_cosine(angle: Angle, bits: int) -> tuple[arb, arb]:
    with Precision(_bits_for(angle, bits)):
        return _half(angle).sin_cos()


@lru_cache(1 << 10)
def _half_cosine_sine_rounded(angle: Angle) -> tuple[float, float]:
    """Each is within 1.1 * 2**-53: one unit in the last place, and the ball's radius."""
    sine, cosine = _half_sine_cosine(angle, _DOUBLE_BITS)
    return float(cosine), float(sine)


def _half(angle: Angle) -> arb:
    """Modulo 2π, at the caller's precision."""
    half = _HALF_REST_UNIT * angle.rest
    return half + arb.pi() * balls.ball(angle.eighths % 32) / 16 if angle.eighths else half


def _bits_for(angle: Angle, fraction_bits: int) -> int:
    return fraction_bits + max(angle.rest.bit_length() - REST_BITS, 0)
