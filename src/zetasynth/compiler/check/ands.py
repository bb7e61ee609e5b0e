"""Checks the products of controls that are kept in ancillas.

Write the circuit as a sum over paths: a path gives every qubit a bit between any two operations, and every measurement
an outcome. A *value* is an exclusive or of unknowns, and each unknown stands for one bit of the path. An operation that
permutes basis states computes the new value from the old ones. One that is diagonal keeps them, and so does a
measurement. Any other, such as H, a reset or control flow, gives its qubits new unknowns; the old unknowns still name
the bits that the path had earlier. So on every path of non-zero amplitude, equal values are equal bits, and an ancilla
that only `And` has written holds the product of the values that went into it, whatever became of their qubits since.
A CX from the product of all those values but one negates that one.

Controls with the same product therefore act alike on every path. And every basis state that is present is the end of
a path, so `Unand` finds the product of its inputs, and clears it. Each path of the old circuit thus matches one path of
the new, with the same amplitude and with clean ancillas at its end: the paths interfere as they did before.

A body starts with new unknowns, so its proof holds on every pass. It may use only the ancillas that are clean when it
starts, and must leave them clean however it ends.
"""

from collections.abc import Iterable
from dataclasses import replace

from ...algebra.cliffords import Z
from ...errors import VerificationError
from ...program import form
from ...program.angle import HALF_TURN
from ...program.form import Block, Flow, Operation, qubits_of

_Value = frozenset[int]
_Factors = frozenset[_Value]

_ONE = frozenset([0])
_MAX_TERMS = 64  # a longer value becomes a new unknown; the pass must forget at the same length


def check_ands(before: Block, after: Block, ancillas: frozenset[int]) -> None:
    """Raises unless `after` does what `before` does, with ancillas that start and end at 0."""
    _Tracker(ancillas, clean=ancillas, clean_at_loop=ancillas).check(before, after)


def _require(condition: object, failure: str) -> None:
    if not condition:
        raise VerificationError(failure)


class _Tracker:
    """Follows one block."""

    def __init__(self, ancillas: frozenset[int], clean: frozenset[int], clean_at_loop: frozenset[int]) -> None:
        self.ancillas, self.clean, self.clean_at_loop = ancillas, set(clean), clean_at_loop
        self.held: dict[int, _Factors] = {}
        self.values: dict[int, _Value] = {}
        self.products: dict[_Factors, _Value] = {}
        self.unknowns = 0

    def check(self, before: Block, after: Block) -> None:
        remaining, phase_gap = iter(before.operations), after.double_phase.plus(before.double_phase, -1)
        for new in after.operations:
            if isinstance(new, form.And | form.Unand):
                self.compute_or_erase(new)
                continue
            if isinstance(new, form.TwoQubitGate) and new.name == "cx" and new.target in self.ancillas:
                self.negate_factor(new)
                continue
            if (old := next(remaining, None)) is None:
                raise VerificationError("an operation was added among the ANDs")
            _require(self.ancillas.isdisjoint(qubits_of(old)), "an ancilla is one of the circuit's own qubits")
            if isinstance(old, Flow):
                self.check_flow(old, new)
            elif isinstance(old, form.Jump):
                _require(isinstance(new, form.Jump) and new.name == old.name, "a jump was changed")
                _require(self.clean == self.clean_at_loop, "an AND is still held at a break or continue")
            elif new != old:
                _require(self.acts_alike(old, new), "a gate's new controls do not stand for its old ones")
                if isinstance(new, form.Rotation):
                    phase_gap = phase_gap.plus(new.angle, -1)
            self.follow(old)
        _require(next(remaining, None) is None, "an operation was lost among the ANDs")
        _require(not self.held, "an AND is never erased")
        _require(phase_gap.is_multiple(32), "the ANDs changed a block's phase")
        _require((after.error, after.variables) == (before.error, before.variables), "the ANDs changed a block")

    def compute_or_erase(self, gate: form.And | form.Unand) -> None:
        _require(len(set(gate.qubits)) == len(gate.qubits) == 3, "an AND is not on three qubits")
        *inputs, ancilla = gate.qubits
        if isinstance(gate, form.And):
            _require(ancilla in self.clean, "an AND goes into a qubit that is not a clean ancilla")
            self.held[ancilla] = self.factors(inputs)
            self.clean.remove(ancilla)
        else:
            _require(self.held.pop(ancilla, None) == self.factors(inputs), "an AND is erased with other inputs")
            self.clean.add(ancilla)

    def negate_factor(self, gate: form.TwoQubitGate) -> None:
        """A product p·v, plus p, is p·(v + 1)."""
        held, added = self.held.get(gate.target, frozenset()), self.factors([gate.control])
        _require(added < held and len(held - added) == 1, "a CX on an AND does not negate one of its factors")
        self.held[gate.target] = added | {value ^ _ONE for value in held - added}

    def check_flow(self, old: Flow, new: Operation) -> None:
        if not isinstance(new, Flow) or len(new.bodies) != len(old.bodies):
            raise VerificationError("control flow was changed")
        _require(replace(new, qubits=old.qubits, bodies=old.bodies) == old, "control flow was changed")
        clean, listed = frozenset(self.clean), set(new.qubits)
        clean_at_loop = clean if isinstance(old, form.ForLoop | form.WhileLoop) else self.clean_at_loop
        for before, after in zip(old.bodies, new.bodies, strict=True):
            _Tracker(self.ancillas, clean, clean_at_loop).check(before, after)
            used = (qubit for operation in after.operations for qubit in qubits_of(operation))
            _require(listed.issuperset(used), "control flow does not list a qubit of its body")
        self.forget(listed)

    def acts_alike(self, old: Operation, new: Operation) -> bool:
        if len(set(qubits_of(new))) < len(qubits_of(new)):
            return False
        old_controls, new_controls = qubits_of(old), qubits_of(new)
        match old, new:
            case form.ControlledX(old_controls, target), form.ControlledX() | form.TwoQubitGate("cx"):
                is_same_action, new_controls = target == new_controls[-1], new_controls[:-1]
            case form.ControlledRun(old_controls, target, run), form.ControlledRun(new_controls, new_target, new_run):
                is_same_action = (target, run) == (new_target, new_run)
            case form.ControlledPhase(_, angle), form.ControlledPhase(_, new_angle):
                is_same_action = angle == new_angle
            case form.ControlledPhase(_, angle), form.Rotation(_, axis, new_angle):
                is_same_action = (Z, angle) == (axis, new_angle)
            case form.ControlledPhase(_, angle), form.TwoQubitGate("cz"):
                is_same_action = angle.plus(HALF_TURN).is_multiple(16)
            case _:
                return False
        return is_same_action and self.factors(old_controls) == self.factors(new_controls)

    def factors(self, qubits: Iterable[int]) -> _Factors:
        """Values whose product is that of the qubits."""
        factors: set[_Value] = set()
        for qubit in qubits:
            _require(qubit in self.held or qubit not in self.ancillas, "a control is an ancilla that holds no AND")
            factors.update(self.held.get(qubit) or [self.value(qubit)])
        return frozenset(factors)

    def follow(self, operation: Operation) -> None:
        match operation:
            case form.TwoQubitGate("cx", control, target):
                self.add(target, self.value(control))
            case form.ControlledX(controls, target):
                self.add(target, self.products.setdefault(self.factors(controls), self.unknown()))
            case form.CliffordGate(qubit, "x" | "y"):
                self.add(qubit, _ONE)
            case form.CliffordGate(_, "z" | "s" | "sdg") | form.TwoQubitGate("cz") | form.ControlledPhase():
                pass
            case form.Rotation(_, axis) if axis == Z:
                pass
            case form.ControlledRun(_, target, run):
                self.forget([target] if any(axis != Z for axis, _ in run) else [])
            case form.Measure() | form.Barrier() | form.Delay():
                pass
            case _ if form.jumps_out(operation):
                self.values.clear()
            case _:
                self.forget(qubits_of(operation))

    def value(self, qubit: int) -> _Value:
        if qubit not in self.values:
            self.values[qubit] = self.unknown()
        return self.values[qubit]

    def add(self, qubit: int, term: _Value) -> None:
        total = self.value(qubit) ^ term
        self.values[qubit] = total if len(total) <= _MAX_TERMS else self.unknown()

    def forget(self, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self.values.pop(qubit, None)

    def unknown(self) -> _Value:
        self.unknowns += 1
        return frozenset([self.unknowns])
