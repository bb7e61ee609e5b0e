"""The error of a rule on one or two qubits, from the product of its old gates and the inverse of its new ones."""

import math
from collections.abc import Iterable
from functools import cache, lru_cache

from flint import arb

from ...algebra import balls
from ...algebra.balls import Precision, Quaternion
from ...algebra.cliffords import X, Y, Z
from ...algebra.products import RoundedProduct
from ...errors import VerificationError
from ...program.angle import HALF_TURN, QUARTER_TURN, ZERO, Angle
from ...program.form import CliffordGate, Operation, Rotation, Rule, Run, Subcircuit, TwoQubitGate, qubits_of
from ...program.sequences import GateSequence, Step, step
from .outcomes import outcomes

_Gates = list[Rotation | TwoQubitGate]

_CLIFFORDS: dict[str, tuple[Run, Angle]] = {
    "x": (((X, HALF_TURN),), HALF_TURN),
    "y": (((Y, HALF_TURN),), HALF_TURN),
    "z": (((Z, HALF_TURN),), HALF_TURN),
    "h": (((Y, QUARTER_TURN), (X, HALF_TURN)), HALF_TURN),
    "s": (((Z, QUARTER_TURN),), QUARTER_TURN),
    "sdg": (((Z, -QUARTER_TURN),), -QUARTER_TURN),
    "sx": (((X, QUARTER_TURN),), QUARTER_TURN),
    "sxdg": (((X, -QUARTER_TURN),), -QUARTER_TURN),
}
_TO_Z_AND_BACK = {X: (("h",), ("h",)), Y: (("sdg", "h"), ("h", "s")), Z: ((), ())}
_REST_BITS = Angle.of(1.0).rest.bit_length() - 1
_WIDEST_RULE = 3
_SHORT_RUN = 8
_USUAL_BITS, _FINEST_BITS = 192, 1216  # the second resolves every double
_RESOLVED = 2.0**-120  # by the usual bits


def small_rule_error(rule: Rule) -> float:
    """Bounds the operator norm, phase included. It is 0 if exact gates agree, as they must if there is an ancilla."""
    if not 0 <= rule.clean < rule.width <= _WIDEST_RULE:
        raise VerificationError("a rule is too wide to be multiplied out")
    old, old_phase = _rotations(rule.old, rule.width - rule.clean)
    new, new_phase = _rotations(rule.new.operations, rule.width)
    double_phase = old_phase.plus(new_phase, -1).plus(rule.new.double_phase, -1)
    gates = _with_inverse(old, new)
    if _is_identity(gates, double_phase, rule):
        return 0.0
    if rule.clean or rule.width > 2:
        raise VerificationError("an exact rule changes what its gates do")
    if rule.width == 2:
        return _two_qubit_error(gates, double_phase)
    run = tuple([gate[1:] for gate in gates if isinstance(gate, Rotation)])
    error = _one_qubit_error(run, double_phase, _USUAL_BITS)
    return error if error > _RESOLVED else _one_qubit_error(run, double_phase, _FINEST_BITS)


def clifford_run(name: str) -> tuple[Run, Angle]:
    """With twice the gate's phase."""
    if name not in _CLIFFORDS:
        raise VerificationError(f"the gate {name} is not known")
    return _CLIFFORDS[name]


@cache
def exact_steps(axis: int, eighths: int) -> tuple[Step, ...]:
    """They make the rotation by that many eighths, times exp(iπ eighths/16). Only `eighths % 16` matters."""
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


def _rotations(operations: Iterable[Operation], width: int) -> tuple[_Gates, Angle]:
    """The gates with rotations for their Cliffords, and twice the phase that this leaves out."""
    gates: _Gates = []
    double_phase, positions = ZERO, range(width)
    for gate in operations:
        if isinstance(gate, Rotation) and gate.qubit in positions and gate.axis in (X, Y, Z):
            gates.append(gate)
        elif isinstance(gate, CliffordGate) and gate.qubit in positions:
            run, own_phase = clifford_run(gate.name)
            gates += [Rotation(gate.qubit, *rotation) for rotation in run]
            double_phase = double_phase.plus(own_phase)
        elif isinstance(gate, TwoQubitGate) and gate.name in ("cx", "cz") and _are_two_of(qubits_of(gate), positions):
            gates.append(gate)
        else:
            raise VerificationError(f"a small rule holds an unexpected {type(gate).__name__}")
    return gates, double_phase


def _are_two_of(qubits: Iterable[int], positions: range) -> bool:
    first, second = qubits
    return first != second and first in positions and second in positions


def _with_inverse(old: _Gates, new: _Gates) -> _Gates:
    """The old gates and then the inverse of the new. Neighbours about one axis merge, which rounds nothing."""
    gates: _Gates = []
    inverse = [Rotation(g.qubit, g.axis, -g.angle) if isinstance(g, Rotation) else g for g in reversed(new)]
    for gate in old + inverse:
        last = gates[-1] if gates else None
        if isinstance(gate, Rotation) and isinstance(last, Rotation) and gate[:2] == last[:2]:
            angle = last.angle.plus(gate.angle)
            gates[-1:] = [] if angle == ZERO else [Rotation(gate.qubit, gate.axis, angle)]
        else:
            gates.append(gate)
    return gates


def _is_identity(gates: _Gates, double_phase: Angle, rule: Rule) -> bool:
    """Where the ancillas are 0. False also if an angle is not exact."""
    written: list[Operation] = []
    for gate in gates:
        if isinstance(gate, TwoQubitGate):
            written.append(gate)
        elif gate.angle.is_multiple(1):
            written.append(Subcircuit((gate.qubit,), GateSequence(exact_steps(gate.axis, gate.angle.eighths % 16))))
            double_phase = double_phase.plus(gate.angle, -1)
        else:
            return False
    starts = range(1 << rule.width - rule.clean)
    (outcome,) = outcomes(written, range(rule.width), starts)
    return outcome.is_exactly(starts, double_phase)


def _one_qubit_error(run: Run, double_phase: Angle, bits: int) -> float:
    """The run's eigenvalues are w ± i |(x, y, z)|, and each should be the inverse of the phase."""
    with Precision(bits):
        w, x, y, z = run_quaternion(run, bits)
        sine, cosine = _half_sine_cosine(double_phase, bits)
        return above(length(w - cosine, length(x, y, z) + abs(sine)))


def _two_qubit_error(gates: _Gates, double_phase: Angle) -> float:
    """In doubles, since balls are slow. kernel/products/rounded.hpp proves the allowance for their rounding."""
    product = RoundedProduct()
    product.rotate(0, 0, *_half_cosine_sine_rounded(-double_phase))
    for gate in gates:
        if isinstance(gate, Rotation):
            product.rotate(gate.qubit, gate.axis, *_half_cosine_sine_rounded(gate.angle))
        else:
            product.entangle(*gate)
    return product.distance_from_identity()


@lru_cache(1 << 10)
def _half_sine_cosine(angle: Angle, bits: int) -> tuple[arb, arb]:
    with Precision(bits + max(angle.rest.bit_length() - _REST_BITS, 0)):
        half = arb((angle.rest, -_REST_BITS - 1))
        if angle.eighths:
            half += arb.pi() * balls.ball(angle.eighths % 32) / 16
        return half.sin_cos()


@lru_cache(1 << 10)
def _half_cosine_sine_rounded(angle: Angle) -> tuple[float, float]:
    """Each is within 1.1 * 2**-53: one unit in the last place, and the ball's radius."""
    sine, cosine = _half_sine_cosine(angle, 64 + 8)
    return float(cosine), float(sine)
