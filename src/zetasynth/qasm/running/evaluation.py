"""Evaluates expressions, operands and types, each part once and from left to right."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, quote
from ...program.classical import Register
from ...program.limits import MAX_BITS
from ..classical import live, operators
from ..classical.casts import FLOAT_WIDTHS
from ..classical.values import ARRAY, BIT, BOOL, INT, UINT, Array, Live, NotKnownError, Type, Value
from ..limits import MAX_ARRAY_SIZE, MAX_EXPRESSION_SIZE, MAX_INTEGER_BITS, MAX_LOOP_PASSES
from ..parsing import syntax
from ..parsing.syntax import Braces, Call, Chain, Index, Name, Node, Range, Term, TypeName
from ..vocabulary import FUNCTIONS
from . import selections
from .builder import Builder
from .memory import Memory, array_of, bits_type
from .scopes import Cell, Qubits, Scopes
from .selections import Selection, picked

_STEPS_PER_LIVE_OPERATOR = 20
_SEVERAL = (Range, Braces)


class Reference(NamedTuple):
    """A variable or a part of one: first a view of its array, if it is one, and then some bits."""

    cell: Cell
    view: Array | None = None
    bits: Selection | None = None
    live_position: Value | None = None

    @property
    def type(self) -> Type:
        if self.live_position:
            return BIT
        if self.bits:
            return bits_type(*self.bits)
        return self.view.element_type if self.view and not self.view.shape else self.cell.type


class Evaluator(ABC):
    def __init__(self, version: int, scopes: Scopes, builder: Builder) -> None:
        self.version, self.scopes, self.builder, self.memory = version, scopes, builder, Memory(builder)

    @abstractmethod
    def call(self, call: Call, destination: Register | None = None) -> Value | None:
        """Runs a subroutine. Bits that it returns may be put straight into the destination."""

    @abstractmethod
    def short_circuit(self, left: Value, term: Term) -> Value:
        """The left side is live, and the right one calls a subroutine."""

    def value(self, node: Node) -> Value:
        if isinstance(node, Value):
            return node
        if isinstance(node, Name):
            cell = self.scopes.cell(node.text)
            return cell.value or self.memory.read(cell)
        if isinstance(node, Chain):
            value = self.value(node.first)
            for term in node.terms:
                value = self._applied(value, term)
            return value
        match node:
            case Index():
                return self.load(self.locate(node))
            case syntax.Unary():
                return operators.unary(node.symbol, self.value(node.operand))
            case Call() if node.name in FUNCTIONS[self.version]:
                return operators.function(node.name, [self.held(self.value(a), node.calls) for a in node.arguments])
            case Call():
                if (result := self.call(node)) is None:
                    raise InputError(f"{quote(node.name)} returns no value")
                return result
            case syntax.Conversion():
                kind, value = self.type(node.type), self.value(node.operand)
                if kind in (INT, UINT) and value.type.name == "bit" and value.type.width:
                    return Value(kind, value.data)  # a register may be wider than the machine's integers
                return operators.convert(value, kind)
            case syntax.Measurement():
                qubits = self.qubits(node.qubits)
                bits = self.builder.new_bits("discarded", len(qubits), is_global=False)
                self.memory.measure(qubits, bits.indices)
                return self.memory.read_bits(bits.name, bits.indices, bits_type(qubits, len(qubits) == 1))
        raise InputError("a list in braces is not a single value")

    def integer(self, node: Node, role: str) -> int:
        value = self.value(node)
        return value.data if type(value.data) is int and value.type == INT else value.integer(role)

    def held(self, value: Value, later: Sequence[Call]) -> Value:
        """As it is now, whatever the calls change."""
        if later and value.is_live and self.scopes.written(self.scopes.analysis.of_calls(later)):
            return self.memory.copied(value)
        return value

    def check_sign(self, subject: Value, number: Value) -> None:
        """Even the specification's examples test ``int[2](c) == 3``, which never holds."""
        kind = subject.type
        is_signed = subject.is_live and kind.name == "int" and kind.width
        if is_signed and type(number.data) is int and number.data >> kind.width - 1 == 1:
            self.builder.warn(f"{kind} is signed, so it is always below {quote(number.data)}; u{kind} may be meant")

    def type(self, name: TypeName) -> Type:
        """Of an element, for an array."""
        if name.width is None:
            return Type(name.name)
        width = self.integer(name.width, "a size")
        limit = MAX_BITS if name.name == "bit" else MAX_INTEGER_BITS
        if name.name in ("float", "complex") and width not in FLOAT_WIDTHS:
            raise InputError(f"the type float[{quote(width)}] is not supported")
        if width < 1 or (width > limit and name.name != "qubit"):
            raise InputError(
                f"the size of {name.name}[{quote(width)}] must be positive, and within the limit of {limit}"
            )
        return Type(name.name, width)

    def new_array(self, name: TypeName) -> Array:
        shape = tuple(0 if node is None else self.integer(node, "a size") for node in name.shape)
        if min(shape) < 1 or math.prod(shape) > MAX_ARRAY_SIZE:
            raise InputError(f"an array's sizes must be positive, and the limit is {MAX_ARRAY_SIZE:,} elements")
        return Array(self.type(name), shape, range(math.prod(shape)), {})

    def qubits(self, node: Node) -> Sequence[int]:
        if isinstance(node, Name):
            found = self.scopes.find(node.text)
            if isinstance(found, Qubits):
                return found.indices
            if node.text[0] == "$":
                return (self.builder.physical_qubit(node.text),)
            raise InputError(f"{quote(node.text)} is not {'a qubit' if found else 'defined'}")
        if isinstance(node, Index) and len(node.selectors) == 1:
            qubits, selector = self.qubits(node.base), node.selectors[0]
            if isinstance(selector, _SEVERAL):
                return picked(qubits, self._selection(selector, len(qubits)).positions)
            return (qubits[selections.position(self.integer(selector, "an index"), len(qubits))],)
        if isinstance(node, Chain) and all(term.symbol == "++" for term in node.terms):
            return self.joined([self.qubits(part) for part in (node.first, *(term.operand for term in node.terms))])
        raise InputError("an operand does not name qubits")

    def is_register(self, node: Node) -> bool:
        """Whether an operand that names qubits is a register, a slice or a concatenation, and not a single qubit."""
        if isinstance(node, Name):
            found = self.scopes.find(node.text)
            return isinstance(found, Qubits) and found.is_register
        return not isinstance(node, Index) or isinstance(node.selectors[0], _SEVERAL)

    def joined(self, parts: Sequence[Sequence[int]]) -> list[int]:
        self.builder.spend(sum(map(len, parts)) // 16)
        return [wire for part in parts for wire in part]

    def loop_values(self, node: Node | Range) -> range | Sequence[Value]:
        if isinstance(node, Range):
            start, step, end = (1 if part is None else self.integer(part, "a range's bound") for part in node)
            values = selections.inclusive_range(start, step, end)
            if values[MAX_LOOP_PASSES:]:
                raise InputError(f"a loop has more than {MAX_LOOP_PASSES:,} passes")
            return values
        if isinstance(node, Braces):
            return [self.value(item) for item in node.items]
        value = self.value(node)
        if value.type.name == "bit":
            self.builder.spend(value.type.width)
            return operators.bits_of(value, range(value.type.width)) if value.type.width else [value]
        if value.type != ARRAY or len(value.data.shape) != 1:
            raise InputError("a loop must be over a range, a set, bits or an array of one dimension")
        self.builder.spend(len(value.data.offsets) // 4)
        return [_element(value.data, offset, "the array") for offset in value.data.offsets]

    def locate(self, node: Node) -> Reference:
        if isinstance(node, Name):
            cell = self.scopes.cell(node.text)
            return Reference(cell, array_of(cell))
        if not isinstance(node, Index):
            value = self.value(node)
            cell = Cell("a result", value.type, value, fixed="it is not a variable")
            return Reference(cell, array_of(cell))
        base = self.locate(node.base)
        shape = base.view.shape if base.view else ()
        if len(node.selectors) > max(1, len(shape)) or base.live_position:
            raise InputError(f"{quote(base.cell.name)} has too many indices")
        if base.view and shape:
            chosen = list(map(self._selection, node.selectors, shape))
            view = selections.subarray(base.view, chosen)
            self.builder.spend(0 if isinstance(view.offsets, range) else len(view.offsets))
            return base._replace(view=view)
        selector, length = node.selectors[0], operators.bit_count(base.type)
        if not isinstance(selector, Range | Braces):
            selector = self.value(selector)
            if selector.is_live and not base.bits and not base.view and base.type.name != "angle":
                return base._replace(live_position=operators.convert(selector, selector.type))
        positions, is_single = self._selection(selector, length)
        return base._replace(
            bits=Selection(picked(base.bits.positions, positions) if base.bits else positions, is_single)
        )

    def load(self, reference: Reference) -> Value:
        cell, view, bits, position = reference
        if view and view.shape:
            return Value(ARRAY, view)
        if bits and isinstance(cell.home, Register):
            return self.memory.read_bits(cell.name, picked(cell.home.indices, bits.positions), reference.type)
        value = _element(view, view.offsets[0], quote(cell.name)) if view else self.memory.read(cell)
        if position:
            return live.bit(value, position)
        if not bits:
            return value
        source = value.data.expression if value.is_live else None
        if isinstance(source, Register) and source.type.width == value.type.width:
            return self.memory.read_bits(cell.name, picked(source.indices, bits.positions), reference.type)
        self.builder.spend(len(bits.positions) + value.type.width // 256)
        chosen = operators.bits_of(value, bits.positions)
        return chosen[0] if bits.is_single else operators.gathered(chosen)

    def _selection(self, selector: Node | Range, length: int) -> Selection:
        if isinstance(selector, Range):
            start, step, end = (None if part is None else self.integer(part, "an index") for part in selector)
            positions = selections.sliced(start, 1 if step is None else step, end, length)
            self.builder.spend(len(positions) // 256)
            return Selection(positions, False)
        if not isinstance(selector, Braces):
            return Selection((selections.position(self.integer(selector, "an index"), length),), True)
        if not selector.items:
            raise InputError("an index set is empty")
        return Selection([selections.position(self.integer(i, "an index"), length) for i in selector.items], False)

    def _applied(self, left: Value, term: Term) -> Value:
        symbol, operand, calls = term
        if symbol in ("&&", "||"):
            left = operators.convert(left, BOOL)
            if not left.is_live:
                return left if left.data == (symbol == "||") else operators.convert(self.value(operand), BOOL)
            if calls:
                return self.short_circuit(left, term)
            result = operators.logical(symbol, left, self.value(operand))
        elif symbol == "++":
            return self._concatenation(self.held(left, calls), self.value(operand))
        else:
            left, right = self.held(left, calls) if calls else left, self.value(operand)
            result = operators.binary(symbol, left, right)
            if result.type == BOOL:
                self.check_sign(left, right)
                self.check_sign(right, left)
        if type(result.data) is Live:
            self.builder.spend(_STEPS_PER_LIVE_OPERATOR + live.size(result.data.expression, MAX_EXPRESSION_SIZE))
        elif left.type.width > MAX_INTEGER_BITS:
            self.builder.spend(left.type.width // 64)
        return result

    def _concatenation(self, left: Value, right: Value) -> Value:
        if left.type.name == right.type.name == "bit":
            widths = [operators.bit_count(value.type) for value in (left, right)]
            self.builder.spend(sum(widths))
            return operators.gathered(
                operators.bits_of(left, range(widths[0])) + operators.bits_of(right, range(widths[1]))
            )
        if not left.type == right.type == ARRAY or left.data.shape[1:] != right.data.shape[1:]:
            raise InputError(f"'++' cannot join these values of types {left.type} and {right.type}")
        self.builder.spend(len(left.data.offsets) + len(right.data.offsets))
        items = [array.elements.get(offset) for array in (left.data, right.data) for offset in array.offsets]
        shape = (left.data.shape[0] + right.data.shape[0], *left.data.shape[1:])
        elements = {offset: item for offset, item in enumerate(items) if item}
        return Value(ARRAY, Array(left.data.element_type, shape, range(len(items)), elements))


def _element(array: Array, offset: int, name: str) -> Value:
    if offset not in array.elements:
        raise NotKnownError(f"an element of {name} has no value, or one that is known only at run time")
    return array.elements[offset]
