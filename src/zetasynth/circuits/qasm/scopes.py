"""What the names of an OpenQASM 3 program stand for while it is being unrolled."""

import collections
import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import openqasm3
from openqasm3 import ast

from ...errors import InputError, quote
from ..lowering import MAX_NESTING, MAX_QUBITS, too_deep
from . import classical
from .classical import NotKnownError

# Programs often use these, although stdgates.inc lacks them.
_EXTRA_GATES = {
    "rzz": "(a) i, j { cx i, j; rz(a) j; cx i, j; }",
    "rxx": "(a) i, j { cx i, j; rx(a) i; cx i, j; }",
    "ryy": "(a) i, j { sdg i; sdg j; cx i, j; rx(a) i; cx i, j; s i; s j; }",
    "sxdg": " i { inv @ sx i; }",
    "cu1": "(a) i, j { cp(a) i, j; }",
    "u": "(a, b, c) i { U(a, b, c) i; }",
}


@dataclasses.dataclass
class Wires:
    """Qubits or bits of the unrolled program."""

    items: list[Any]
    register: ast.Identifier | None = None
    """Names exactly these, if anything does."""


@dataclasses.dataclass
class Variable:
    kind: Any
    value: Any
    """None if it is not known before the run."""
    region: int


class Scope:
    def __init__(self, call: Callable[[ast.FunctionCall], Any]) -> None:
        self.names: collections.ChainMap[str, Any] = collections.ChainMap(
            {name: Variable(None, value, -1) for name, value in classical.CONSTANTS.items()}
        )
        self.declarations: list[Any] = []
        self.region = 0
        """How many run-time branches and loops enclose this point."""
        self._call, self._depth, self._wire_count = call, 0, 0
        self._taken: collections.Counter[str] = collections.Counter()

    @contextlib.contextmanager
    def nested(self, names: dict[str, Any], *, run_time: bool = False, isolated: bool = False) -> Iterator[None]:
        saved = self.names, self.region, self._depth
        self.names = collections.ChainMap(names, *(self.names.maps[-1:] if isolated else self.names.maps))
        self.region, self._depth = self.region + run_time, self._depth + 1
        try:
            if self._depth > MAX_NESTING // 2:  # each level takes many frames of Python's stack
                raise too_deep(MAX_NESTING // 2)
            yield
        finally:
            self.names, self.region, self._depth = saved

    def value(self, node: Any) -> Any:
        return classical.evaluate(node, self._lookup)

    def known(self, node: Any) -> Any:
        """None for a value that is known only at run time."""
        try:
            return self.value(node)
        except NotKnownError as error:
            if str(error).startswith("line "):  # from inside a subroutine, which has been left half done
                raise
            return None

    def size(self, node: Any) -> int:
        return 1 if node is None else int(self.value(node))

    def values(self, node: Any, length: int = 0) -> Sequence[Any]:
        """Of a range, which includes its end, or of a set or an array."""
        if not isinstance(node, ast.RangeDefinition):
            value = self.value(node)
            return value if isinstance(value, list) else [value]
        parts = ((node.start, 0), (node.end, length - 1), (node.step, 1))
        start, end, step = (default if part is None else self.value(part) for part, default in parts)
        start, end = (x + length if x < 0 else x for x in (start, end))
        return range(start, end + (1 if step > 0 else -1), step)

    def variable(self, kind: Any, value: Any) -> Variable:
        return Variable(kind, None if value is None else classical.convert(value, kind, self._lookup), self.region)

    def assign(self, node: ast.ClassicalAssignment) -> None:
        variable = self.names.get(node.lvalue.name) if isinstance(node.lvalue, ast.Identifier) else None
        if not isinstance(variable, Variable):
            raise InputError("only a whole declared variable can be assigned to")
        if variable.region != self.region:
            raise NotKnownError(f"{quote(node.lvalue.name)} would be known only at run time, as it depends on a branch")
        value, symbol = self.known(node.rvalue), node.op.name[:-1]
        if symbol and value is not None:
            value = None if variable.value is None else classical.binary(symbol, variable.value, value)
        variable.value = self.variable(variable.kind, value).value

    def new_name(self, name: str) -> ast.Identifier:
        """Local names become global, so a repeated one gets a number."""
        while self._taken[name]:
            self._taken[name] += 1
            name = f"{name}_{self._taken[name]}"
        self._taken[name] = 1
        return ast.Identifier(name)

    def new_wires(self, name: str, size: int, *, quantum: bool = False) -> Wires:
        self._wire_count += size
        if size < 1 or self._wire_count > 10 * MAX_QUBITS:
            raise InputError(f"cannot declare {quote(name)} with size {size}; the limit is {MAX_QUBITS} qubits")
        register, length = self.new_name(name), ast.IntegerLiteral(size)
        self.declarations.append(
            ast.QubitDeclaration(register, length)
            if quantum
            else ast.ClassicalDeclaration(ast.BitType(length), register)
        )
        return Wires([ast.IndexedIdentifier(register, [[ast.IntegerLiteral(k)]]) for k in range(size)], register)

    def is_wires(self, node: Any) -> bool:
        while isinstance(node, ast.IndexedIdentifier | ast.IndexExpression):
            node = node.name if isinstance(node, ast.IndexedIdentifier) else node.collection
        return isinstance(node, ast.Identifier) and isinstance(self.names.get(node.name), Wires)

    def wires(self, node: Any) -> Wires:
        match node:
            case ast.Identifier() if node.name.startswith("$"):
                return Wires([node])
            case ast.Identifier():
                if not isinstance(wires := self.names.get(node.name), Wires):
                    raise InputError(f"{quote(node.name)} is not a declared qubit or bit register")
                return wires
            case ast.Concatenation():
                return Wires(self.wires(node.lhs).items + self.wires(node.rhs).items)
            case ast.IndexedIdentifier():
                items, indices = self.wires(node.name).items, node.indices
            case ast.IndexExpression():
                items, indices = self.wires(node.collection).items, [node.index]
            case _:
                raise InputError(f"the {classical.describe(node)} does not name qubits or bits")
        for index in indices:
            (selection,) = index if isinstance(index, list) else [index]
            try:
                items = [items[k] for k in self.values(selection, len(items))]
            except IndexError:
                raise InputError(f"an index is outside its register of size {len(items)}") from None
        return Wires(items)

    def condition(self, node: Any) -> tuple[ast.BinaryExpression, bool]:
        """A test of measured bits in the importer's form, and whether the program asks for it or for its negation."""
        wanted, holds = 0, False
        while isinstance(node, ast.UnaryExpression) and node.op.name == "!":
            node, holds = node.expression, not holds
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("==", "!="):
            holds ^= node.op.name == "=="
            node, other = (node.lhs, node.rhs) if self.known(node.lhs) is None else (node.rhs, node.lhs)
            wanted = self.value(other)
        if isinstance(node, ast.Cast) and isinstance(node.type, ast.UintType | ast.IntType) and node.type.size is None:
            node = node.argument
        wires = self.wires(node) if self.is_wires(node) else Wires([])
        equals = ast.BinaryOperator["=="]
        if len(wires.items) == 1 and wanted in (0, 1):
            bit = ast.IndexExpression(wires.items[0].name, wires.items[0].indices[0])
            return ast.BinaryExpression(equals, bit, ast.BooleanLiteral(bool(wanted) == holds)), True
        if wires.register is None or not isinstance(wanted, int) or wanted < 0:
            raise NotKnownError("a run-time condition must compare one bit or one whole register with a constant")
        return ast.BinaryExpression(equals, wires.register, ast.IntegerLiteral(wanted)), holds

    def define_gate(self, node: ast.QuantumGateDefinition) -> None:
        parameters = {argument.name for argument in node.arguments}
        folded = dataclasses.replace(node, body=[self.fold(statement, parameters) for statement in node.body])
        folded.span = node.span
        self._taken[node.name.name] = 1
        self.declarations.append(folded)

    def fold(self, gate: Any, parameters: set[str]) -> Any:
        """The gate statement, with numbers for all that does not depend on the parameters."""

        def expression(node: Any) -> Any:
            if not _mentions(node, parameters):
                value = self.value(node)
                return ast.IntegerLiteral(int(value)) if isinstance(value, int) else ast.FloatLiteral(float(value))
            if isinstance(node, ast.BinaryExpression):
                return ast.BinaryExpression(node.op, expression(node.lhs), expression(node.rhs))
            return (
                ast.UnaryExpression(node.op, expression(node.expression))
                if isinstance(node, ast.UnaryExpression)
                else node
            )

        if not isinstance(gate, ast.QuantumGate | ast.QuantumPhase):
            raise InputError(f"the {classical.describe(gate)} is not supported inside a gate")
        modifiers = [ast.QuantumGateModifier(m.modifier, m.argument and expression(m.argument)) for m in gate.modifiers]
        folded: Any
        if isinstance(gate, ast.QuantumPhase):
            folded = ast.QuantumPhase(modifiers, expression(gate.argument), gate.qubits)
        else:
            name = gate.name.name
            if name in _EXTRA_GATES and not self._taken[name]:
                self._taken[name] = 1
                self.declarations += openqasm3.parse(f"gate {name}{_EXTRA_GATES[name]}").statements
            folded = ast.QuantumGate(modifiers, gate.name, list(map(expression, gate.arguments)), gate.qubits)
        folded.span = gate.span
        return folded

    def _lookup(self, node: Any) -> Any:
        if isinstance(node, ast.FunctionCall):
            if not isinstance(value := self._call(node), int | float):
                raise InputError(f"the result of {quote(node.name.name)} must be assigned to bits before it is used")
            return value
        if node.name not in self.names:
            raise InputError(f"{quote(node.name)} is not defined")
        if (value := getattr(self.names[node.name], "value", None)) is None:
            raise NotKnownError(f"the value of {quote(node.name)} is known only at run time")
        return value


def _mentions(node: Any, names: set[str]) -> bool:
    if isinstance(node, ast.Identifier):
        return node.name in names
    children = node if isinstance(node, list) else vars(node).values() if isinstance(node, ast.QASMNode) else ()
    return bool(names) and any(_mentions(child, names) for child in children)
