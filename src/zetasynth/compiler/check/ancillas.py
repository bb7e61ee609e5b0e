"""Checks that an ancilla is clean wherever a rule or an AND takes it for clean."""

from ...errors import VerificationError
from ...program import form
from ...program.form import Block


def check_ancillas(block: Block, first: int, in_use: frozenset[int], at_loop: frozenset[int] = frozenset()) -> None:
    """The qubits from `first` on are ancillas. One is in use from an `And` or `Allocate` to an `Unand` or `Release`.

    Nothing else may touch one that is not. The check of the step that made those operations has shown that they leave
    it clean. `at_loop` says which were in use at the start of the loop that a jump would leave.
    """
    busy = set(in_use)
    for operation in block.operations:
        operation = operation[0] if isinstance(operation, form.Folded | form.Halved) else operation
        if isinstance(operation, form.Flow):
            is_loop = isinstance(operation, form.ForLoop | form.WhileLoop)
            for body in operation.bodies:
                check_ancillas(body, first, frozenset(busy), frozenset(busy) if is_loop else at_loop)
            continue
        if isinstance(operation, form.Jump):
            _require(busy == at_loop)
            continue
        qubits = form.qubits_of(operation)
        if isinstance(operation, form.Rewrite):
            taken = operation.rule.clean
        elif max(qubits, default=0) < first:
            continue
        else:
            taken = int(isinstance(operation, form.And | form.Allocate))
        inputs = len(qubits) - taken
        _require(all(qubit < first or qubit in busy for qubit in qubits[:inputs]))
        _require(all(qubit >= first and qubit not in busy for qubit in qubits[inputs:]))
        if isinstance(operation, form.And | form.Allocate):
            busy.add(qubits[-1])
        elif isinstance(operation, form.Unand | form.Release | form.Discard):
            busy.discard(qubits[-1])
    _require(busy == in_use)


def _require(holds: bool) -> None:
    if not holds:
        raise VerificationError("an ancilla is used where it is not clean, or is left in use")
