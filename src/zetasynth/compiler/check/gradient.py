"""Checks that a phase gradient is prepared before its uses, and that nothing else touches it until it is discarded."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...algebra.cliffords import Z
from ...errors import VerificationError
from ...program import form
from ...program.angle import ZERO, Angle
from ...program.derivation import FIRST_EXPONENT, GradientRule
from ...program.form import Block, Operation, Rewrite


def gradient_angle(bit: int) -> Angle:
    """Of the rotation that makes that qubit of a phase gradient from |+>."""
    return ZERO.plus(Angle(Fraction(-16, 1 << bit + FIRST_EXPONENT)))


def without_gradient(block: Block) -> Block:
    """The block less its preparation and its discards. Its rules hold, since each finds the gradient as it was made."""
    operations = block.operations
    ends = [position for position, operation in enumerate(operations) if isinstance(operation, form.Discard)]
    register = tuple(qubit for position in ends for qubit in form.qubits_of(operations[position]))
    opening = [gate for qubit in register for gate in (form.Allocate((qubit,)), form.CliffordGate(qubit, "h"))]
    preparation = [*opening, *(form.Rotation(qubit, Z, gradient_angle(bit)) for bit, qubit in enumerate(register))]
    if (
        not ends
        or operations[: len(preparation)] != preparation
        or ends != list(range(ends[0], ends[0] + len(register)))
    ):
        raise VerificationError("a phase gradient is not prepared, or not discarded")
    during, after = operations[len(preparation) : ends[0]], operations[ends[-1] + 1 :]
    for operation in _leaves(during):
        _require_own_use(operation, register, is_there=True)
    for operation in _leaves(after):
        _require_own_use(operation, register, is_there=False)
    return replace(block, operations=during + after)


def _require_own_use(operation: Operation, register: tuple[int, ...], is_there: bool) -> None:
    """Only a rule for the gradient may have its qubits, and in their places."""
    places = range(0)
    if isinstance(operation, Rewrite) and isinstance(rule := operation.rule, GradientRule):
        places = range(rule.width - rule.clean - rule.bits, rule.width - rule.clean)
    found = [(place, qubit) for place, qubit in enumerate(form.qubits_of(operation)) if qubit in register]
    if len(places) > len(register) * is_there or found != list(zip(places, register, strict=False)):
        raise VerificationError("a phase gradient is disturbed, or is used where it is not")


def _leaves(operations: list[Operation]) -> Iterator[Operation]:
    for operation in operations:
        operation = operation[0] if isinstance(operation, form.Folded | form.Halved) else operation
        if isinstance(operation, form.Flow):
            for body in operation.bodies:
                yield from _leaves(body.operations)
        else:
            yield operation
