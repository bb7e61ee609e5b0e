"""Runs a circuit on all basis states at once, provided that no qubit is a control while it is in superposition.

Each wire holds a bit, which is a function of the input bits, followed by one-qubit gates that depend on the input too.
When the wire is next a control, those gates together are classical, and are settled into its bit and into the phase.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import VerificationError
from .diagrams import FALSE, TRUE, Diagrams, Function
from .one_qubit import IDENTITY, Action, Polynomial, Step, factored, unitaries
from .phases import TURN, TWO_TURNS, total_error

_FEW_CONTROLS = 3  # so many are not worth settling one by one
_MAX_CONTROLS = 8  # of the gates that wait on one wire


@dataclass(slots=True)
class _Wire:
    bit: Function
    steps: list[Step] = field(default_factory=list)
    controls: list[Function] = field(default_factory=list)
    """The conditions that the steps refer to."""
    sign: Function = FALSE
    """A term of twice the phase. The signs that arise on a wire are summed apart, since they are also undone there."""


class ProductState:
    def __init__(self, order: list[int], inputs: int, max_nodes: int) -> None:
        """The qubits get variables in that order, from the lowest. Those from `inputs` on start at 0."""
        self.diagrams = Diagrams(max_nodes)
        self.inputs = {qubit: self.diagrams.variable(k) if qubit < inputs else FALSE for k, qubit in enumerate(order)}
        self.wires = {qubit: _Wire(bit) for qubit, bit in self.inputs.items()}
        self.phases: dict[Function, int] = {}
        """Twice the phase that is added under each condition. Most cancel before they are ever summed."""

    def apply(self, action: Action, target: int, controls: Sequence[int] = ()) -> None:
        wire = self.wires[target]
        if not controls:
            wire.steps.append((action, 0))
            return
        condition = self.diagrams.product([self._bit(qubit) for qubit in controls])
        if condition not in wire.controls:
            if len(wire.controls) >= _FEW_CONTROLS:
                self._settle(wire)
            if len(wire.controls) == _MAX_CONTROLS:
                raise VerificationError("the gates in the circuit for a controlled gate do not cancel")
            wire.controls.append(condition)
        wire.steps.append((action, 1 << wire.controls.index(condition)))

    def distance_from_identity(self, target: int, double_phase: int) -> float:
        """Bounds the operator norm, once the circuit has that phase too. Only the target may be slightly off."""
        rounding = self._round(target)
        if any(self._bit(qubit) != bit for qubit, bit in self.inputs.items()):
            raise VerificationError("the circuit for a controlled gate takes a basis state to the wrong one")
        terms = [self.diagrams.where(condition, (phase, 0)) for condition, phase in self.phases.items()]
        terms += [wire.sign for wire in self.wires.values()]
        total = self.diagrams.sum([*terms, (double_phase % TWO_TURNS, 0)])
        return total_error([rounding, self.diagrams.phase_error(total)])

    def _bit(self, qubit: int) -> Function:
        wire = self.wires[qubit]
        if wire.steps:
            self._settle(wire)
        if wire.steps:
            raise VerificationError("the circuit for a controlled gate leaves a qubit in superposition")
        return wire.bit

    def _settle(self, wire: _Wire) -> None:
        """If the steps come to classical gates and then one gate without controls, leaves only that gate."""
        factors = factored(tuple(wire.steps), len(wire.controls))
        if factors is None:
            return
        variables = [*wire.controls, wire.bit]
        for condition, double_phase in self._terms(factors.double_phase, variables):
            self._add_phase(wire, condition, double_phase)
        wire.bit = self.diagrams.sum([wire.bit, *(condition for condition, _ in self._terms(factors.flip, variables))])
        wire.controls = []
        wire.steps = [] if factors.rest == IDENTITY else [(factors.rest, 0)]

    def _terms(self, polynomial: Polynomial, variables: list[Function]) -> list[tuple[Function, int]]:
        """Each as a condition and its coefficient."""
        return [
            (self.diagrams.product([variable for k, variable in enumerate(variables) if subset >> k & 1]), coefficient)
            for subset, coefficient in polynomial
        ]

    def _round(self, qubit: int) -> float:
        """Settles the classical gates that are nearest to the wire's own, and bounds the error."""
        wire, diagrams = self.wires[qubit], self.diagrams
        cases = [TRUE]
        for control in wire.controls:
            cases = [diagrams.where(value, case) for value in (diagrams.add(control, TRUE), control) for case in cases]
        flips, error = list[Function](), 0.0
        for case, unitary in zip(cases, unitaries(wire.steps, len(wire.controls)), strict=True):
            if case == FALSE:
                continue
            nearest, distance = unitary.nearest_classical()
            error = max(error, distance)
            at_zero, at_one = nearest.double_phases()
            self._add_phase(wire, case, at_zero)
            self._add_phase(wire, diagrams.where(case, wire.bit), at_one - at_zero)
            if nearest.flips():
                flips.append(case)
        # The largest distance is the operator norm only if the other qubits alone decide which gate acts.
        own_variable = diagrams.top(self.inputs[qubit])
        if error and any(diagrams.depends_on(control, own_variable) for control in wire.controls):
            raise VerificationError("the circuit for a controlled gate leaves its target entangled")
        wire.bit, wire.steps, wire.controls = diagrams.sum([wire.bit, *flips]), [], []
        return error

    def _add_phase(self, wire: _Wire, condition: Function, double_phase: int) -> None:
        total = self.phases.pop(condition, 0) + double_phase & TWO_TURNS - 1
        if total == TURN:
            wire.sign = self.diagrams.add(wire.sign, condition)
        elif total:
            self.phases[condition] = total
