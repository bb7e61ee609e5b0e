"""Checks the circuit for one controlled gate, at any width: with the gate's inverse it must leave the identity.

A circuit whose target is in superposition must leave its flips whole, as `ControlledX`, to rules of their own.
"""

import itertools

from ...algebra.cliffords import Z
from ...errors import VerificationError
from ...program.form import (
    Allocate,
    CliffordGate,
    Controlled,
    ControlledPhase,
    ControlledX,
    Release,
    Rotation,
    Rule,
    TwoQubitGate,
    qubits_of,
)
from .one_qubit import CLIFFORDS, IDENTITY, Action, Unitary
from .phases import packed
from .product_state import ProductState

_SPARE_NODES = 1 << 18


def controlled_gate_error(rule: Rule) -> float:
    """Bounds the operator norm of the difference between the rule's sides, with its ancillas at 0."""
    inputs, positions = rule.width - rule.clean, set(range(rule.width))
    if len(rule.old) != 1 or not isinstance(old := rule.old[0], Controlled):
        raise VerificationError("a rule does not replace one controlled gate")
    *controls, target = qubits_of(old)
    if qubits_of(old) != tuple(range(inputs))[: len(controls) + 1]:
        raise VerificationError("a controlled gate is not on the first positions of its rule")

    # A wrong circuit's diagrams can grow exponentially. A right one's take far less than a node per gate and qubit.
    max_nodes = _SPARE_NODES + len(rule.new.operations) * rule.width
    state = ProductState(_variable_order(rule, target), inputs, max_nodes)
    # Between Hadamards a controlled X is diagonal, so its circuit can borrow the target once it is done with that.
    basis: Action = "h" if isinstance(old, ControlledX) else IDENTITY
    state.apply(basis, target)
    for gate in rule.new.operations:
        if isinstance(gate, Rotation) and gate.qubit in positions:
            state.apply(gate[1:], gate.qubit)
        elif isinstance(gate, TwoQubitGate) and len(positions.intersection(gate[1:])) == 2:
            state.apply(gate.name.removeprefix("c"), gate.target, [gate.control])
        elif isinstance(gate, CliffordGate) and gate.qubit in positions:
            state.apply(gate.name, gate.qubit)
        elif isinstance(gate, ControlledX) and len(positions.intersection(qubits_of(gate))) > len(gate.controls):
            state.apply("x", gate.target, gate.controls)
        elif not isinstance(gate, Allocate | Release):
            raise VerificationError("the circuit for a controlled gate holds an unexpected operation")
    state.apply(_unitary(old).inverse(), target, controls)
    state.apply(basis, target)
    return state.distance_from_identity(target, packed(rule.new.double_phase))


def _unitary(gate: Controlled) -> Unitary:
    """On the last qubit."""
    if isinstance(gate, ControlledX):
        return CLIFFORDS["x"]
    if isinstance(gate, ControlledPhase):
        return IDENTITY.rotated(Z, packed(gate.angle), double_phase=packed(gate.angle))
    unitary = IDENTITY
    for axis, angle in gate.run:
        unitary = unitary.rotated(axis, packed(angle))
    return unitary


def _variable_order(rule: Rule, target: int) -> list[int]:
    """The qubits, from the lowest variable up. Diagrams stay small if those of each Toffoli are near each other."""
    met: list[int] = []
    for gate, following in itertools.pairwise(rule.new.operations):
        if isinstance(gate, TwoQubitGate) and isinstance(following, Rotation) and not following.angle.is_multiple(4):
            met += gate.control, gate.target
    order = [qubit for qubit in dict.fromkeys([*met, *range(rule.width)]) if 0 <= qubit < rule.width]
    if rule.width > target + 1:  # a ladder on borrowed qubits is met from its top
        return order[::-1]
    # Huang and Palsberg's adders are met from the bottom, and their last two qubits control all the rotations.
    return sorted(order, key=lambda qubit: qubit >= target - 1)
