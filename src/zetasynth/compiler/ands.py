"""The AND of two qubits in a clean ancilla: four T gates make it, and a measurement erases it (Jones; Gidney)."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ..program.classical import Register, equals
from ..program.form import Block, Branch, Measure, Operation, Program, Rotation, TwoQubitGate
from ..program.gates import GATES
from ..program.lowering import lower

AND_COST = 4


class Pool(NamedTuple):
    """Clean qubits that any step may use if it leaves them clean, and the bit that they are measured into."""

    qubits: tuple[int, ...]
    outcome: Register

    def after(self, count: int) -> "Pool":
        """What is left while the first few are in use."""
        return self._replace(qubits=self.qubits[count:])


def compute_and(block: Block, first: int, second: int, ancilla: int) -> None:
    """Its only links are to the ancilla."""
    block.extend(_template(("rccx", 0, 1, 2), ("sdg", 2)), (first, second, ancilla))


def erase_and(block: Block, first: int, second: int, ancilla: int, outcome: Register, *, is_linked: bool) -> None:
    """Unless the two qubits may be linked, the correction goes through the ancilla."""
    block.extend(_template(("h", 0)), (ancilla,))
    mend = Block()
    mend.extend(_template(("x", 0)), (ancilla,))
    link = TwoQubitGate("cz", first, second)
    mend.operations += [link] if is_linked else through(link, ancilla)
    branch = Branch((first, second, ancilla), (mend,), equals(outcome, 1), probability=0.5)
    block.operations += [Measure((ancilla,), *outcome.indices), branch]


def through(link: TwoQubitGate, ancilla: int) -> list[TwoQubitGate]:
    """The same link by way of a clean ancilla."""
    copy = TwoQubitGate("cx", link.control, ancilla)
    return [copy, TwoQubitGate(link.name, ancilla, link.target), copy]


def undone(gates: Iterable[Operation]) -> list[Operation]:
    """The inverse of turns and links."""
    return [Rotation(g.qubit, g.axis, -g.angle) if isinstance(g, Rotation) else g for g in reversed(list(gates))]


@cache
def _template(*calls: tuple[str, *tuple[int, ...]]) -> Block:
    block = Block()
    for name, *qubits in calls:
        GATES[name].apply(block, (), qubits)
    return lower(Program(block, 3)).body
