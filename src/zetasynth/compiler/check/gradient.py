"""Checks that a phase gradient is prepared before its uses, and that nothing else touches it until it is discarded."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...algebra.cliffords import Z
from ...errors import VerificationError
from ...program import form
from ...program.angle import ZERO, Angle
from ...program.derivation import FIRST_EXPONENT, GradientRule
from ...program.form import Block, Operation, Rewrite


def gradient_angle(bit: int) -> Angle:
    """Of the rotation that makes that qubit of a phase gradient from |+>."""
    return ZERO.plus(Angle(Fraction(-16, 1 << bit + FIRST_EXPONENT)))


class Parts(NamedTuple):
    """Of a block with a phase gradient."""

    opening: Block
    preparation: Block
    """What the opening must come to."""
    rest: Block
    """Without the discards. Its rules hold, since each finds the gradient as it was made."""


def parts_of(block: Block) -> Parts:
    operations = block.operations
    ends = [position for position, operation in enumerate(operations) if isinstance(operation, form.Discard)]
    register = tuple(qubit for position in ends for qubit in form.qubits_of(operations[position]))
    if not ends or ends != list(range(ends[0], ends[0] + len(register))):
        raise VerificationError("a phase gradient is not discarded")

    def prepares(operation: Operation) -> bool:
        is_use = isinstance(operation, form.Flow) or _gradient_places(operation)
        return not is_use and not set(register).isdisjoint(form.qubits_of(operation))

    opening = list(itertools.takewhile(prepares, operations[: ends[0]]))
    during, after = operations[len(opening) : ends[0]], operations[ends[-1] + 1 :]
    for own, is_there in ((during, True), (after, False)):
        for operation in _leaves(own):
            _require_own_use(operation, register, is_there)
    allocations = [gate for qubit in register for gate in (form.Allocate((qubit,)), form.CliffordGate(qubit, "h"))]
    rotations = [form.Rotation(qubit, Z, gradient_angle(bit)) for bit, qubit in enumerate(register)]
    return Parts(Block(opening), Block([*allocations, *rotations]), replace(block, operations=during + after))


def _gradient_places(operation: Operation) -> range:
    """Among its qubits."""
    if isinstance(operation, Rewrite) and isinstance(rule := operation.rule, GradientRule):
        return range(rule.width - rule.clean - rule.bits, rule.width - rule.clean)
    return range(0)


def _require_own_use(operation: Operation, register: tuple[int, ...], is_there: bool) -> None:
    """Only a rule for the gradient may have its qubits, and in their places."""
    places = _gradient_places(operation)
    found = [(place, qubit) for place, qubit in enumerate(form.qubits_of(operation)) if qubit in register]
    if len(places) > len(register) * is_there or found != list(zip(places, register, strict=False)):
        raise VerificationError("a phase gradient is disturbed, or is used where it is not")


def _leaves(operations: list[Operation]) -> Iterator[Operation]:
    """A jump lists all the qubits of its loop, but acts on none."""
    for operation in operations:
        operation = operation[0] if isinstance(operation, form.Folded | form.Halved) else operation
        if isinstance(operation, form.Flow):
            for body in operation.bodies:
                yield from _leaves(body.operations)
        elif not isinstance(operation, form.Jump):
            yield operation
