"""Programs, blocks and their operations. Qubits and bits are numbered across the whole program, in every block.

A program has instructions and two-qubit gates at every stage, and beside them:

    read       rotations, Clifford gates and controlled gates
    lowered    rotations and Clifford gates; with ancillas, their instructions; after grouping, multiplexors
    planned    `Synthesized`, and a `Subcircuit` for each exact one-qubit gate
    written    `Subcircuit`
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, NamedTuple, TypeVar

from .angle import ZERO, Angle
from .classical import Expression, Register, Variable
from .limits import MAX_OPERATIONS, too_many_gates
from .sequences import CERTAIN, GateSequence, packed


class Rotation(NamedTuple):
    """exp(-i angle P / 2), where P is X, Y or Z for axis 1, 2 or 3."""

    qubit: int
    axis: int
    angle: Angle


class TwoQubitGate(NamedTuple):
    name: str
    """cx or cz."""
    control: int
    target: int


class CliffordGate(NamedTuple):
    qubit: int
    name: str
    """x, y, z, h, s, sdg, sx or sxdg."""


Run = tuple[tuple[int, Angle], ...]
"""Consecutive rotations of one qubit, in time order: axis and angle."""


@dataclass(frozen=True, slots=True)
class ControlledX:
    """With at least two controls."""

    controls: tuple[int, ...]
    target: int


@dataclass(frozen=True, slots=True)
class ControlledRun:
    controls: tuple[int, ...]
    target: int
    run: Run


@dataclass(frozen=True, slots=True)
class ControlledPhase:
    """exp(i angle) where all its qubits, at least two, are 1."""

    qubits: tuple[int, ...]
    angle: Angle


class PauliRotation(NamedTuple):
    """exp(-i angle P / 2), where P has those axes on those qubits."""

    qubits: tuple[int, ...]
    axes: tuple[int, ...]
    angle: Angle


class Multiplexor(NamedTuple):
    """`runs[b]` acts on the first qubit where the controls are the bits of b. With one run there is no control."""

    qubits: tuple[int, ...]
    """After the first, qubit s holds the product of the controls in the bit set s."""
    runs: tuple[Run, ...]
    by_fallback: bool = False
    """Then one more qubit comes last: a clean ancilla, which the gates may measure and must leave clean."""


@dataclass(frozen=True, eq=False, slots=True)
class Rule:
    """A pass's claim that `new` can stand for `old`. Both are on the positions from 0 to `width` - 1."""

    old: tuple[Operation, ...]
    new: Block
    """Its phase is part of the claim. Its error is only the pass's estimate: the check measures that itself."""
    width: int
    clean: int = 0
    """So many of the last positions are ancillas, which start and end at 0 and which `old` does not use."""


class Rewrite(NamedTuple):
    """One use of a rule, with its position k on `qubits[k]`."""

    qubits: tuple[int, ...]
    rule: Rule


class Alias(NamedTuple):
    """A pass's claim about what resets have made of the state that a rotation meets."""

    rotation: Rotation
    earlier: int
    """The position of a rotation whose operator acts on that state as this one's does; -1 for the identity."""
    sign: int
    """The factor between the two."""


class Folded(NamedTuple):
    """A pass's claim that the passes of this repeat stand here, one after another."""

    repeat: Repeat


class Halved(NamedTuple):
    """The loop is to run half as often, with its body written twice. An odd pass follows it."""

    loop: ForLoop | Repeat


@dataclass(frozen=True, eq=False, slots=True)
class Choice:
    """The gates that can stand for an operation: one option, unless it is mixed."""

    options: tuple[GateSequence | Block, ...]
    """A block is a written one on the operation's positions, and on bit 0."""
    probabilities: tuple[Fraction, ...] = CERTAIN
    error: float = 0.0

    def packed(self) -> Choice:
        """The same in less memory."""
        return replace(self, options=tuple(own if isinstance(own, Block) else packed(own) for own in self.options))


class Synthesized(NamedTuple):
    """An operation with the gates that stand for it, whose position k is `qubits[k]`. Many share one choice."""

    qubits: tuple[int, ...]
    choice: Choice
    operation: Operation


class Subcircuit(NamedTuple):
    """Gates that are ready to be written. Position k of the sequence is `qubits[k]`."""

    qubits: tuple[int, ...]
    sequence: GateSequence


@dataclass(frozen=True, slots=True)
class Instruction:
    """Anything but a gate. These keep their order, and only what commutes with one passes it."""

    qubits: tuple[int, ...]
    origin: int | None = field(default=None, kw_only=True)
    """An adapter's key to what the form does not hold, such as a label. Equal ones can stand for each other."""

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return ()


@dataclass(frozen=True, slots=True)
class Measure(Instruction):
    """Of one qubit."""

    bit: int


@dataclass(frozen=True, slots=True)
class PauliMeasure(Measure):
    """Of the sign times those axes on its qubits. It stands only in the result of `as_pauli_products`."""

    axes: tuple[int, ...]
    sign: int


@dataclass(frozen=True, slots=True)
class Reset(Instruction):
    """Of one qubit."""


@dataclass(frozen=True, slots=True)
class Barrier(Instruction):
    pass


@dataclass(frozen=True, slots=True)
class Delay(Instruction):
    duration: Expression

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.duration,)


@dataclass(frozen=True, slots=True)
class Store(Instruction):
    """On no qubits. The target is a bit, a register, a variable, or an index into one of the last two."""

    target: Expression
    value: Expression

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return self.target, self.value


@dataclass(frozen=True, slots=True)
class Jump(Instruction):
    name: Literal["break", "continue"]


@dataclass(frozen=True, slots=True)
class And(Instruction):
    """Puts the product of its first two qubits in the third, a clean ancilla."""


@dataclass(frozen=True, slots=True)
class Unand(Instruction):
    """The inverse of `And`, by a measurement. The third qubit must hold that product."""


@dataclass(frozen=True, slots=True)
class Allocate(Instruction):
    """Marks where a clean ancilla comes into use."""


@dataclass(frozen=True, slots=True)
class Release(Instruction):
    """Marks where an ancilla is clean again."""


@dataclass(frozen=True, slots=True)
class Discard(Instruction):
    """Makes an ancilla clean again, whatever it holds, by a measurement."""


@dataclass(frozen=True, slots=True)
class Flow(Instruction):
    """Control flow. A reader may leave `qubits` empty: lowering adds those of the bodies."""

    bodies: tuple[Block, ...]

    @property
    def passes(self) -> float:
        """How often a body can run."""
        return 1


@dataclass(frozen=True, slots=True)
class Branch(Flow):
    """The second body, if there is one, runs when the condition fails."""

    condition: Expression
    probability: float | None = field(default=None, compare=False)
    """That the condition holds, where a gadget of ours makes that known."""

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.condition,)


@dataclass(frozen=True, slots=True)
class Switch(Flow):
    subject: Expression
    cases: tuple[tuple[int | None, ...], ...]
    """The values of each body. None stands for all others."""

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.subject,)


@dataclass(frozen=True, slots=True)
class ForLoop(Flow):
    values: range | tuple[int, ...]
    variable: Variable | None = None
    """Only classical expressions can use it."""

    @property
    def passes(self) -> float:
        return len(self.values)


@dataclass(frozen=True, slots=True)
class WhileLoop(Flow):
    condition: Expression

    @property
    def passes(self) -> float:
        return math.inf

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.condition,)


@dataclass(frozen=True, slots=True)
class Box(Flow):
    duration: Expression | None = None

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.duration,) if self.duration else ()


@dataclass(frozen=True, slots=True)
class Repeat(Flow):
    """One body that stands several times in a row. Unlike a loop, it is written out."""

    count: int

    @property
    def passes(self) -> float:
        return self.count


AnyFlow = TypeVar("AnyFlow", bound=Flow)
_FLOWS = frozenset([Branch, Switch, ForLoop, WhileLoop, Box, Repeat])

Controlled = ControlledX | ControlledRun | ControlledPhase
Gate = Rotation | TwoQubitGate | CliffordGate | Controlled | PauliRotation | Multiplexor
Claim = Rewrite | Alias | Folded | Halved
Operation = Gate | Claim | Synthesized | Subcircuit | Instruction


@dataclass(slots=True)
class Block:
    """A circuit, the body of a branch or loop, or the expansion of a gate."""

    operations: list[Operation] = field(default_factory=list)
    double_phase: Angle = ZERO
    """Twice the global phase. In a written program it includes the phases of the gate sequences."""
    error: float = 0.0
    """Bounds the operator norm of what has been rounded away, for one pass through the operations."""
    rounded_gate: str = field(default="", compare=False)
    """The name of a gate that caused some of that error, for messages."""
    variables: tuple[Variable, ...] = ()

    def shift(self, double_phase: Angle) -> None:
        self.double_phase = self.double_phase.plus(double_phase)

    def charge(self, error: float, gate: str = "") -> None:
        self.error += error
        if error:
            self.rounded_gate = self.rounded_gate or gate

    def extend(self, other: Block, qubits: Sequence[int] | Mapping[int, int] | None = None) -> None:
        """Appends the other block, whose qubit k can be put on `qubits[k]`."""
        if len(self.operations) + len(other.operations) > MAX_OPERATIONS:
            raise too_many_gates()
        self.operations += other.operations if qubits is None else [moved(op, qubits) for op in other.operations]
        self.shift(other.double_phase)
        self.charge(other.error, other.rounded_gate)
        self.variables += other.variables

    def on(self, qubits: Sequence[int] | Mapping[int, int]) -> Block:
        """A copy whose qubit k is put on `qubits[k]`."""
        placed = Block()
        placed.extend(self, qubits)
        return placed

    def emptied(self) -> Block:
        return replace(self, operations=[])

    def nested(self, repeats: float = 1) -> Iterator[tuple[Block, float]]:
        """This block and all inside it, each with how often it can run: infinitely often inside a while loop."""
        yield self, repeats
        for flow in self.flows():
            for body in flow.bodies:
                yield from body.nested(repeated(repeats, flow))

    def flows(self) -> list[Flow]:
        if _FLOWS.isdisjoint(map(type, self.operations)):  # the usual case, at a third of the time
            return []
        return [operation for operation in self.operations if isinstance(operation, Flow)]

    def total_error(self) -> float:
        """Of this block and all inside it, each as often as it can run."""
        return math.fsum(block.error * repeats for block, repeats in self.nested() if block.error and repeats)


@dataclass(frozen=True)
class Program:
    body: Block
    qubit_count: int
    bit_count: int = 0
    qubit_registers: tuple[Register, ...] = ()
    """A qubit may be in no register or in several, and so may a bit."""
    bit_registers: tuple[Register, ...] = ()
    inputs: tuple[Variable, ...] = ()
    """Variables whose values come from outside."""
    physical: bool = False
    """Whether qubit k is the device's qubit k, as with ``$k`` in OpenQASM."""

    def with_qubits(self, name: str, count: int) -> tuple[Program, Register]:
        """A new register after the others, under that name or one like it."""
        register = self._new_register(name, self.qubit_count, count)
        registers = (*self.qubit_registers, register)
        return replace(self, qubit_count=self.qubit_count + count, qubit_registers=registers), register

    def with_bits(self, name: str, count: int) -> tuple[Program, Register]:
        register = self._new_register(name, self.bit_count, count)
        return replace(self, bit_count=self.bit_count + count, bit_registers=(*self.bit_registers, register)), register

    def _new_register(self, name: str, start: int, count: int) -> Register:
        variables = (variable for block, _ in self.body.nested() for variable in block.variables)
        taken = {register.name for register in (*self.qubit_registers, *self.bit_registers)}
        taken |= {variable.name for variable in (*self.inputs, *variables)}
        while name in taken:
            name += "_"
        return Register(name, tuple(range(start, start + count)))


def repeated(repeats: float, flow: Flow) -> float:
    """How often the bodies can run, if the flow itself is reached that often."""
    return repeats and flow.passes and repeats * flow.passes


def qubits_of(operation: Operation) -> tuple[int, ...]:
    if isinstance(operation, (Rotation, CliffordGate)):
        return (operation.qubit,)
    if isinstance(operation, TwoQubitGate):
        return operation.control, operation.target
    if isinstance(operation, ControlledX | ControlledRun):
        return (*operation.controls, operation.target)
    if isinstance(operation, Alias | Folded | Halved):
        return qubits_of(operation[0])
    return operation.qubits


def moved(operation: Operation, qubits: Sequence[int] | Mapping[int, int]) -> Operation:
    """With its qubit k on `qubits[k]`."""
    if isinstance(operation, Rotation):
        return Rotation(qubits[operation.qubit], operation.axis, operation.angle)
    if isinstance(operation, TwoQubitGate):
        return TwoQubitGate(operation.name, qubits[operation.control], qubits[operation.target])
    if isinstance(operation, CliffordGate):
        return CliffordGate(qubits[operation.qubit], operation.name)
    if isinstance(operation, ControlledX | ControlledRun):
        controls = tuple(qubits[q] for q in operation.controls)
        return replace(operation, controls=controls, target=qubits[operation.target])
    assert not isinstance(operation, Alias | Folded | Halved), "these stand in no rule"
    placed = tuple([qubits[q] for q in operation.qubits])
    if isinstance(operation, Flow):
        bodies = (replace(body, operations=[moved(op, qubits) for op in body.operations]) for body in operation.bodies)
        return replace(operation, qubits=placed, bodies=tuple(bodies))
    if isinstance(operation, ControlledPhase | Instruction):
        return replace(operation, qubits=placed)
    return operation._replace(qubits=placed)


def with_bodies(flow: AnyFlow, change: Callable[[Block], Block]) -> AnyFlow:
    """The flow with each body changed, on qubits that cover the new bodies."""
    bodies = tuple(map(change, flow.bodies))
    used = {qubit for body in bodies for operation in body.operations for qubit in qubits_of(operation)}
    qubits = (*flow.qubits, *sorted(used.difference(flow.qubits)))
    if isinstance(flow, ForLoop | WhileLoop):
        bodies = tuple(_widen_jumps(body, qubits) for body in bodies)
    return replace(flow, qubits=qubits, bodies=bodies)


def map_blocks(program: Program, change: Callable[[Block, float], Block]) -> Program:
    """Changes every block, the inner ones first. `change` is also told how often the block can run."""

    return replace(program, body=_changed(program.body, change, 1))


def _changed(block: Block, change: Callable[[Block, float], Block], repeats: float) -> Block:
    def inner(flow: Flow) -> Flow:
        return with_bodies(flow, lambda body: _changed(body, change, repeated(repeats, flow)))

    if block.flows():
        block = replace(block, operations=[inner(op) if isinstance(op, Flow) else op for op in block.operations])
    return change(block, repeats)


def copied(program: Program) -> Program:
    """With lists of its own, and with control flow that knows its qubits."""
    return map_blocks(program, lambda block, _: replace(block, operations=block.operations.copy()))


def jumps_out(operation: Operation) -> bool:
    """Whether it can break or continue the loop around it."""
    if isinstance(operation, Branch | Switch | Box | Repeat):
        return any(jumps_out(inner) for body in operation.bodies for inner in body.operations)
    return isinstance(operation, Jump)


def _widen_jumps(body: Block, qubits: tuple[int, ...]) -> Block:
    """A jump skips the rest of the pass on every qubit of its loop, so it must hold them all."""

    def widened(operation: Operation) -> Operation:
        if not (isinstance(operation, Instruction) and jumps_out(operation)):
            return operation
        if isinstance(operation, Flow):
            return replace(operation, qubits=qubits, bodies=tuple(_widen_jumps(b, qubits) for b in operation.bodies))
        return replace(operation, qubits=qubits)

    return replace(body, operations=list(map(widened, body.operations)))


class PlacedRun(NamedTuple):
    qubit: int
    run: Run


def with_runs(operations: Iterable[Operation]) -> Iterator[PlacedRun | Operation]:
    """The same operations, with the rotations gathered into runs that are as long as possible."""
    pending: dict[int, list[tuple[int, Angle]]] = {}
    for operation in operations:
        if isinstance(operation, Rotation):
            pending.setdefault(operation.qubit, []).append(operation[1:])
            continue
        for qubit in qubits_of(operation):
            if qubit in pending:
                yield PlacedRun(qubit, tuple(pending.pop(qubit)))
        yield operation
    for qubit, rotations in pending.items():
        yield PlacedRun(qubit, tuple(rotations))


def runs_of(operations: Iterable[Operation]) -> Iterator[Run]:
    return (item.run for item in with_runs(operations) if isinstance(item, PlacedRun))
