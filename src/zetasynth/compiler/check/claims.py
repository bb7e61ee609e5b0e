"""The two sides of a block that holds claims, and the error between them."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

from ...errors import VerificationError
from ...program import form
from ...program.derivation import DerivedRule, GradientRule, ReversibleRule
from ...program.form import Alias, Block, Flow, Folded, Halved, Operation, Rewrite, Rule
from .controlled import controlled_gate_error
from .equivalence import leaves_its_loop
from .logic import check_exact_rule
from .matrices import small_rule_error
from .reversible import reversible_rule_error

_SPECIAL = frozenset([Rewrite, Alias, Folded, Halved, *Flow.__subclasses__()])
_MARKS = (form.Allocate, form.Release)


class Claims:
    """Each distinct rule is checked once."""

    def __init__(self, has_gradient: bool = False) -> None:
        self._has_gradient = has_gradient
        self._measured: dict[Rule, tuple[list[Operation], float]] = {}
        self.take_ancillas = False
        """Whether some rule so far needs a clean qubit."""

    def sides(self, block: Block) -> tuple[Block, Block, float]:
        """What the block claims to stand for, what it proposes, and a bound on the distance between them."""
        operations = block.operations
        old, new, errors, done = list[Operation](), list[Operation](), list[float](), 0
        placed, proposed = functools.cache(self._placed), block.emptied()
        for position in [at for at, operation in enumerate(operations) if type(operation) in _SPECIAL]:
            special, plain, done = operations[position], operations[done:position], position + 1
            own_old, own_new, error = placed(special) if isinstance(special, Rewrite) else self._sides_of(special)
            old += plain
            old += own_old
            new += plain
            new += own_new
            errors.append(error)
            if isinstance(special, Halved) and special.loop.passes % 2:  # this block takes one pass's phase and error
                proposed.extend(special.loop.bodies[0].emptied())
        if not done:
            return block, block, 0.0
        old += operations[done:]
        new += operations[done:]
        return replace(block, operations=old), replace(proposed, operations=new), math.fsum(errors)

    def _sides_of(self, operation: Operation) -> tuple[list[Operation], list[Operation], float]:
        if isinstance(operation, Alias):
            return [operation.rotation], [operation], 0.0
        if isinstance(operation, Folded):
            return _plain_body(operation.repeat) * int(operation.repeat.passes), [operation.repeat], 0.0
        if isinstance(operation, Halved):
            return [operation.loop], _halved(operation.loop), 0.0
        assert isinstance(operation, Flow)
        olds, news, errors = zip(*map(self.sides, operation.bodies), strict=True) if operation.bodies else ((), (), ())
        error = error_of_flow(operation, errors)
        return [replace(operation, bodies=olds)], [replace(operation, bodies=news)], error

    def _placed(self, rewrite: Rewrite) -> tuple[list[Operation], list[Operation], float]:
        qubits, rule = rewrite
        if not len(set(qubits)) == len(qubits) == rule.width >= rule.clean >= 0 or min(qubits, default=0) < 0:
            raise VerificationError("a rule is not used on distinct qubits")
        if isinstance(rule, GradientRule) and not self._has_gradient:
            raise VerificationError("a phase gradient is used where there is none")
        self.take_ancillas |= rule.clean > 0
        new, error = self._measured.get(rule) or self._measured.setdefault(rule, self._measure(rule))
        return [on(qubits, gate) for gate in rule.old], [on(qubits, gate) for gate in new], error

    def _measure(self, rule: Rule) -> tuple[list[Operation], float]:
        """A rule may hold rewrites itself. Its claim is then about their old sides."""
        had_gradient, self._has_gradient = self._has_gradient, False
        inner_old, inner_new, inner_error = self.sides(rule.new)
        self._has_gradient = had_gradient
        if inner_old is not rule.new:
            _require_spare_ancillas(rule)
            inner_old.double_phase = rule.new.double_phase
        flat, first = replace(rule, new=inner_old), rule.old[0] if rule.old else None
        if isinstance(flat, DerivedRule | ReversibleRule):
            check_exact_rule(flat)
            error = 0.0
        elif isinstance(first, form.Controlled):
            _require_outer_marks(flat)
            error = controlled_gate_error(flat)
        else:
            is_group = first is None or isinstance(first, form.PauliRotation)
            error = reversible_rule_error(flat) if is_group else small_rule_error(flat)
        return inner_new.operations, error + inner_error


def error_of_flow(flow: Flow, errors: Sequence[float]) -> float:
    """From that of one pass through each body. Even an endless loop adds none if it is exact, or never reached."""
    return math.fsum(errors) * flow.passes if any(errors) and flow.passes else 0.0


def on(qubits: Sequence[int], gate: Operation) -> Operation:
    """With its position k on `qubits[k]`."""
    if type(gate) is form.Rotation:
        return form.Rotation(qubits[gate.qubit], gate.axis, gate.angle)
    if type(gate) is form.TwoQubitGate:
        return form.TwoQubitGate(gate.name, qubits[gate.control], qubits[gate.target])
    if type(gate) is form.CliffordGate:
        return form.CliffordGate(qubits[gate.qubit], gate.name)
    if isinstance(gate, form.ControlledX | form.ControlledRun):
        return replace(gate, controls=tuple([qubits[k] for k in gate.controls]), target=qubits[gate.target])
    placed = tuple([qubits[k] for k in form.qubits_of(gate)])
    if isinstance(gate, form.PauliRotation | form.Multiplexor | form.Subcircuit):
        return type(gate)(placed, *gate[1:])
    if isinstance(gate, form.Branch):
        bodies = tuple(replace(body, operations=[on(qubits, op) for op in body.operations]) for body in gate.bodies)
        return replace(gate, qubits=placed, bodies=bodies)
    if isinstance(gate, form.ControlledPhase | form.Instruction) and not isinstance(gate, Flow):
        return replace(gate, qubits=placed)
    raise VerificationError(f"a rule holds a {type(gate).__name__}")


def _require_spare_ancillas(rule: Rule) -> None:
    """The ancillas of its inner rewrites must be ancillas of its own that nothing else uses."""
    used, lent = set(range(rule.width - rule.clean)), set[int]()
    for operation in rule.new.operations:
        qubits = form.qubits_of(operation)
        inputs = len(qubits) - (operation.rule.clean if isinstance(operation, Rewrite) else 0)
        used.update(qubits[:inputs])
        lent.update(qubits[inputs:])
    if used & lent:
        raise VerificationError("an ancilla that is in use is taken for a clean one")


def _require_outer_marks(rule: Rule) -> None:
    """Later steps trust a `Release`, but a rule is only proved to leave its own ancillas clean, and only at its end."""
    operations, ancillas = rule.new.operations, range(rule.width - rule.clean, rule.width)
    marks = [operation for operation in operations if type(operation) in _MARKS]
    first, last = ([mark((ancilla,)) for ancilla in ancillas] for mark in _MARKS)
    if marks and (marks != first + last or operations[-len(last) :] != last):
        raise VerificationError("an ancilla is released where it may not be clean")


def _plain_body(loop: form.ForLoop | form.Repeat) -> list[Operation]:
    if not isinstance(loop, form.ForLoop | form.Repeat) or loop.passes < 0:
        raise VerificationError("something that is no counted loop has been unrolled")
    (body,) = loop.bodies
    if body.variables or getattr(loop, "variable", None) or leaves_its_loop(body):
        raise VerificationError("a loop whose passes differ has been unrolled")
    return body.operations


def _halved(loop: form.ForLoop | form.Repeat) -> list[Operation]:
    body, passes = _plain_body(loop), int(loop.passes)
    count = {"count": passes // 2} if isinstance(loop, form.Repeat) else {"values": range(passes // 2)}
    twice = Block(body * 2, loop.bodies[0].double_phase.times(2), 2 * loop.bodies[0].error)
    shorter = replace(loop, bodies=(twice,), **count)
    return [shorter] * (passes > 1) + body * (passes % 2)
