"""Checks the joining of neighbouring gates.

Each gate is a power of some base gate. Neighbouring powers of one base add up, and gates on different qubits commute.
Those two laws give a normal form, which the two circuits must share.
"""

from collections.abc import Hashable
from dataclasses import dataclass

from ...errors import VerificationError
from ...program.angle import HALF_TURN, QUARTER_TURN, ZERO, Angle
from ...program.form import (
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Instruction,
    Operation,
    TwoQubitGate,
    qubits_of,
)

_TURN, _TWO_TURNS = 16, 32  # in eighths of π


@dataclass(slots=True)
class _Power:
    base: int
    exponent: Angle


def check_fusing(before: list[Operation], after: list[Operation]) -> None:
    """Raises unless the two are the same operator. The bodies of control flow must be equal as they stand."""
    if before == after:
        return
    bases: dict[Hashable, int] = {}
    if _normal_form(before, bases) != _normal_form(after, bases):
        raise VerificationError("joining neighbouring gates changed the circuit")


def _normal_form(operations: list[Operation], bases: dict[Hashable, int]) -> list[object]:
    """The instructions, and between them the powers on each qubit."""
    form: list[object] = []
    stacks: dict[int, list[_Power]] = {}
    for operation in operations:
        qubits = qubits_of(operation)
        if isinstance(operation, Instruction) or not qubits:
            form += [stacks, operation]
            stacks = {}
            continue
        base, exponent, period = _as_power(operation)
        power = _Power(bases.setdefault(base, len(bases)), exponent)
        last = stacks[qubits[0]][-1] if qubits[0] in stacks else None
        if last and last.base == power.base and all(stacks[qubit][-1] is last for qubit in qubits):
            power.exponent = exponent.plus(last.exponent)
            for qubit in qubits:
                stacks[qubit].pop()
                if not stacks[qubit]:
                    del stacks[qubit]
        if period:
            power.exponent = Angle(power.exponent.eighths % period, power.exponent.rest)
        if power.exponent != ZERO:
            for qubit in qubits:
                stacks.setdefault(qubit, []).append(power)
    return [*form, stacks]


def _as_power(gate: Operation) -> tuple[Hashable, Angle, int | None]:
    """The base, the exponent, and the exponent's period if one is known."""
    match gate:
        case CliffordGate(qubit, "s" | "sx" as name):
            return (name, qubit), QUARTER_TURN, _TURN
        case CliffordGate(qubit, "sdg" | "sxdg" as name):
            return (name.removesuffix("dg"), qubit), -QUARTER_TURN, _TURN
        case CliffordGate() | TwoQubitGate():
            return gate, HALF_TURN, _TURN
        case ControlledX(controls, target):
            return ("flip", frozenset(controls), target), HALF_TURN, _TURN
        case ControlledPhase(qubits, angle):
            return ("phase", frozenset(qubits)), angle, _TURN
        case ControlledRun(controls, target, run) if len(axes := frozenset(axis for axis, _ in run)) <= 1:
            total = ZERO
            for _, angle in run:
                total = total.plus(angle)
            return ("rotation", frozenset(controls), target, axes), total, _TWO_TURNS
    return (type(gate).__name__, gate), HALF_TURN, None
