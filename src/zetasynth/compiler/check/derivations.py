"""Follows the passes' proposals from the source to the planned program, and adds up the error."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...errors import VerificationError
from ...program import form
from ...program.derivation import Proposal
from ...program.form import Block, Flow, Operation, Program, Synthesized
from .ancillas import check_ancillas
from .ands import check_ands
from .catalysis import catalysis_error
from .claims import Claims
from .equivalence import paired_control, require_equal
from .fusing import check_fusing
from .synthesized import GateChecker

_SUMMING = 1 + 1e-12  # covers the rounding of the sums of errors
_SPARE_BITS = 48  # an error may be so much smaller than epsilon, since many gates share that
_WRITABLE = (form.TwoQubitGate, form.Measure, form.Reset, form.Barrier, form.Delay, form.Store, form.Jump)


def checked_error(source: Program, proposals: Sequence[Proposal], planned: Program, epsilon: float) -> float:
    """A bound on the distance between the two programs. The qubits that `planned` adds start and end at 0."""
    own_qubits, claims, gates = source.qubit_count, Claims(), GateChecker(_bits(epsilon))
    has_ancillas = planned.qubit_count > own_qubits
    current, errors = source.body, [source.body.total_error()]  # the readers' rounding
    for kind, proposed in proposals:
        if kind == "claims":
            old, new, error = claims.sides(proposed)
            require_equal(current, old)
            current = new
            errors.append(error)
        elif kind == "ands":
            check_ands(current, proposed, frozenset(range(own_qubits, planned.qubit_count)))
            current = proposed
        else:
            _check_fusing(current, proposed)
            current = proposed
        if has_ancillas:
            check_ancillas(proposed, own_qubits, frozenset())
    operations, error = _Plan(gates).operations_and_error(planned.body)
    require_equal(current, operations)
    return _within(math.fsum([*errors, error]), epsilon)


def checked_catalysis(before: Program, after: Program, error: float, epsilon: float) -> float:
    """Adds the catalyst's error to that of the written program before it."""
    own = catalysis_error(before.body, after.body, 2 * _bits(epsilon), before.qubit_count, before.bit_count)
    return _within(error + own, epsilon)


def _bits(epsilon: float) -> int:
    return _SPARE_BITS + math.ceil(-math.log2(epsilon))


def _within(error: float, epsilon: float) -> float:
    if not error * _SUMMING <= epsilon:
        raise VerificationError(f"its error may be {error:.3g}, which is above epsilon")
    return error * _SUMMING


def _check_fusing(before: Block, after: Block) -> None:
    pairs = paired_control(before, after)
    for own, other in pairs:
        for bodies in zip(getattr(own, "bodies", ()), getattr(other, "bodies", ()), strict=True):
            _check_fusing(*bodies)
    equals = (own for own, _ in pairs)
    check_fusing(before.operations, [next(equals) if isinstance(op, Flow | form.Jump) else op for op in after.operations])


class _Plan:
    def __init__(self, gates: GateChecker) -> None:
        self.gates = gates
        self._errors: dict[int, float] = {}  # by the identity of an operation
        self._distinct_errors: dict[object, float] = {}

    def operations_and_error(self, block: Block) -> tuple[Block, float]:
        """The block with the operations that its gates stand for, and a bound on the error of those gates."""
        operations, errors = list[Operation](), list[float]()
        for operation in block.operations:
            if type(operation) is Synthesized:
                if id(operation) not in self._errors:
                    self._errors[id(operation)] = self._error(operation)
                errors.append(self._errors[id(operation)])
                operation = operation.operation
            elif isinstance(operation, Flow):
                bodies = [self.operations_and_error(body) for body in operation.bodies]
                errors += [error * operation.passes for _, error in bodies if error]
                operation = replace(operation, bodies=tuple(body for body, _ in bodies))
            elif not isinstance(operation, _WRITABLE):
                raise VerificationError(f"a {type(operation).__name__} has no gates")
            operations.append(operation)
        return replace(block, operations=operations), math.fsum(errors)

    def _error(self, synthesized: Synthesized) -> float:
        qubits, choice, operation = synthesized
        if qubits != form.qubits_of(operation) or len(set(qubits)) < len(qubits):
            raise VerificationError("gates are not on the qubits of their operation")
        # The error does not depend on where the gates stand.
        key = choice, type(operation), len(qubits), operation[1:] if isinstance(operation, tuple) else ()
        if key not in self._distinct_errors:
            self._distinct_errors[key] = self.gates.error(operation, choice)
        return self._distinct_errors[key]
