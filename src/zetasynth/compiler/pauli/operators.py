"""Pauli operators on a few qubits, and what Clifford gates make of them."""

from collections.abc import Iterable

from ...algebra.cliffords import QUARTER_TURNS, X, Y, Z
from ...program.form import Operation, Rotation, TwoQubitGate

Factors = dict[int, int]
"""A Pauli operator up to sign: its axis on each qubit that it acts on."""


def product(operators: Iterable[Factors]) -> Factors:
    result: Factors = {}
    for factors in operators:
        for qubit, axis in factors.items():
            # With 0 for the identity, axes multiply by exclusive or.
            if combined := result.pop(qubit, 0) ^ axis:
                result[qubit] = combined
    return result


def _after_cx(control: int, target: int) -> tuple[int, int, int]:
    sign = -1 if (control, target) in ((X, Z), (Y, Y)) else 1
    return control ^ Z * (target in (Y, Z)), target ^ X * (control in (X, Y)), sign


_AFTER_CX = [[_after_cx(control, target) for target in range(4)] for control in range(4)]


def conjugate(factors: Factors, gate: Operation) -> int:
    """Changes the operator to what it is after a quarter turn or a CX, and returns the sign."""
    if isinstance(gate, Rotation):
        if gate.qubit not in factors:
            return 1
        image = QUARTER_TURNS[gate.axis][factors[gate.qubit] - 1]
        factors[gate.qubit] = abs(image)
        return 1 if image > 0 else -1
    assert isinstance(gate, TwoQubitGate)
    on_control, on_target, sign = _AFTER_CX[factors.pop(gate.control, 0)][factors.pop(gate.target, 0)]
    if on_control:
        factors[gate.control] = on_control
    if on_target:
        factors[gate.target] = on_target
    return sign
