"""Declarations, aliases and assignments."""

from collections.abc import Iterator, Sequence

from ...errors import InputError, quote
from ...program import classical
from ...program.classical import Register
from ..classical import durations, live, operators
from ..classical.values import ARRAY, DURATION, INT, Array, NotKnownError, Type, Value, wrapped
from ..parsing import syntax
from ..parsing.syntax import Braces, Call, Declaration, Measurement, Node
from ..vocabulary import FUNCTIONS
from .evaluation import Evaluator, Reference
from .scopes import Cell, Qubits
from .selections import picked

_CONSTANT = "it is a constant"


class Assignments:
    def __init__(self, evaluator: Evaluator, tree: syntax.Tree) -> None:
        self.evaluator, self.tree = evaluator, tree
        self.scopes, self.builder, self.memory = evaluator.scopes, evaluator.builder, evaluator.memory
        self.outputs: list[Cell] = []

    def declare(self, statement: Declaration, home: Register | None = None) -> None:
        """Bits may be given the home of those that they will be returned into."""
        evaluator, name, declared = self.evaluator, statement.name, statement.type
        is_empty = self.tree.version == 2 and declared.width == Value(INT, 0)
        kind = Type(declared.name) if is_empty else evaluator.type(declared)
        if kind.name == "qubit":
            qubits = self.builder.new_qubits(name, 0 if is_empty else kind.width or 1)
            self.scopes.declare(name, Qubits(qubits, is_register=declared.width is not None))
            return
        cell = Cell(name, kind, is_global=self.scopes.is_global)
        if declared.shape:
            cell.type, cell.value = ARRAY, Value(ARRAY, evaluator.new_array(declared))
        if statement.qualifier == "input":
            self._declare_input(cell)
        elif kind.name == "stretch":
            stretch = self.builder.new_variable(name, classical.DURATION, is_global=cell.is_global, is_stretch=True)
            cell.type, cell.value, cell.fixed = DURATION, durations.duration(stretch), "it is a stretch"
        elif is_empty:
            cell.home = self.builder.new_bits(name, 0, is_global=True)
            cell.type = Type("bit", 1)
        else:
            self._initialise(cell, statement, home)
        if statement.qualifier == "const":
            if cell.value is None:
                raise NotKnownError(f"the constant {quote(name)} is known only at run time: {cell.cause}".rstrip(": "))
            cell.fixed = _CONSTANT
        if statement.qualifier == "output":
            self.outputs.append(cell)
        self.scopes.declare(name, cell)

    def alias(self, statement: syntax.Alias) -> None:
        node, name = statement.value, statement.name
        roots = syntax.roots(node)
        if not roots or roots[0][0] == "$" or isinstance(self.scopes.find(roots[0]), Qubits):
            self.scopes.declare(name, Qubits(_distinct(self.evaluator.qubits(node)), self.evaluator.is_register(node)))
            return
        parts = [node.first, *(term.operand for term in node.terms)] if isinstance(node, syntax.Chain) else [node]
        references = list(map(self.evaluator.locate, parts))
        if any(r.cell.type.name != "bit" or r.live_position for r in references):
            raise InputError("only qubits and bits can have an alias")
        if any(reference.cell.fixed for reference in references):
            value = self.evaluator.value(node)
            value.known()
            self.scopes.declare(name, Cell(name, value.type, value, fixed=_CONSTANT))
            return
        bits = _distinct(self.evaluator.joined(list(map(self._bits, references))))
        kind = references[0].type if len(references) == 1 else Type("bit", len(bits))
        self.scopes.declare(name, Cell(name, kind, home=self.builder.register_of(name, bits)))

    def assign(self, statement: syntax.Assignment) -> None:
        target = self.evaluator.locate(statement.target)
        if target.cell.fixed:
            raise InputError(f"cannot assign to {quote(target.cell.name)}: {target.cell.fixed}")
        self._assign(target, statement.symbol, statement.value, statement.head.calls)

    def store(self, target: Reference, value: Value) -> None:
        cell, view, bits, position = target
        if view and view.shape:
            self._fill(view, self._elements(value, view.shape))
            return
        if self.tree.version == 2:  # pytket assigns between registers of any sizes
            value = operators.convert(value, Type("uint", target.type.width or 1))
        if not (view or bits or position):
            self.memory.write(cell, value)
            return
        value = operators.convert(value, target.type)
        if position:
            self.memory.write_one_bit(cell, position, value)
        elif bits and cell.type.name == "bit" and (cell.home or value.is_live):
            self.memory.write_bits(cell.name, self._bits(target), value)
        elif bits and not view and len(bits.positions) == 1 and (value.is_live or (cell.home and not cell.value)):
            self.memory.write_one_bit(cell, Value(INT, bits.positions[0]), value)
        elif bits:
            whole = target._replace(bits=None)
            self.builder.spend(len(bits.positions) * (1 + whole.type.width // 4096))
            self.store(whole, _with_bits(self.evaluator.load(whole), bits.positions, value))
        elif view:
            value.known()
            view.elements[view.offsets[0]] = value
            self.builder.array_changes += 1

    def _declare_input(self, cell: Cell) -> None:
        cell.cause = f"the input parameter {quote(cell.name)} is not bound to a number"
        kind = live.stored_type(cell.type)
        if kind and cell.type.name not in ("int", "bit"):
            cell.home = self.builder.new_variable(cell.name, kind, is_global=True)
            self.builder.inputs.append(cell.home)

    def _initialise(self, cell: Cell, statement: Declaration, home: Register | None) -> None:
        initial, is_bits = statement.initial, cell.type.name == "bit" and statement.qualifier != "const"
        is_output = is_bits and cell.is_global
        if is_bits and home and len(home.indices) == (cell.type.width or 1):
            cell.home = home
        elif is_output and (initial is None or statement.qualifier == "output" or cell.name in self.tree.changed):
            self.memory.bits_of(cell)
        if initial is not None:
            self._assign(Reference(cell, cell.value.data if cell.value else None), "", initial, statement.head.calls)
        elif is_bits and not cell.is_global:
            self.memory.write(cell, Value(cell.type, 0))
        # Bits that never change are a constant, unless they are all 0, as those of a blank register are.
        if is_output and cell.value and not cell.value.data:
            self.memory.bits_of(cell)

    def _assign(self, target: Reference, symbol: str, node: Node, calls: Sequence[Call]) -> None:
        evaluator, cell = self.evaluator, target.cell
        is_bits = cell.type.name == "bit" and not target.live_position and not symbol
        if is_bits and isinstance(node, Measurement):
            qubits = evaluator.qubits(node.qubits)
            self.memory.measure(qubits, self._bits(target, keep=False))
        elif target.view and target.view.shape and isinstance(node, Braces) and not symbol:
            self._fill(target.view, list(self._listed(node, target.view.shape)))
        elif is_bits and isinstance(node, Call) and self._returns_bits(node):
            self._assign_call(target, node)
        elif cell.home or calls or target.view or target.bits or cell.type.name == "bit":
            self.store(target, self._combined(target, symbol, node, calls))
        else:
            try:
                self.store(target, self._combined(target, symbol, node, calls))
            except NotKnownError as error:  # it matters only if the variable is read
                cell.value, cell.home, cell.cause = None, None, str(error)

    def _combined(self, target: Reference, symbol: str, node: Node, calls: Sequence[Call]) -> Value:
        if not symbol:
            return self.evaluator.value(node)
        old = self.evaluator.held(self.evaluator.load(target), calls)
        value = operators.binary(symbol, old, self.evaluator.value(node))
        return operators.convert(value, Type("uint", old.type.width or 1)) if old.type.name == "bit" else value

    def _returns_bits(self, call: Call) -> bool:
        subroutine = None if call.name in FUNCTIONS[self.tree.version] else self.tree.subroutines.get(call.name)
        return bool(subroutine and subroutine.result and subroutine.result.name == "bit")

    def _assign_call(self, target: Reference, call: Call) -> None:
        """Few tools load assignments, so the subroutine measures straight into the target where that is the same."""
        cell, analysis = target.cell, self.scopes.analysis
        if cell.home is None and not analysis.of_subroutines([call.name]).measures:
            self.store(target, self.evaluator.value(call))
            return
        bits = tuple(self._bits(target))
        seen = map(self.scopes.globals.get, analysis.of_subroutines([call.name]).reads)
        shared = (c.home for c in seen if isinstance(c, Cell) and isinstance(c.home, Register))
        is_private = all(set(home.indices).isdisjoint(bits) for home in shared)
        destination = self.builder.register_of(cell.name, bits)
        value = self.evaluator.call(call, destination if is_private else None)
        assert value is not None
        is_in_place = value.is_live and _bits_in(value.data.expression) == bits
        if not is_in_place:
            self.store(target, value)

    def _bits(self, reference: Reference, *, keep: bool = True) -> Sequence[int]:
        bits = self.memory.bits_of(reference.cell, keep=keep or reference.bits is not None)
        return _distinct(picked(bits, reference.bits.positions)) if reference.bits else bits

    def _listed(self, node: Node, shape: tuple[int, ...]) -> Iterator[Value | None]:
        if not isinstance(node, Braces):
            yield from self._elements(self.evaluator.value(node), shape)
            return
        if shape[:1] != (len(node.items),):
            raise _wrong_shape()
        for item in node.items:
            yield from self._listed(item, shape[1:])

    def _elements(self, value: Value, shape: tuple[int, ...]) -> list[Value | None]:
        if shape != (value.data.shape if value.type == ARRAY else ()):
            raise _wrong_shape()
        if not shape:
            return [value]
        self.builder.spend(len(value.data.offsets))
        return list(map(value.data.elements.get, value.data.offsets))

    def _fill(self, view: Array, values: Sequence[Value | None]) -> None:
        self.builder.array_changes += 1
        for offset, value in zip(view.offsets, values, strict=True):
            if value is None or (value.is_live and value.type != DURATION):
                view.elements.pop(offset, None)
            else:
                view.elements[offset] = operators.convert(value, view.element_type)


def _bits_in(expression: classical.Expression) -> tuple[int, ...]:
    if isinstance(expression, classical.Bit):
        return (expression.index,)
    return expression.indices if isinstance(expression, Register) else ()


def _with_bits(old: Value, positions: Sequence[int], new: Value) -> Value:
    number, bits = old.known(), new.known()
    for k, position in enumerate(positions):
        number = number & ~(1 << position) | (bits >> k & 1) << position
    return Value(old.type, wrapped(number, operators.bit_count(old.type), old.type.name == "int"))


def _distinct(wires: Sequence[int]) -> Sequence[int]:
    if len(wires) > 1 and not isinstance(wires, range) and len(set(wires)) < len(wires):
        raise InputError("a qubit or a bit is selected twice")
    return wires


def _wrong_shape() -> InputError:
    return InputError("an array is given a value of another shape")
