"""The error of the gates that were chosen for one operation, from those gates alone."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from flint import arb

from ...algebra import balls
from ...algebra.balls import Precision, Quaternion
from ...algebra.cliffords import X, Y, Z
from ...algebra.products import Circuit, Product
from ...errors import VerificationError
from ...program.angle import Angle
from ...program.form import (
    Allocate,
    And,
    Block,
    Choice,
    CliffordGate,
    Discard,
    Multiplexor,
    Operation,
    Release,
    Rotation,
    Run,
    Subcircuit,
    Unand,
)
from ...program.sequences import CERTAIN, GateSequence
from .fallback import fallback_outcomes, shared_fallback_error
from .matrices import above, clifford_run, exact_steps, length, run_quaternion
from .outcomes import extend, is_one, outcomes

_GUARD_BITS = 96
_RADIAN = Angle.of(1.0).rest
_LARGEST_IN_DOUBLES = _RADIAN << 20
_ROUNDING_SHARE = 2.0**-17  # of an error; where doubles add more than this, balls are used
_REMEMBERED_OPTIONS = 1 << 10
_WITHOUT_PRODUCT, _WITH_PRODUCT = (0, 1, 2, 3), (0, 1, 2, 7)  # basis states of two qubits and their AND's ancilla

_Members = list[tuple[arb, list[Quaternion]]]
"""Each option's probability, with its outcomes or with its blocks."""


class GateChecker:
    def __init__(self, bits: int) -> None:
        """Errors down to 2**-bits are bounded tightly."""
        self.bits = bits + _GUARD_BITS
        self._proved: set[tuple[type, Choice]] = set()
        # Hashing a sequence is slow. Each entry holds on to its own, so that the id is not used again.
        self._blocks: dict[tuple[int, int, int], tuple[GateSequence, list[Quaternion]]] = {}

    def error(self, operation: Operation, choice: Choice) -> float:
        """Bounds the operator norm, phase included, for one gate sequence, and otherwise half the diamond norm."""
        probabilities = choice.probabilities
        if len(probabilities) != len(choice.options) or not _is_distribution(probabilities):
            raise VerificationError("the probabilities of a mixture are not a distribution")
        match operation:
            case CliffordGate():
                run, phase = clifford_run(operation.name)
                return self._multiplexor_error([run], choice, phase)
            case Rotation():
                return self._multiplexor_error([(operation[1:],)], choice)
            case Multiplexor(qubits, runs, by_fallback) if (
                len(qubits) == len(runs) + by_fallback and len(runs).bit_count() == 1
            ):
                return self._fallback_error(runs, choice) if by_fallback else self._multiplexor_error(runs, choice)
            case And((_, _, _)) | Unand((_, _, _)) | Discard((_,)):
                if (type(operation), choice) not in self._proved:
                    for option in choice.options:
                        _PROOFS[type(operation)](_as_block(option, len(operation.qubits)))
                    self._proved.add((type(operation), choice))
                return 0.0
            case Allocate() | Release() if all(option == GateSequence(()) for option in choice.options):
                return 0.0
        raise VerificationError(f"unexpected gates stand for a {type(operation).__name__}")

    def _multiplexor_error(self, runs: Sequence[Run], choice: Choice, own_phase: int = 0) -> float:
        """The operation is exp(iπ own_phase/16) times the runs."""
        sequences = [option for option in choice.options if isinstance(option, GateSequence)]
        if len(sequences) < len(choice.options):
            raise VerificationError("a gadget stands for a gate that has no ancilla")
        if len(sequences) == 1 and _is_exactly(sequences[0], runs, own_phase):
            return 0.0
        if len(sequences) == 1 and (error := _error_in_doubles(sequences[0], runs, own_phase)) < math.inf:
            return error
        with Precision(self.bits):
            targets = [self._target(run) for run in runs]
            options = [self._blocks_of(sequence, len(runs), own_phase) for sequence in sequences]
            if len(options) == 1:
                return max(above(_separation(*pair)) for pair in zip(options[0], targets, strict=True))
            members = list(zip(map(balls.ball, choice.probabilities), options, strict=True))
            return _channel_error(members, targets[0]) if len(runs) == 1 else _mixed_weave_error(members, targets)

    def _fallback_error(self, runs: Sequence[Run], choice: Choice) -> float:
        with Precision(self.bits):
            options = [fallback_outcomes(_as_block(option, len(runs) + 1), len(runs)) for option in choice.options]
            weights, targets = list(map(balls.ball, choice.probabilities)), list(map(self._target, runs))
            if len(runs) > 1:
                return shared_fallback_error(list(zip(weights, options, strict=True)), targets)
            members = [(weight, [own for (own,) in found]) for weight, found in zip(weights, options, strict=True)]
            return _channel_error(members, targets[0])

    def _target(self, run: Run) -> Quaternion:
        if not all(axis in (X, Y, Z) for axis, _ in run):
            raise VerificationError("a rotation has no axis")
        return run_quaternion(run, self.bits)

    def _blocks_of(self, sequence: GateSequence, count: int, own_phase: int) -> list[Quaternion]:
        key = (id(sequence), count, own_phase)
        if key not in self._blocks:
            if len(self._blocks) >= _REMEMBERED_OPTIONS:
                self._blocks.clear()
            circuit, phase = _weave(sequence, count), sequence.phase - own_phase
            self._blocks[key] = sequence, [_with_phase(_product(circuit, start), phase) for start in _starts(count)]
        return self._blocks[key][1]


def _is_distribution(probabilities: Sequence[Fraction]) -> bool:
    return probabilities is CERTAIN or (sum(map(Fraction, probabilities)) == 1 and min(probabilities) > 0)


@cache
def _starts(count: int) -> list[bytes]:
    """For each block, 0 for the target and the value of each product of controls."""
    return [bytes([0, *(wire & block == wire for wire in range(1, count))]) for block in range(count)]


def _weave(sequence: GateSequence, count: int) -> Circuit:
    circuit = Circuit(count, 1)
    extend(circuit, sequence.steps, range(count))
    return circuit


def _product(circuit: Circuit, start: bytes) -> Product:
    (top, bottom), halvings, determinant = circuit.run(start)
    return Product(top, bottom, halvings, determinant)


def _with_phase(product: Product, phase: int) -> Quaternion:
    """The product times exp(iπ phase/16). That must have determinant 1, as runs do."""
    if (product.determinant + phase) % 16:
        raise VerificationError("a gate sequence has the wrong phase")
    return Product(product.top, product.bottom, product.halvings, -phase % 32).quaternion()


def _is_exactly(sequence: GateSequence, runs: Sequence[Run], own_phase: int) -> bool:
    """False also if an angle is not exact."""
    if not all(angle.is_multiple(1) and axis in (X, Y, Z) for run in runs for axis, angle in run):
        return False
    weave = _weave(sequence, len(runs))
    for run, start in zip(runs, _starts(len(runs)), strict=True):
        circuit, phase = weave.copy(), sequence.phase - own_phase
        for axis, angle in reversed(run):
            extend(circuit, exact_steps(axis, -angle.eighths % 16), (0,))
            phase += int(angle.eighths)
        # A unitary that keeps |0> and has determinant 1 is the identity.
        top, _, halvings, determinant = _product(circuit, start)
        if (determinant + phase) % 16 or not is_one(top, halvings, Angle(phase)):
            return False
    return True


def _error_in_doubles(sequence: GateSequence, runs: Sequence[Run], own_phase: int) -> float:
    """Infinite unless it is far above the rounding that it allows for."""
    weave, phase = _weave(sequence, len(runs)), (sequence.phase - own_phase) % 32
    error = rounding = 0.0
    for run, start in zip(runs, _starts(len(runs)), strict=True):
        rotations = []
        for axis, (eighths, rest) in run:
            if axis not in (X, Y, Z) or abs(rest) > _LARGEST_IN_DOUBLES:
                return math.inf
            rotations.append((axis, float(eighths % 32), rest / _RADIAN))
        own_error, own_rounding = weave.separation(start, phase, rotations)
        error, rounding = max(error, own_error), max(rounding, own_rounding)
    return error if rounding < error * _ROUNDING_SHARE else math.inf


def _separation(first: Sequence[arb], second: Sequence[arb]) -> arb:
    """The operator norm of the difference of two quaternions is its length."""
    return length(*[a - b for a, b in zip(first, second, strict=True)])


def _mixed_weave_error(members: _Members, targets: list[Quaternion]) -> float:
    """With Δ the difference from the target, half the diamond norm is at most ‖E Δ‖ + ‖E Δ†Δ‖ / 2.

    Both are block diagonal, and a block of Δ†Δ / 2 is 1 less the dot product of the two unit quaternions.
    """
    bias = spread = 0.0
    for block, target in enumerate(targets):
        w, x, y, z = (sum([weight * blocks[block][k] for weight, blocks in members], arb(0)) for k in range(4))
        bias = max(bias, above(_separation((w, x, y, z), target)))
        spread = max(spread, above(1 - balls.dot((w, x, y, z), target)))
    return above(arb(bias) + spread)


def _channel_error(members: _Members, target: Quaternion) -> float:
    """Each outcome is target * x, where x = (p, q) has its probability as its squared length.

    Half the diamond norm is at most the mean distance. It is also at most any d that makes sum(x xᵀ) - e₀e₀ᵀ + d
    positive semidefinite. With spread = sum |q|² and pull = sum p q, d (d - spread) = |pull|² is enough for that.
    """
    inverse, spread, pull, mean_distance = balls.conjugate(target), arb(0), [arb(0)] * 3, arb(0)
    for weight, found in members:
        if balls.dot(found[0], target) < 0:
            raise VerificationError("a gate sequence has the wrong phase")
        for outcome in found:
            p, x, y, z = balls.multiply(inverse, outcome)
            q = length(x, y, z)
            spread += weight * q * q
            pull = [total + weight * p * c for total, c in zip(pull, (x, y, z), strict=True)]
            mean_distance += weight * q * length(p, q)
    return min(above(mean_distance), above(spread / 2 + length(spread / 2, *pull)))


def _as_block(option: GateSequence | Block, width: int) -> Block:
    return (
        option if isinstance(option, Block) else Block([Subcircuit(tuple(range(width)), option)], Angle(option.phase))
    )


def _prove_and(block: Block) -> None:
    found = outcomes(block.operations, range(3), _WITHOUT_PRODUCT)
    if not all(outcome.is_exactly(_WITH_PRODUCT, block.double_phase) for outcome in found):
        raise VerificationError("the gates of an AND do not compute it")


def _prove_unand(block: Block) -> None:
    if not all(outcome.scalar(_WITHOUT_PRODUCT) for outcome in outcomes(block.operations, range(3), _WITH_PRODUCT)):
        raise VerificationError("the gates that erase an AND do not undo it")


def _prove_discard(block: Block) -> None:
    if any(any(one) for outcome in outcomes(block.operations, (0,), (0, 1)) for _, one in outcome.columns):
        raise VerificationError("a discarded ancilla is not left clean")


_PROOFS = {And: _prove_and, Unand: _prove_unand, Discard: _prove_discard}
