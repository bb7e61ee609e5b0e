"""Follows the passes' proposals from the source to the planned program, and adds up the error."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...errors import VerificationError
from ...program.derivation import Proposal
from ...program.form import Block, Program
from .ancillas import check_ancillas
from .ands import check_ands
from .catalysis import catalysis_error
from .claims import Claims
from .equivalence import paired_bodies, require_equal, with_control_of
from .fusing import check_fusing
from .gradient import parts_of
from .plans import PlanReader
from .synthesized import GateChecker

_SUMMING = 1 + 1e-12  # covers the rounding of the sums of errors
_SPARE_BITS = 48  # an error may be so much smaller than epsilon, since many gates share that


def checked_error(source: Program, proposals: Sequence[Proposal], planned: Program, epsilon: float) -> float:
    """A bound on the distance between the two programs. The qubits that `planned` adds start and end at 0."""
    own_qubits, gates = source.qubit_count, GateChecker(_bits(epsilon))
    has_ancillas = planned.qubit_count > own_qubits
    _check_declarations(source, planned)
    current, errors = source.body, [source.body.total_error()]  # the readers' rounding
    for kind, proposed in proposals:
        if kind == "claims":
            current, error, takes_ancillas = _after_claims(current, proposed)
            has_ancillas |= takes_ancillas
            errors.append(error)
        elif kind == "gradient":
            current, error = _after_gradient(current, proposed)
            has_ancillas = True
            errors.append(error)
        elif kind == "ands":
            check_ands(current, proposed, frozenset(range(own_qubits, planned.qubit_count)))
            current = proposed
        else:
            _check_fusing(current, proposed)
            current = proposed
        if has_ancillas:
            check_ancillas(proposed, own_qubits, frozenset())
    operations, error = PlanReader(gates, planned.qubit_count).read(planned.body)
    require_equal(current, operations)
    return _within(math.fsum([*errors, error]), epsilon)


def checked_catalysis(before: Program, after: Program, error: float, epsilon: float) -> float:
    """Adds the catalyst's error to that of the written program before it."""
    own = catalysis_error(before.body, after.body, 2 * _bits(epsilon), before.qubit_count, before.bit_count)
    return _within(error + own, epsilon)


def _after_claims(current: Block, proposed: Block) -> tuple[Block, float, bool]:
    """What the claims propose, their error, and whether they need clean qubits."""
    claims = Claims()
    old, new, error = claims.sides(proposed)
    require_equal(current, old)
    return new, error, claims.take_ancillas


def _after_gradient(current: Block, proposed: Block) -> tuple[Block, float]:
    claims = Claims(has_gradient=True)
    opening, preparation, rest = parts_of(proposed)
    require_equal(preparation, claims.sides(opening)[0])
    require_equal(current, claims.sides(rest)[0])
    _, new, error = claims.sides(proposed)
    return new, error


def _check_declarations(source: Program, planned: Program) -> None:
    """They are the source's. Ancillas come after its qubits, and the bit that they are measured into after its bits."""
    wanted = replace(source, body=planned.body)
    if planned.qubit_count > source.qubit_count:
        wanted, _ = wanted.with_qubits("ancilla", planned.qubit_count - source.qubit_count)
        wanted, _ = wanted.with_bits("outcome", 1)
    if planned != wanted:
        raise VerificationError("a pass has changed the circuit's registers")


def _bits(epsilon: float) -> int:
    return _SPARE_BITS + math.ceil(-math.log2(epsilon))


def _within(error: float, epsilon: float) -> float:
    if not error * _SUMMING <= epsilon:
        raise VerificationError(f"its error may be {error:.3g}, which is above epsilon")
    return error * _SUMMING


def _check_fusing(before: Block, after: Block) -> None:
    for bodies in paired_bodies(before, after):
        _check_fusing(*bodies)
    check_fusing(before.operations, with_control_of(before, after))
