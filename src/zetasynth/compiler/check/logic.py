"""Checks the exact rules of any width: those that come with their derivation, and those between classical circuits."""

import functools
import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from ...algebra.cliffords import X, Y, Z
from ...errors import VerificationError
from ...program import form
from ...program.derivation import DerivedRule, ReversibleRule
from ...program.form import Block, Operation, PauliRotation
from .equivalence import require_equal, without_toffolis

_GATES = (form.Rotation, form.CliffordGate, form.TwoQubitGate, form.ControlledX, form.ControlledPhase)
_MAX_MONOMIALS = 1 << 16  # a wrong circuit's polynomials can grow exponentially


def check_exact_rule(rule: DerivedRule | ReversibleRule) -> None:
    for gate in (*rule.old, *rule.new.operations):
        qubits = form.qubits_of(gate)
        if rule.clean or not isinstance(gate, _GATES) or not _are_distinct(qubits) or max(qubits) >= rule.width:
            raise VerificationError("an exact rule holds more than gates on its own qubits")
    if isinstance(rule, DerivedRule):
        _follow_derivation(rule)
    elif _normal_forms(rule.old, rule.width) != _normal_forms(rule.new.operations, rule.width):
        raise VerificationError("a reversible circuit has been replaced by a different one")


def _are_distinct(qubits: Sequence[int]) -> bool:
    return len(set(qubits)) == len(qubits) and min(qubits) >= 0


def _follow_derivation(rule: DerivedRule) -> None:
    current, suffix = without_toffolis(list(rule.old)), list[Operation]()
    for before, identity, after, settled in rule.steps:
        _require_phase(identity)
        _require_equal_after_prefix(current, [*before, *after, *settled])
        current, suffix = [*before, *identity, *after], settled + suffix
    require_equal(Block(current + suffix), Block(without_toffolis(rule.new.operations)))


def _require_equal_after_prefix(first: list[Operation], second: list[Operation]) -> None:
    common = len(list(itertools.takewhile(bool, map(operator.is_, first, second))))
    require_equal(Block(first[common:]), Block(second[common:]))


class _Pauli(NamedTuple):
    """i to that power, times X on the qubits of one bit set, times Z on those of the other."""

    power: int
    x: int
    z: int

    def times(self, other: "_Pauli") -> "_Pauli":
        swaps = (self.z & other.x).bit_count()
        return _Pauli((self.power + other.power + 2 * swaps) % 4, self.x ^ other.x, self.z ^ other.z)


def _pauli(rotation: PauliRotation) -> _Pauli:
    letters = {X: (0, 1, 0), Y: (1, 1, 1), Z: (0, 0, 1)}
    product = _Pauli(0, 0, 0)
    for qubit, axis in zip(rotation.qubits, rotation.axes, strict=True):
        power, x, z = letters[axis]
        product = product.times(_Pauli(power, x << qubit, z << qubit))
    return product


def _require_phase(rotations: list[PauliRotation]) -> None:
    """On the joint eigenstates of their operators, the rotations give the phase exp(iπf/4), for a sum f of parities.

    A parity is the sum of its variables, less twice their products in pairs, plus four times those in threes, modulo 8.
    """
    parities, powers = _as_parities(rotations)
    variables = range(max(parities, default=0).bit_length())
    columns = [sum((parity >> variable & 1) << k for k, parity in enumerate(parities)) for variable in variables]
    digits = [sum((power >> digit & 1) << k for k, power in enumerate(powers)) for digit in range(3)]

    def total(members: int) -> int:
        return sum((members & own).bit_count() << digit for digit, own in enumerate(digits))

    odd_columns = [column & digits[0] for column in columns]
    if (
        any(total(column) % 8 for column in columns)
        or any(total(a & b) % 4 for a, b in itertools.combinations(columns, 2))
        or any((a & b & c).bit_count() % 2 for a, b, c in itertools.combinations(odd_columns, 3))
    ):
        raise VerificationError("some T gates have been replaced by others with a different phase polynomial")


def _as_parities(rotations: list[PauliRotation]) -> tuple[list[int], list[int]]:
    """Each one's operator as a product of independent ones, which must commute, and its power of T modulo 8."""
    basis: list[_Pauli] = []
    parities, powers = [], []
    for rotation in rotations:
        if not rotation.angle.is_multiple(2) or not _are_distinct(rotation.qubits):
            raise VerificationError("a phase polynomial holds something that is no power of T")
        rest, parity = _pauli(rotation), 0
        for variable, own in enumerate(basis):
            if (rest.x ^ own.x, rest.z ^ own.z) < (rest.x, rest.z):  # it has the leading bit of that one
                rest, parity = rest.times(own), parity | 1 << variable
        if rest.x or rest.z:
            if any(rest.times(own) != own.times(rest) for own in basis):
                raise VerificationError("a phase polynomial holds rotations that do not commute")
            parity |= 1 << len(basis)
            basis.append(rest)
        is_negated = not (rest.x or rest.z) and rest.power == 2
        parities.append(parity)
        powers.append(int(rotation.angle.eighths) // (-2 if is_negated else 2) % 8)
    return parities, powers


def _normal_forms(gates: Sequence[Operation], width: int) -> list[set[int]]:
    """Each output bit as a sum modulo 2 of products of the input bits. A product is a bit set."""
    bits = [{1 << qubit} for qubit in range(width)]
    for gate in gates:
        match gate:
            case form.CliffordGate(_, "x") | form.TwoQubitGate("cx") | form.ControlledX():
                *controls, target = form.qubits_of(gate)
                bits[target] = bits[target] ^ functools.reduce(_product, [bits[qubit] for qubit in controls], {0})
            case _:
                raise VerificationError("a reversible circuit holds a gate that is not classical")
    return bits


def _product(first: set[int], second: set[int]) -> set[int]:
    if len(first) * len(second) > _MAX_MONOMIALS:
        raise VerificationError("a reversible circuit is too involved to be checked")
    product: set[int] = set()
    for a, b in itertools.product(first, second):
        product ^= {a | b}
    return product
