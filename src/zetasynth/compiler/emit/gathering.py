"""Short Cliffords that bring a group's Pauli operators onto a target qubit and its controls."""

import collections
from collections.abc import Container
from typing import NamedTuple

from ...algebra.cliffords import X, Z
from ...program.angle import QUARTER_TURN
from ...program.form import Operation, Rotation, TwoQubitGate
from ..connectivity import Connectivity
from ..pauli.operators import Factors, conjugate

_MAX_ROOTS = 3
_ANYWHERE = Connectivity(None)


class Gathering(NamedTuple):
    """After its gates, each control is Z on its qubit, and the axes act on the target alone, or with those Z."""

    gates: list[Operation]
    """Quarter turns and CX gates."""
    target: int | None
    """None for a diagonal group."""
    controls: tuple[int, ...]

    @property
    def two_qubit_count(self) -> int:
        return list(map(type, self.gates)).count(TwoQubitGate)


def gather(
    axes: list[Factors], controls: list[Factors], connectivity: Connectivity, retired: Container[int]
) -> Gathering | None:
    """For one axis or two that anticommute, and at most one control. None if the qubits cannot be joined."""
    support = sorted({qubit for factors in (*axes, *controls) for qubit in factors})
    tree = connectivity.tree(support[0], support, retired)
    if tree is None:
        return None
    if not controls:
        roots = [qubit for qubit in support if all(qubit in factors for factors in axes)][:1]
    else:
        # The other qubits stay joined without a leaf, and so can pass their factors to one neighbour of it.
        ends = [qubit for pair in tree for qubit in pair]
        leaves = [qubit for qubit in support if connectivity.is_complete or ends.count(qubit) == 1]
        roots = sorted(leaves, key=lambda qubit: qubit not in controls[0])[:_MAX_ROOTS]
    best = None
    for root in roots:
        attempt = _Gatherer(axes, controls, connectivity, retired).run(root)
        if attempt and (best is None or attempt.two_qubit_count < best.two_qubit_count):
            best = attempt
        if best and best.two_qubit_count < len(support):  # about as few as can join them
            break
    return best


def gather_anywhere(axes: list[Factors], controls: list[Factors]) -> Gathering:
    """The same for any number of axes and controls, with gates between any qubits."""
    gatherer, roots = _Gatherer(axes, controls, _ANYWHERE, ()), []
    for control in gatherer.controls:
        roots.append(root := min(control.keys() - gatherer.isolated))
        gatherer.isolate(control, root)
    target = min(set.intersection(*map(set, gatherer.axes)) - gatherer.isolated) if axes else None
    if target is not None:
        gatherer.collect_axes(target)
    return Gathering(gatherer.gates, target, tuple(roots))


def diagonalise(operators: list[Factors]) -> Gathering:
    """For commuting operators, with gates between any qubits. Each becomes a product of Z on the controls."""
    gatherer, wires = _Gatherer([], operators, _ANYWHERE, ()), []
    waiting = list(gatherer.controls)
    while waiting := [factors for factors in waiting if not gatherer.isolated.issuperset(factors)]:
        # Emptying a qubit that few others act on changes few others. For a tree's edges that is a leaf.
        uses = collections.Counter(qubit for factors in waiting for qubit in factors if qubit not in gatherer.isolated)
        wires.append(wire := min(uses, key=uses.__getitem__))
        factors = min((factors for factors in waiting if wire in factors), key=len)
        gatherer.isolate(factors, wire)
        for earlier in sorted(factors.keys() - {wire}):
            gatherer.apply(TwoQubitGate("cx", earlier, wire))
    return Gathering(gatherer.gates, None, tuple(wires))


class _Gatherer:
    def __init__(
        self, axes: list[Factors], controls: list[Factors], connectivity: Connectivity, retired: Container[int]
    ) -> None:
        self.axes, self.controls = list(map(dict, axes)), list(map(dict, controls))
        self.operators = self.axes + self.controls
        self.connectivity, self.retired, self.isolated = connectivity, retired, set[int]()
        self.gates: list[Operation] = []

    def __contains__(self, qubit: object) -> bool:
        """Whether paths must avoid it."""
        return qubit in self.isolated or qubit in self.retired

    def run(self, root: int) -> Gathering | None:
        target = root
        for control in self.controls:
            if not self.isolate(control, root):
                return None
            # The target is next to the control, on the way to the axes.
            shared = [q for q in self.axes[0] if q != root and all(q in factors for factors in self.axes)]
            if not (path := self.connectivity.path([root], shared, self)):
                return None
            target = path[1]
        return Gathering(self.gates, target, (root,) * len(self.controls)) if self.collect_axes(target) else None

    def isolate(self, control: Factors, root: int) -> bool:
        """The root is left alone from here on."""
        if not self.collect(control, root):
            return False
        self.align(control, root, Z)
        self.isolated.add(root)
        return True

    def collect_axes(self, target: int) -> bool:
        first, *others = self.axes
        if not self.collect(first, target):
            return False
        if any(second.keys() - self.isolated != {target} for second in others):
            self.align(first, target, Z)  # which the gates that follow leave alone
        return all(self.collect(second, target) for second in others)

    def collect(self, factors: Factors, root: int) -> bool:
        tree = self.connectivity.tree(root, factors.keys() - self.isolated, self)
        for child, parent in tree or ():
            if parent not in factors:
                self.align(factors, child, X)
                self.apply(TwoQubitGate("cx", child, parent))
            is_z = factors[parent] == Z
            self.align(factors, child, Z if is_z else X)
            self.apply(TwoQubitGate("cx", child, parent) if is_z else TwoQubitGate("cx", parent, child))
        return tree is not None

    def align(self, factors: Factors, qubit: int, axis: int) -> None:
        """A quarter turn about the third axis exchanges the other two."""
        if factors[qubit] != axis:
            self.apply(Rotation(qubit, factors[qubit] ^ axis, QUARTER_TURN))

    def apply(self, gate: Rotation | TwoQubitGate) -> None:
        self.gates.append(gate)
        for factors in self.operators:
            conjugate(factors, gate)
