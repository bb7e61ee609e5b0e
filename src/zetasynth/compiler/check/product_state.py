"""Runs a circuit on all basis states at once, provided that it keeps each of them a product state.

Each wire holds a bit, which is a function of the input bits, followed by one-qubit gates that depend on the input too.
When the wire is next a control, those gates together are classical, and are settled into its bit and into the phase.

The exception is a target that serves as a control while in superposition. Its bit then becomes a new variable, as in a
sum over paths. Once no other wire depends on that variable, all that happened was a gate on the target, and the
variable is summed out. One such variable is enough for our circuits.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from ...errors import VerificationError
from .diagrams import FALSE, MAX_CASES, TRUE, Diagrams, Function
from .one_qubit import CLIFFORDS, IDENTITY, Action, Step, Unitary, phase_gate, polynomials, unitaries, unitary_of
from .phases import TURN, TWO_TURNS, total_error

_MAX_CONTROLS = 5  # of the gates that wait on one wire

_Cases = dict[Unitary, Function]
"""Unitaries with their conditions, of which exactly one holds."""


@dataclass(slots=True)
class _Wire:
    """In time order: the bit, the unitary of one of the cases, and the steps."""

    bit: Function
    cases: _Cases | None = None
    steps: list[Step] = field(default_factory=list)
    controls: list[Function] = field(default_factory=list)
    phase: Function = FALSE
    """A term of twice the phase. The signs that arise here are summed apart, since they are also undone here."""

    def append(self, action: Action, condition: Function) -> None:
        if condition != TRUE and condition not in self.controls:
            self.controls.append(condition)
        self.steps.append((action, 0 if condition == TRUE else 1 << self.controls.index(condition)))

    def take_classical_steps(self) -> list[tuple[Action, Function]]:
        """Removes the last steps, as far back as each is classical."""
        taken = []
        while self.steps and unitary_of(self.steps[-1][0]).is_classical():
            action, control = self.steps.pop()
            taken.append((action, self.controls[control.bit_length() - 1] if control else TRUE))
        del self.controls[max((control.bit_length() for _, control in self.steps), default=0) :]
        return taken[::-1]


class ProductState:
    def __init__(self, order: list[int], inputs: int, max_nodes: int) -> None:
        """The qubits get variables in that order, from the lowest. Those from `inputs` on start at 0."""
        self.diagrams = Diagrams(max_nodes)
        self.inputs = {qubit: self.diagrams.variable(k) if qubit < inputs else FALSE for k, qubit in enumerate(order)}
        self.wires = {qubit: _Wire(bit) for qubit, bit in self.inputs.items()}
        self.phases: dict[Function, int] = {}
        """Twice the phase that is added under each condition. Most cancel before they are ever summed."""
        self.path_variable = len(order)
        self.superposed: tuple[_Wire, Function, _Cases] | None = None
        """The wire that the path variable is on, and the bit and the cases that it had."""

    def apply(self, action: Action, target: int, controls: Sequence[int] = ()) -> None:
        wire = self.wires[target]
        condition = self._product([self.wires[qubit] for qubit in controls]) if controls else TRUE
        if len(wire.controls) >= _MAX_CONTROLS and condition not in (TRUE, *wire.controls):
            self._shorten(wire, condition)
        wire.append(action, condition)

    def distance_from_identity(self, target: int, double_phase: int) -> float:
        """Bounds the operator norm, once the circuit has that phase too. Only the target may be slightly off."""
        self._sum_out()
        rounding = 0.0 if self._settle(self.wires[target]) else self._round(target)
        for qubit, wire in self.wires.items():
            if not self._settle(wire) or wire.bit != self.inputs[qubit]:
                raise VerificationError("the circuit for a controlled gate takes a basis state to the wrong one")
        self._add_phase(self.wires[target], TRUE, double_phase)
        return total_error([rounding, self.diagrams.phase_error(self._take_phase(lambda _: True))])

    def _round(self, qubit: int) -> float:
        """Makes its gates classical, and bounds the error. They must be a gate that the other qubits control."""
        wire, own = self.wires[qubit], self.diagrams.top(self.inputs[qubit])
        cases = self._take_cases(wire)
        if any(own in self.diagrams.support(case) for case in cases.values()):
            raise VerificationError("the circuit for a controlled gate leaves its target entangled")
        rounded = [(*unitary.nearest_classical(), case) for unitary, case in cases.items()]
        wire.cases = self._merged((unitary, case) for unitary, _, case in rounded)
        return max(error for _, error, _ in rounded)

    def _product(self, controls: list[_Wire]) -> Function:
        """Of the wires' bits, once no gates wait on them."""
        for wire in controls:
            if not self._settle_at_once(wire):
                self._branch_on(wire)
        if any(wire.cases for wire in controls):
            raise VerificationError("the circuit for a controlled gate leaves its controls in superposition")
        product = TRUE
        for bit in sorted([wire.bit for wire in controls], key=self.diagrams.top):  # so that each adds one node
            product = self.diagrams.where(bit, product)
        return product

    def _shorten(self, wire: _Wire, upcoming: Function) -> None:
        """Leaves fewer controls waiting. A long row of classical gates is better taken in by the path variable."""
        if self._settle_at_once(wire):
            return
        recent = wire.take_classical_steps()
        is_long_row = len({condition for _, condition in recent} - {TRUE}) >= _MAX_CONTROLS
        self._settle(wire)
        for step in recent:
            wire.append(*step)
        if is_long_row and not self._depends_on_path(upcoming):
            self._branch_on(wire)

    def _branch_on(self, wire: _Wire) -> None:
        """Gives a wire that may be in superposition a bit, with no gates after it."""
        recent = wire.take_classical_steps()  # later phases depend simply on the bit from before these
        if not self._settle(wire):
            if any(self._depends_on_path(condition) for _, condition in recent):
                raise VerificationError("the circuit for a controlled gate entangles its qubits")
            self._sum_out()
        if not self._settle(wire):
            self.superposed = wire, wire.bit, self._take_cases(wire)
            wire.bit = self.diagrams.variable(self.path_variable)
        for step in recent:
            wire.append(*step)
        self._settle(wire)

    def _settle_at_once(self, wire: _Wire) -> bool:
        """Most gates are classical whatever their controls hold, and then the same polynomials serve many times."""
        if wire.cases or not wire.steps:
            return not wire.cases
        if not (known := polynomials(tuple(wire.steps), len(wire.controls))):
            return False
        flips, phases = (self.diagrams.products(terms, [*wire.controls, wire.bit]) for terms in known)
        wire.steps, wire.controls = [], []
        for condition, _ in flips:
            wire.bit = self.diagrams.add(wire.bit, condition)
        for condition, double_phase in phases:
            self._add_phase(wire, condition, double_phase)
        return True

    def _settle(self, wire: _Wire) -> bool:
        """Moves the wire's gates into its bit and the phase if they are classical, and into its cases if not."""
        if self._settle_at_once(wire):
            return True
        cases = self._take_cases(wire)
        if not all(unitary.is_classical() for unitary in cases):
            # Cases that differ only in phase become one, which may no longer depend on the path variable.
            for unitary, case in cases.items():
                self._add_phase(wire, case, unitary.double_phase)
            wire.cases = self._merged((unitary._replace(double_phase=0), case) for unitary, case in cases.items())
            return False
        for unitary, case in cases.items():
            at_zero, at_one = unitary.double_phases()
            self._add_phase(wire, case, at_zero)
            self._add_phase(wire, self.diagrams.where(case, wire.bit), at_one - at_zero)
        wire.bit = self.diagrams.sum([wire.bit, *(case for unitary, case in cases.items() if unitary.flips())])
        return True

    def _take_cases(self, wire: _Wire) -> _Cases:
        """All of the wire's gates, which it then no longer has."""
        conditions = [TRUE]
        for control in wire.controls:
            choices = self.diagrams.add(control, TRUE), control
            conditions = [self.diagrams.where(choice, condition) for choice in choices for condition in conditions]
        later = self._merged(zip(unitaries(wire.steps, len(wire.controls)), conditions, strict=True))
        cases = self._composed(wire.cases, later) if wire.cases else later
        wire.cases, wire.steps, wire.controls = None, [], []
        return cases

    def _add_phase(self, wire: _Wire, condition: Function, double_phase: int) -> None:
        total = self.phases.pop(condition, 0) + double_phase & TWO_TURNS - 1
        if total == TURN:
            wire.phase = self.diagrams.add(wire.phase, condition)
        elif total:
            self.phases[condition] = total

    def _take_phase(self, is_wanted: Callable[[Function], bool]) -> Function:
        """Removes some terms from twice the phase, and gives their sum."""
        conditions = list(filter(is_wanted, self.phases))
        terms = [self.diagrams.where(condition, (self.phases.pop(condition), 0)) for condition in conditions]
        for wire in self.wires.values():
            if is_wanted(wire.phase):
                terms.append(wire.phase)
                wire.phase = FALSE
        return self.diagrams.sum(terms)

    def _sum_out(self) -> None:
        """Removes the path variable, if it is in use."""
        if self.superposed is None:
            return
        (target, bit, cases), diagrams = self.superposed, self.diagrams
        for wire in self.wires.values():
            if any(map(self._depends_on_path, _conditions(wire))):
                self._settle(wire)
        flip = target.bit = diagrams.add(target.bit, diagrams.variable(self.path_variable))
        if any(self._depends_on_path(used) for wire in self.wires.values() for used in (wire.bit, *_conditions(wire))):
            raise VerificationError("the circuit for a controlled gate leaves its qubits entangled")
        at_zero, at_one = diagrams.cofactors(self._take_phase(self._depends_on_path), self.path_variable)
        target.phase = diagrams.add(target.phase, at_zero)
        relative_phases = diagrams.cases(diagrams.add(at_one, diagrams.negated(at_zero)))
        phase_gates = self._merged((phase_gate(double_phase), case) for double_phase, case in relative_phases.items())
        flips = {CLIFFORDS["x"]: flip, IDENTITY: diagrams.add(flip, TRUE)}
        for later in (phase_gates, flips, self._take_cases(target)):
            cases = self._composed(cases, later)
        target.bit, target.cases = bit, cases
        self.superposed = None

    def _depends_on_path(self, function: Function) -> bool:
        return self.diagrams.top(function) == self.path_variable

    def _composed(self, earlier: _Cases, later: _Cases) -> _Cases:
        pairs = itertools.product(earlier.items(), later.items())
        return self._merged((first.then(second), self.diagrams.where(a, b)) for (first, a), (second, b) in pairs)

    def _merged(self, cases: Iterable[tuple[Unitary, Function]]) -> _Cases:
        merged: _Cases = {}
        for unitary, case in cases:
            if case != FALSE:
                merged[unitary] = self.diagrams.add(merged.get(unitary, FALSE), case)
        if len(merged) > MAX_CASES:
            raise VerificationError("the gates in the circuit for a controlled gate do not cancel")
        return merged


def _conditions(wire: _Wire) -> list[Function]:
    return [*wire.controls, *(wire.cases or {}).values()]
