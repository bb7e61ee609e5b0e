"""Short Cliffords that bring a group's Pauli operators onto a target qubit and a control beside it."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

from ..algebra.cliffords import QUARTER_TURNS, X, Y, Z
from ..program.angle import QUARTER_TURN
from ..program.form import Operation, Rotation, TwoQubitGate
from .ands import undone
from .connectivity import Connectivity, Tree

Factors = dict[int, int]
"""A Pauli operator up to sign: its axis on each qubit that it acts on."""

_MAX_ROOTS = 3


ANYWHERE = Connectivity(None)


@dataclass(frozen=True)
class Gathering:
    gates: list[Operation]
    target: int
    controls: tuple[int, ...]

    @cached_property
    def link_count(self) -> int:
        return sum([isinstance(gate, TwoQubitGate) for gate in self.gates])

    @cached_property
    def inverse(self) -> list[Operation]:
        return undone(self.gates)


def conjugate(factors: Factors, gates: Iterable[Operation]) -> int:
    """Changes the operator to what it is after those quarter turns and CX gates, and returns the sign."""
    sign = 1
    for gate in gates:
        if isinstance(gate, Rotation):
            if gate.qubit in factors:
                image = QUARTER_TURNS[gate.axis](factors[gate.qubit])
                factors[gate.qubit], sign = abs(image), sign if image > 0 else -sign
            continue
        assert isinstance(gate, TwoQubitGate)
        before = factors.pop(gate.control, 0), factors.pop(gate.target, 0)
        # With 0 for the identity, axes multiply by exclusive or.
        after = before[0] ^ Z * (before[1] in (Y, Z)), before[1] ^ X * (before[0] in (X, Y))
        sign = -sign if before in ((X, Z), (Y, Y)) else sign
        factors |= {qubit: axis for qubit, axis in zip(gate[1:], after, strict=True) if axis}
    return sign


def gather(
    axes: list[Factors], controls: list[Factors], connectivity: Connectivity, closed: Container[int]
) -> Gathering | None:
    """`axes` are one operator or two that anticommute, and at most one control commutes with them.

    The control becomes Z on its qubit, and the axes act on the target alone, or with that Z. None if links are lacking.
    """
    support = sorted({qubit for factors in (*axes, *controls) for qubit in factors})
    if any(qubit in closed for qubit in support):
        return None
    tree = connectivity.tree(support[0], support, closed)
    if tree is None:
        return None
    if not controls:
        roots = [qubit for qubit in support if all(qubit in factors for factors in axes)][:1]
    else:
        # The other qubits stay joined without a leaf, and so can pass their parts to one neighbour of it.
        ends = [qubit for pair in tree for qubit in pair]
        leaves = [qubit for qubit in support if connectivity.is_complete or ends.count(qubit) == 1]
        roots = sorted(leaves, key=lambda qubit: qubit not in controls[0])[:_MAX_ROOTS]
    attempts = (_Gatherer(axes, controls, connectivity, closed).run(root) for root in roots)
    return min(filter(None, attempts), key=lambda attempt: (attempt.link_count, len(attempt.gates)), default=None)


def gather_anywhere(axes: list[Factors], controls: list[Factors], spare: int) -> Gathering:
    """The same for any number of controls, with any links. Without axes, the target is the spare qubit."""
    gatherer, roots = _Gatherer(axes, controls, ANYWHERE, ()), []
    for control in gatherer.controls:
        roots.append(root := min(control.keys() - gatherer.avoided))
        gatherer.isolate(control, root)
    if not axes:
        return Gathering(gatherer.gates, spare, tuple(roots))
    target = min(set.intersection(*map(set, gatherer.axes)) - gatherer.avoided)
    gatherer.collect_axes(target)
    return Gathering(gatherer.gates, target, tuple(roots))


def diagonalise(operators: list[Factors], ancillas: Iterable[int]) -> tuple[list[Operation], list[int], list[int]]:
    """Gates, with any links, after which each commuting operator is a sign times Z on a wire of its own.

    Also those wires and signs. An operator that is a product of earlier ones is copied to the next clean ancilla.
    """
    gatherer, spares, wires, copies = _Gatherer([], operators, ANYWHERE, ()), iter(ancillas), [], []
    for factors in gatherer.controls:
        if own := factors.keys() - gatherer.avoided:
            wires.append(wire := min(own))
            gatherer.isolate(factors, wire)
            for earlier in sorted(factors.keys() - {wire}):
                gatherer.apply(TwoQubitGate("cx", earlier, wire))
        else:
            wires.append(next(spares))
            copies += [TwoQubitGate("cx", earlier, wires[-1]) for earlier in sorted(factors)]
    return [*gatherer.gates, *copies], wires, [conjugate(dict(factors), gatherer.gates) for factors in operators]


class _Gatherer:
    def __init__(
        self, axes: list[Factors], controls: list[Factors], connectivity: Connectivity, closed: Container[int]
    ) -> None:
        self.axes, self.controls = list(map(dict, axes)), list(map(dict, controls))
        self.connectivity, self.closed, self.avoided = connectivity, closed, set[int]()
        self.gates: list[Operation] = []

    def __contains__(self, qubit: object) -> bool:
        """Whether paths must avoid it."""
        return qubit in self.avoided or qubit in self.closed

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
        self.turn(control, root, Z)
        self.avoided.add(root)
        return True

    def collect_axes(self, target: int) -> bool:
        first, *others = self.axes
        if not self.collect(first, target):
            return False
        if any(second.keys() - self.avoided != {target} for second in others):
            self.turn(first, target, Z)  # which the gates that follow leave alone
        return all(self.collect(second, target) for second in others)

    def collect(self, factors: Factors, root: int) -> bool:
        tree: Tree | None = self.connectivity.tree(root, factors.keys() - self.avoided, self)
        for child, parent in tree or ():
            if parent not in factors:
                self.turn(factors, child, X)
                self.apply(TwoQubitGate("cx", child, parent))
            is_z = factors[parent] == Z
            self.turn(factors, child, Z if is_z else X)
            self.apply(TwoQubitGate("cx", child, parent) if is_z else TwoQubitGate("cx", parent, child))
        return tree is not None

    def turn(self, factors: Factors, qubit: int, axis: int) -> None:
        if factors[qubit] != axis:
            self.apply(Rotation(qubit, factors[qubit] ^ axis, QUARTER_TURN))

    def apply(self, gate: Rotation | TwoQubitGate) -> None:
        self.gates.append(gate)
        for factors in (*self.axes, *self.controls):
            conjugate(factors, (gate,))
