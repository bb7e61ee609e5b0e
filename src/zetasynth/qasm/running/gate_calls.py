"""Defines gates and applies them, with their modifiers, to qubits and to whole registers."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...errors import InputError, quote
from ...program import classical, matrices, modifiers
from ...program.classical import Constant
from ...program.form import Barrier, Block, Delay, Instruction, Operation, moved
from ...program.limits import MAX_NESTING, too_deep
from .. import dialects
from ..classical import casts
from ..classical.values import COMPLEX, FLOAT, Value
from ..dialects import Builtin
from ..limits import STEPS_PER_FRACTIONAL_POWER, STEPS_PER_MODIFIER
from ..parsing import syntax
from ..parsing.syntax import Body, GateCall, GateDefinition, Node, Place, placed
from .evaluation import Evaluator
from .scopes import Cell, Frame, Qubits

_CACHED_OPERATIONS = 1_000_000


@dataclass(eq=False)
class Definition:
    source: GateDefinition
    callees: dict[str, "Definition"]
    """The file's own gates that its body names, as they were when it was defined."""
    depth: int
    holds_u: bool
    """Whether the built-in U is anywhere inside it."""


class Expansion(NamedTuple):
    block: Block
    """On the qubits 0, 1 and so on."""
    gate_count: int


class _Step(NamedTuple):
    """A modifier with its argument: a count of controls, or an exponent."""

    name: str
    number: float


class GateCalls:
    def __init__(self, evaluator: Evaluator, run: Callable[[Body], object]) -> None:
        self.evaluator, self.scopes, self.builder, self._run = evaluator, evaluator.scopes, evaluator.builder, run
        self.definitions: dict[str, Definition] = {}
        self.builtins_used: set[str] = set()
        self.own_qubits = range(0)
        """Of the gate that is being expanded, if any."""
        self._visible = self.definitions
        self._expansions: dict[tuple[Definition, tuple[float, ...]], Expansion] = {}
        self._cached_operations = 0
        self._controlled_u: Place | None = None

    def context(self) -> Hashable:
        """Decides which gate a name stands for, and which qubits a barrier without operands covers."""
        return id(self._visible), len(self.definitions), self.builder.qubit_count

    def define(self, statement: GateDefinition) -> None:
        name, analysis = statement.name, self.scopes.analysis
        if name in self.definitions or (name == "gphase" and self.evaluator.version == 3):
            raise InputError(f"the gate {quote(name)} is already defined")
        effects = analysis.of_body(statement.body or ())
        called = analysis.of_subroutines(effects.calls)
        named = effects.gates | called.gates
        callees = {callee: self.definitions[callee] for callee in named if callee in self.definitions}
        for callee in sorted(named - callees.keys()):
            dialects.builtin(callee, self.evaluator.version, 1)
        depth = 1 + max((callee.depth for callee in callees.values()), default=0)
        if depth > MAX_NESTING:
            raise too_deep()
        own = {*statement.parameters, *statement.qubits}
        for outer in sorted(effects.reads - own | called.reads):
            self._freeze(outer, name, is_written=outer in effects.writes or outer in called.writes)
        if effects.measures or called.measures or "end" in analysis.exits(effects):
            raise _not_unitary(name)
        holds_u = "U" in named - callees.keys() or any(callee.holds_u for callee in callees.values())
        self.definitions[name] = Definition(statement, callees, depth, holds_u)

    def call(self, statement: GateCall) -> None:
        name, builder = statement.name, self.builder
        if statement.has_duration:
            builder.warn(f"the duration of the gate {quote(name)} is left out")
        steps = [self._step(modifier) for modifier in statement.modifiers]
        arguments = tuple([self._real(node, "argument") for node in statement.arguments])
        operands = [self.evaluator.qubits(node) for node in statement.operands]
        control_count = sum([int(step.number) for step in steps if step.name.endswith("ctrl")]) if steps else 0
        gate = self._visible.get(name) or self._builtin(name, len(operands) - control_count)
        _check_counts(name, gate, len(arguments), len(operands), control_count)
        rows = _broadcast(operands)
        if len(rows) != 1:
            self._check_repeated(statement.operands, operands)
        if isinstance(gate, Builtin) and not steps:
            angles = gate.angles(arguments)
            builder.count_gates(len(rows))
            for qubits in rows:
                gate.gate.apply(builder.block, angles, qubits[: gate.gate.qubit_count])
        elif isinstance(gate, Definition) and gate.source.body is None:
            self._opaque(gate.source, arguments, rows, is_modified=bool(steps))
        else:
            expansion = self._expansion(gate, arguments)
            if steps:
                shows_phase = control_count or any(step.number % 1 for step in steps)
                if shows_phase and (name == "U" if isinstance(gate, Builtin) else gate.holds_u):
                    self._controlled_u = self._controlled_u or statement.head.place
                expansion = self._modified(name, expansion, steps, control_count, len(operands))
            self._place(expansion, rows)

    def matrix(self, statement: syntax.MatrixGate) -> None:
        rows = [[casts.convert(self._known(node), COMPLEX).data for node in row] for row in statement.rows]
        qubits = [qubit for node in statement.operands for qubit in self.evaluator.qubits(node)]
        if not qubits or any(len(row) != len(rows) for row in rows):
            raise InputError("the unitary pragma needs a square matrix, and its qubits")
        block = matrices.decompose(rows, range(len(qubits)), "unitary")
        self.builder.spend(0 if self.scopes.is_global else len(block.operations) * STEPS_PER_MODIFIER)
        self._place(Expansion(block, 1), _broadcast([[qubit] for qubit in reversed(qubits)]))

    def check_dialect(self) -> None:
        if self._controlled_u and not self.builtins_used.isdisjoint(dialects.BRAKET_GATES):
            cause = (
                "the file has Braket's gates, and Braket's 'U' has another phase than OpenQASM's, which matters here"
            )
            raise placed(self._controlled_u, cause)

    def _check_repeated(self, nodes: Sequence[Node], operands: Sequence[Sequence[int]]) -> None:
        """Only a single qubit is repeated to match the registers."""
        for node, qubits in zip(nodes, operands, strict=True):
            if len(qubits) == 1 and self.evaluator.is_register(node):
                raise InputError(
                    f"a gate is applied to registers of different sizes: {quote(syntax.roots(node)[0])} gives a"
                    " register of one qubit; to repeat that qubit, name it by its index"
                )

    def _builtin(self, name: str, qubit_count: int) -> Builtin:
        self.builtins_used.add(name)
        return dialects.builtin(name, self.evaluator.version, qubit_count)

    def _freeze(self, name: str, gate: str, *, is_written: bool) -> None:
        """A gate must mean the same wherever it is applied."""
        found = self.scopes.find(name)
        if found is None and name[0] != "$":
            raise InputError(f"{quote(name)} is not defined")
        if not isinstance(found, Cell) or is_written or (found.home and found.type.name == "bit"):
            raise InputError(f"the gate {quote(gate)} can use only its own qubits and constants, not {quote(name)}")
        found.fixed = found.fixed or f"the gate {quote(gate)} uses it as a constant"

    def _known(self, node: Node) -> Value:
        value = self.evaluator.value(node)
        value.known()
        return value

    def _real(self, node: Node, role: str) -> float:
        value = self.evaluator.value(node)
        if value.doubt:
            self.builder.warn(f"in a gate's {role}, {value.doubt}")
        return value.data if type(value.data) is float else casts.real(value)

    def _step(self, modifier: syntax.Modifier) -> _Step:
        if modifier.argument is None:
            return _Step(modifier.name, 1)
        value = self._known(modifier.argument)
        number = self._real(value, "modifier") if value.doubt or value.type.name not in ("int", "uint") else value.data
        if modifier.name != "pow" and (number < 1 or number % 1 != 0):
            raise InputError("the number of controls must be a positive integer")
        return _Step(modifier.name, number)

    def _opaque(
        self, source: GateDefinition, arguments: Sequence[float], rows: Sequence[Sequence[int]], *, is_modified: bool
    ) -> None:
        """Version 2 has no delay, so Qiskit writes one as an opaque gate, and so do we."""
        if (source.name, len(arguments), len(source.qubits), is_modified) != ("delay", 1, 1, False):
            raise InputError(f"{quote(source.name)} is opaque: it has no definition")
        if arguments[0] < 0 or arguments[0] % 1 != 0:
            raise InputError("a delay must be a whole number of the device's time steps")
        for qubits in rows:
            self.builder.emit(Delay(tuple(qubits), Constant(int(arguments[0]), classical.DURATION, "dt")))

    def _expansion(self, gate: Builtin | Definition, arguments: tuple[float, ...]) -> Expansion:
        if isinstance(gate, Builtin):
            block = Block()
            gate.gate.apply(block, gate.angles(arguments), range(gate.gate.qubit_count))
            return Expansion(block, 1)
        if (expansion := self._expansions.get((gate, arguments))) is None:
            expansion = self._expanded(gate, arguments)
            self._cached_operations += len(expansion.block.operations) + 1
            if self._cached_operations > _CACHED_OPERATIONS:
                self._expansions.clear()
                self._cached_operations = 0
            self._expansions[gate, arguments] = expansion
        return expansion

    def _expanded(self, gate: Definition, arguments: tuple[float, ...]) -> Expansion:
        source, builder, scopes = gate.source, self.builder, self.scopes
        frame: Frame = {name: Qubits((k,)) for k, name in enumerate(source.qubits)}
        for name, argument in zip(source.parameters, arguments, strict=True):
            frame[name] = Cell(name, FLOAT, Value(FLOAT, argument), fixed="it is a gate's parameter")
        outer, gate_count = (builder.block, builder.place, scopes.frames), builder.gate_count
        caller = self._visible, self.own_qubits
        block = builder.block = Block()
        scopes.frames, self._visible, self.own_qubits = scopes.isolated(frame), gate.callees, range(len(source.qubits))
        try:
            self._run(source.body or ())
        finally:
            self._visible, self.own_qubits = caller
        builder.block, builder.place, scopes.frames = outer
        if any(isinstance(op, Instruction) and not isinstance(op, Barrier | Delay) for op in block.operations):
            raise _not_unitary(source.name)
        expansion, builder.gate_count = Expansion(block, max(1, builder.gate_count - gate_count)), gate_count
        return expansion

    def _modified(self, name: str, gate: Expansion, steps: Sequence[_Step], first: int, width: int) -> Expansion:
        """The gate's own qubits start at `first`. The modifier next to it has the controls just before them."""
        if any(isinstance(operation, Instruction) for operation in gate.block.operations):
            raise InputError(f"{quote(name)} holds a barrier or a delay, so it cannot take a modifier")
        block, gate_count = _placed(gate.block, range(first, width)), gate.gate_count
        self.builder.spend_plainly(0 if self.scopes.is_global else len(steps) * STEPS_PER_MODIFIER)
        for modifier, number in reversed(steps):
            size = len(block.operations)
            if modifier == "inv":
                block = modifiers.inverse(block)
            elif modifier == "pow":
                is_dear = number % 1 and not self.scopes.is_global
                self.builder.spend_plainly(STEPS_PER_FRACTIONAL_POWER if is_dear else 0)
                block = modifiers.power(block, number)
                gate_count = max(1, gate_count * len(block.operations) // max(1, size))
            else:
                first, controls = first - int(number), range(first - int(number), first)
                block = modifiers.controlled(block, controls, [int(modifier == "ctrl")] * len(controls))
        return Expansion(block, gate_count)

    def _place(self, gate: Expansion, rows: Sequence[Sequence[int]]) -> None:
        self.builder.count_gates(gate.gate_count * len(rows))
        for qubits in rows:
            self.builder.block.extend(_placed(gate.block, qubits))


def _placed(block: Block, qubits: Sequence[int]) -> Block:
    """An operation that recurs is moved once."""

    def move(operation: Operation) -> Operation:
        if isinstance(operation, Instruction):
            return replace(operation, qubits=tuple(qubits[k] for k in operation.qubits))
        return moved(operation, qubits)

    if all(k == qubit for k, qubit in enumerate(qubits)):
        return block
    keys = list(map(id, block.operations))
    distinct = {key: move(operation) for key, operation in dict(zip(keys, block.operations, strict=True)).items()}
    return Block(list(map(distinct.__getitem__, keys)), block.double_phase, block.error, block.rounded_gate)


def _check_counts(name: str, gate: Builtin | Definition, arguments: int, qubits: int, controls: int) -> None:
    if isinstance(gate, Builtin):
        wanted = gate.gate.angle_count, gate.gate.qubit_count + controls
    else:
        wanted = len(gate.source.parameters), len(gate.source.qubits) + controls
    if arguments != wanted[0]:
        raise InputError(f"{quote(name)} takes {wanted[0]} argument{'s' * (wanted[0] != 1)}, not {arguments}")
    # A phase may name any qubits, to no effect, and PennyLane writes the identity so too.
    takes_any = isinstance(gate, Builtin) and name in ("gphase", "id")
    if qubits < wanted[1] or (qubits > wanted[1] and not takes_any):
        raise InputError(f"{quote(name)} takes {quote(wanted[1])} qubit{'s' * (wanted[1] != 1)}, not {qubits}")


def _broadcast(operands: Sequence[Sequence[int]]) -> Sequence[Sequence[int]]:
    """The qubits of each application."""
    sizes = set(map(len, operands)) - {1}
    if not sizes and len(set(row := [qubits[0] for qubits in operands])) == len(row):
        return [row]
    if len(sizes) > 1:
        raise InputError("a gate is applied to registers of different sizes")
    width = sizes.pop() if sizes else 1
    rows = list(zip(*(qubits if len(qubits) == width else list(qubits) * width for qubits in operands), strict=True))
    if len(operands) > 1 and any(len(set(row)) < len(row) for row in rows):
        raise InputError("a gate is given the same qubit twice")
    return rows


def _not_unitary(name: str) -> InputError:
    return InputError(f"the gate {quote(name)} holds something other than gates")
