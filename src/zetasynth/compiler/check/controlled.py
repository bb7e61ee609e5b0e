"""Checks the circuit for one controlled gate, at any width.

The circuit, and then the gate's inverse, run on all basis states at once; what is left should be the identity. Our
circuits keep a basis state a product state. So each wire holds a bit, which is a function of the input bits, followed
by a one-qubit unitary that depends on them through a few cases. When the wire is next a control, those unitaries are
classical again, and are settled into its bit and into the phase.

The exception is a target that serves as a control while in superposition. Its bit then becomes a new variable, as in a
sum over paths. Once no other wire depends on that variable, all that happened was a gate on the target, and the
variable is summed out. One such variable is enough.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from ...algebra.cliffords import Z
from ...errors import VerificationError
from ...program.form import (
    Allocate,
    CliffordGate,
    Controlled,
    ControlledPhase,
    ControlledX,
    Operation,
    Release,
    Rotation,
    Rule,
    TwoQubitGate,
    qubits_of,
)
from .diagrams import FALSE, MAX_CASES, TRUE, Diagrams, Function
from .one_qubit import CLIFFORDS, IDENTITY, Unitary
from .phases import TWO_TURNS, packed, total_error

_Cases = dict[Unitary, Function]
"""Unitaries with their conditions, of which exactly one holds."""


def controlled_gate_error(rule: Rule) -> float:
    """Bounds the operator norm of the difference between the rule's sides, with its ancillas at 0."""
    gate, inputs = rule.old[0], rule.width - rule.clean
    if len(rule.old) > 1 or not isinstance(gate, Controlled) or not set(qubits_of(gate)) <= set(range(inputs)):
        raise VerificationError("a rule does not replace one controlled gate on its own qubits")
    *controls, target = qubits_of(gate)
    state = _State(_variable_order(rule), inputs)
    start = state.bits.copy()
    # In this basis the gate is diagonal, and its circuit can borrow the target once that is done with.
    basis = CLIFFORDS["h"] if isinstance(gate, ControlledX) else IDENTITY
    state.apply_controlled([], target, basis)
    state.apply_circuit(rule.new.operations)
    state.apply_controlled(controls, target, _inverse_action(gate))
    state.apply_controlled([], target, basis)
    state.sum_out()
    rounding = state.round_to_classical(target)
    for wire in start:
        state.settle(wire)
    if state.bits != start:
        raise VerificationError("the circuit for a controlled gate permutes the basis states wrongly")
    double_phase = state.sum([(packed(rule.new.double_phase) % TWO_TURNS, 0), *state.phases.values()])
    return total_error([rounding, state.diagrams.phase_error(double_phase)])


def _inverse_action(gate: Controlled) -> Unitary:
    """On the last qubit."""
    if isinstance(gate, ControlledX):
        return CLIFFORDS["x"]
    if isinstance(gate, ControlledPhase):
        return _phase_gate(-2 * packed(gate.angle))
    inverse = IDENTITY
    for axis, angle in reversed(gate.run):
        inverse = inverse.rotated(axis, -packed(angle))
    return inverse


def _phase_gate(double_phase: int) -> Unitary:
    """On 1."""
    if double_phase % 2:
        raise VerificationError("an angle is too small to be halved")
    return IDENTITY.rotated(Z, double_phase // 2, double_phase // 2)


def _variable_order(rule: Rule) -> list[int]:
    """The wires, from the lowest variable up. Diagrams stay small if the wires of each Toffoli are near each other."""
    met: list[int] = []
    for gate, following in itertools.pairwise(rule.new.operations):
        if isinstance(gate, TwoQubitGate) and isinstance(following, Rotation) and not following.angle.is_multiple(4):
            met += gate.control, gate.target
    order = [wire for wire in dict.fromkeys([*met, *range(rule.width)]) if 0 <= wire < rule.width]
    # A ladder on borrowed qubits is met from its outer end, and an adder from its inner end.
    return order[::-1] if rule.width > len(qubits_of(rule.old[0])) else order


class _Superposition(NamedTuple):
    """What a wire held when the path variable took its place."""

    wire: int
    bit: Function
    cases: _Cases


class _State:
    def __init__(self, order: list[int], inputs: int) -> None:
        self.diagrams = Diagrams()
        self.path_variable = len(order)
        self.bits = {wire: self.diagrams.variable(k) if wire < inputs else FALSE for k, wire in enumerate(order)}
        self.cases: dict[int, _Cases] = {wire: {IDENTITY: TRUE} for wire in order}
        self.superposition: _Superposition | None = None
        self.phases: dict[int, Function] = {}
        """Terms of twice the phase, by their time. Their sum can be a large diagram until most have cancelled."""
        self.phase_times: dict[int, list[int]] = {wire: [] for wire in order}
        self.clock = itertools.count()
        self.path_phase = FALSE
        """The sum of the terms that depend on the path variable."""

    def apply_circuit(self, gates: list[Operation]) -> None:
        for gate in gates:
            qubits = qubits_of(gate)
            if len(self.bits.keys() & qubits) < len(qubits):
                raise VerificationError("a gate is not on distinct qubits of its rule")
            if isinstance(gate, Rotation):
                angle, cases = packed(gate.angle), self.cases[gate.qubit].items()
                self.cases[gate.qubit] = self.merged((u.rotated(gate.axis, angle), case) for u, case in cases)
            elif isinstance(gate, CliffordGate):
                self.apply_controlled([], gate.qubit, CLIFFORDS[gate.name])
            elif isinstance(gate, TwoQubitGate):
                self.apply_controlled([gate.control], gate.target, CLIFFORDS[gate.name.removeprefix("c")])
            elif not isinstance(gate, Allocate | Release):
                raise VerificationError("the circuit for a controlled gate holds an unexpected operation")

    def apply_controlled(self, controls: list[int], target: int, unitary: Unitary) -> None:
        condition = TRUE
        for control in controls:
            condition = self.diagrams.where(self.as_control(control), condition)
        self.cases[target] = self.composed(self.cases[target], self.either(condition, unitary))

    def as_control(self, wire: int) -> Function:
        if not self.is_classical(wire):
            self.sum_out()
        if self.is_classical(wire):
            self.settle(wire)
        else:
            self.superposition = _Superposition(wire, self.bits[wire], self.cases[wire])
            self.bits[wire], self.cases[wire] = self.diagrams.variable(self.path_variable), {IDENTITY: TRUE}
        return self.bits[wire]

    def is_classical(self, wire: int) -> bool:
        return all(unitary.is_classical() for unitary in self.cases[wire])

    def settle(self, wire: int) -> None:
        """Moves the wire's unitaries into its bit and the phase."""
        if self.cases[wire] == {IDENTITY: TRUE}:
            return
        if not self.is_classical(wire):
            raise VerificationError("the circuit for a controlled gate leaves a qubit in superposition")
        where, bit = self.diagrams.where, self.bits[wire]
        flips, phases = [bit], []
        for unitary, case in self.cases[wire].items():
            is_flip, at_zero, at_one = unitary.action()
            flips += [case] * is_flip
            phases.append(where(case, self.diagrams.add((at_zero, 0), where(bit, ((at_one - at_zero) % TWO_TURNS, 0)))))
        self.bits[wire], self.cases[wire] = self.sum(flips), {IDENTITY: TRUE}
        self.add_phase(wire, self.sum(phases))

    def add_phase(self, wire: int, term: Function) -> None:
        """A relative phase is usually undone by the next one on the same wire."""
        times = self.phase_times[wire]
        if self.depends_on_path(term):
            self.path_phase = self.diagrams.add(self.path_phase, term)
        elif times and not (total := self.diagrams.add(self.phases[times[-1]], term))[1]:
            self.phases[times.pop()] = total
        else:
            self.phases[time := next(self.clock)] = term
            times += [time] * bool(term[1])

    def sum_out(self) -> None:
        """Removes the path variable, if it is in use."""
        if self.superposition is None:
            return
        (target, bit, cases), diagrams = self.superposition, self.diagrams
        for wire in self.bits:
            if any(map(self.depends_on_path, self.cases[wire].values())):
                self.settle(wire)
        flip = self.bits[target] = diagrams.add(self.bits[target], diagrams.variable(self.path_variable))
        if any(map(self.depends_on_path, self.bits.values())):
            raise VerificationError("the circuit for a controlled gate leaves its qubits entangled")
        at_zero, at_one = diagrams.cofactors(self.path_phase, self.path_variable)
        self.phases[next(self.clock)] = at_zero
        relative = diagrams.cases(diagrams.add(at_one, diagrams.negated(at_zero)))
        phase_gates = self.merged((_phase_gate(double_phase), case) for double_phase, case in relative.items())
        for later in (phase_gates, self.either(flip, CLIFFORDS["x"]), self.cases[target]):
            cases = self.composed(cases, later)
        self.cases[target] = cases
        self.bits[target], self.superposition, self.path_phase = bit, None, FALSE

    def round_to_classical(self, wire: int) -> float:
        """Gives a bound on the error of doing so."""
        rounded = [(*unitary.nearest_classical(), case) for unitary, case in self.cases[wire].items()]
        self.cases[wire] = self.merged((unitary, case) for unitary, _, case in rounded)
        return max(error for _, error, _ in rounded)

    def depends_on_path(self, function: Function) -> bool:
        return self.diagrams.top(function) == self.path_variable

    def either(self, condition: Function, unitary: Unitary) -> _Cases:
        """The unitary where the condition holds, and the identity elsewhere."""
        return self.merged([(unitary, condition), (IDENTITY, self.diagrams.add(condition, TRUE))])

    def composed(self, earlier: _Cases, later: _Cases) -> _Cases:
        pairs = itertools.product(earlier.items(), later.items())
        return self.merged((first.then(second), self.diagrams.where(a, b)) for (first, a), (second, b) in pairs)

    def merged(self, cases: Iterable[tuple[Unitary, Function]]) -> _Cases:
        merged: _Cases = {}
        for unitary, case in cases:
            if case != FALSE:
                merged[unitary] = self.diagrams.add(merged[unitary], case) if unitary in merged else case
        if len(merged) > MAX_CASES:
            raise VerificationError("the gates of a controlled gate do not cancel")
        return merged

    def sum(self, functions: Iterable[Function]) -> Function:
        total = FALSE
        for function in functions:
            total = self.diagrams.add(total, function)
        return total
