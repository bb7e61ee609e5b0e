"""Runs the classical part of an OpenQASM 3 program, and leaves one that Qiskit's importer can read.

The importer has no constants, variables or subroutines. pyqasm unrolls those, but it also rewrites gates and
loses the phases of controlled ones. So this works on the reference parser's tree, and leaves gates alone.
"""

import contextlib
import dataclasses
from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from ...errors import InputError, quote
from ..lowering import MAX_GATES, too_many_gates
from . import classical
from .classical import NotKnownError
from .scopes import Scope, Wires

_KEPT_LOOP = 256  # a longer loop stays a loop if all its passes are alike
_WHILE_STEPS = 10  # each pass counts as this many gates, so that an endless loop is soon refused


class _Jump(Exception):  # noqa: N818
    """A break, continue or return that is certain to happen."""

    def __init__(self, statement: Any, value: Any = None) -> None:
        self.statement, self.value = statement, value


class Unroller:
    def __init__(self) -> None:
        self.scope = Scope(self.call)
        self.output: list[Any] = []
        self.steps = 0
        self.destination: Wires | None = None  # for the bits that the current subroutine returns
        self.returned: set[str] = set()  # its names for them

    def program(self, program: ast.Program) -> ast.Program:
        statements = self.body(program.statements)
        return ast.Program([*self.scope.declarations, *statements])

    def body(self, statements: Sequence[Any]) -> list[Any]:
        outer, self.output = self.output, []
        try:
            self.run(statements)
            return self.output
        except _Jump as jump:
            line, kind = jump.statement.span.start_line, classical.describe(jump.statement)
            raise NotKnownError(f"line {line}: a {kind} that depends on a measurement is not supported") from None
        finally:
            self.output = outer

    def run_time_body(self, statements: Sequence[Any], names: dict[str, Any] | None = None) -> list[Any]:
        with self.scope.nested(names or {}, run_time=True):
            return self.body(statements)

    def run(self, statements: Sequence[Any]) -> None:
        self.steps += 1
        for statement in statements:
            try:
                self.count(1)
                self.execute(statement)
            except (ArithmeticError, ValueError, TypeError, LookupError) as error:
                if str(error).startswith("line "):
                    raise
                kind = type(error) if isinstance(error, InputError) else InputError
                raise kind(f"line {statement.span.start_line}: {error}") from None

    def count(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_GATES:
            raise too_many_gates()

    def emit(self, node: Any, source: Any) -> None:
        node.span = source.span
        self.output.append(node)

    def execute(self, node: Any) -> None:
        scope = self.scope
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                self.gate(node)
            case ast.QuantumMeasurementStatement():
                self.store(node.measure, scope.wires(node.target) if node.target else None, node)
            case ast.QuantumReset():
                for qubit in scope.wires(node.qubits).items:
                    self.emit(ast.QuantumReset(qubit), node)
            case ast.QuantumBarrier() | ast.DelayInstruction():
                qubits = [qubit for operand in node.qubits for qubit in scope.wires(operand).items]
                self.emit(dataclasses.replace(node, qubits=qubits), node)
            case ast.Include():
                scope.declarations.append(node)
            case ast.QuantumGateDefinition():
                scope.define_gate(node)
            case ast.SubroutineDefinition():
                scope.names[node.name.name] = node
            case ast.QubitDeclaration():
                scope.names[node.qubit.name] = scope.new_wires(node.qubit.name, scope.size(node.size), quantum=True)
            case ast.IODeclaration() if node.io_identifier.name == "input":
                raise InputError(f"the input parameter {quote(node.identifier.name)} is not bound to a number")
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self.declare(node)
            case ast.AliasStatement():
                scope.names[node.target.name] = scope.wires(node.value)
            case ast.ClassicalAssignment() if scope.is_wires(node.lvalue):
                self.store(node.rvalue, scope.wires(node.lvalue), node)
            case ast.ClassicalAssignment():
                scope.assign(node)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self.call(call)
            case ast.BranchingStatement():
                self.branch(node)
            case ast.ForInLoop():
                self.for_loop(node)
            case ast.WhileLoop():
                self.while_loop(node)
            case ast.CompoundStatement() | ast.Box():
                with scope.nested({}):
                    self.run(node.body if isinstance(node, ast.Box) else node.statements)
            case ast.ReturnStatement():
                raise _Jump(node, self.result(node))
            case ast.BreakStatement() | ast.ContinueStatement():
                raise _Jump(node)
            case ast.Pragma():
                pass
            case _:
                raise InputError(f"the {classical.describe(node)} is not supported")

    def gate(self, node: Any) -> None:
        folded = self.scope.fold(node, set())
        operands = [self.scope.wires(operand).items for operand in node.qubits]
        width = max(map(len, operands), default=1)
        if any(len(items) not in (1, width) for items in operands):
            raise InputError("a gate is applied to registers of different sizes")
        self.count(width - 1)
        for k in range(width):
            self.emit(dataclasses.replace(folded, qubits=[items[k % len(items)] for items in operands]), node)

    def declare(self, node: Any) -> None:
        scope, name, initial = self.scope, node.identifier.name, getattr(node, "init_expression", None)
        measured = isinstance(initial, ast.QuantumMeasurement | ast.FunctionCall)
        value = None if initial is None or (measured and isinstance(node.type, ast.BitType)) else scope.known(initial)
        # Bits start at zero, but only once.
        is_blank = initial is None or measured or (value == 0 and not scope.region)
        if not isinstance(node.type, ast.BitType) or isinstance(node, ast.ConstantDeclaration) or not is_blank:
            scope.names[name] = scope.variable(node.type, value)
            return
        bits = self.destination if name in self.returned else None
        scope.names[name] = bits = bits or scope.new_wires(name, scope.size(node.type.size))
        if measured:
            self.store(initial, bits, node)

    def store(self, source: Any, bits: Wires | None, node: Any) -> None:
        if isinstance(source, ast.FunctionCall):
            if self.call(source, bits) is not bits:
                raise InputError(f"{quote(source.name.name)} must return measured bits here")
        elif isinstance(source, ast.QuantumMeasurement):
            qubits = self.scope.wires(source.qubit).items
            bits = bits or self.scope.new_wires("discarded", len(qubits))
            if len(bits.items) != len(qubits):
                raise InputError(f"{len(qubits)} qubits are measured into {len(bits.items)} bits")
            for qubit, bit in zip(qubits, bits.items, strict=True):
                self.emit(ast.QuantumMeasurementStatement(ast.QuantumMeasurement(qubit), bit), node)
        else:
            raise InputError("assigning anything but a measurement to bits is not supported")

    def call(self, call: ast.FunctionCall, destination: Wires | None = None) -> Any:
        scope, routine = self.scope, self.scope.names.get(call.name.name)
        if not isinstance(routine, ast.SubroutineDefinition) or len(routine.arguments) != len(call.arguments):
            raise InputError(f"there is no subroutine {quote(call.name.name)} with {len(call.arguments)} arguments")
        names: dict[str, Any] = {}
        for parameter, argument in zip(routine.arguments, call.arguments, strict=True):
            if isinstance(parameter, ast.QuantumArgument) or scope.is_wires(argument):
                names[parameter.name.name] = wires = scope.wires(argument)
                if destination and any(item in destination.items for item in wires.items):
                    raise InputError("passing a subroutine the bits that it returns into is not supported")
            else:
                names[parameter.name.name] = scope.variable(parameter.type, scope.known(argument))
        returns = [s.expression for s in routine.body if isinstance(s, ast.ReturnStatement)]
        saved = self.destination, self.returned
        self.destination, self.returned = destination, {r.name for r in returns if isinstance(r, ast.Identifier)}
        try:
            with scope.nested(names, isolated=True):
                self.run(routine.body)
        except _Jump as jump:
            is_number = isinstance(jump.value, int | float) and routine.return_type
            return scope.variable(routine.return_type, jump.value).value if is_number else jump.value
        finally:
            self.destination, self.returned = saved
        return None

    def result(self, node: ast.ReturnStatement) -> Any:
        if isinstance(node.expression, ast.QuantumMeasurement):
            self.store(node.expression, self.destination, node)
            return self.destination
        if self.scope.is_wires(node.expression):
            return self.scope.wires(node.expression)
        return node.expression and self.scope.known(node.expression)

    def branch(self, node: ast.BranchingStatement) -> None:
        known = self.scope.known(node.condition)
        if known is not None:
            with self.scope.nested({}):
                self.run(node.if_block if known else node.else_block)
            return
        condition, holds = self.scope.condition(node.condition)
        bodies = [self.run_time_body(block) for block in (node.if_block, node.else_block)]
        self.emit(ast.BranchingStatement(condition, *(bodies if holds else bodies[::-1])), node)

    def for_loop(self, node: ast.ForInLoop) -> None:
        scope, name = self.scope, node.identifier.name
        values = scope.values(node.set_declaration)
        if len(values) > _KEPT_LOOP:
            with contextlib.suppress(NotKnownError):
                body = self.run_time_body(node.block, {name: scope.variable(node.type, None)})
                passes = ast.RangeDefinition(ast.IntegerLiteral(1), ast.IntegerLiteral(len(values)), None)
                return self.emit(ast.ForInLoop(ast.IntType(None), scope.new_name(name), passes, body), node)
        if self.steps + len(values) > MAX_GATES:
            raise too_many_gates()
        for value in values:
            if not self.one_pass(node.block, {name: scope.variable(node.type, value)}):
                break
        return None

    def while_loop(self, node: ast.WhileLoop) -> None:
        while known := self.scope.known(node.while_condition):
            self.count(_WHILE_STEPS)
            if not self.one_pass(node.block, {}):
                return
        if known is None:
            condition, holds = self.scope.condition(node.while_condition)
            if not holds:
                raise InputError("a while loop on != between registers is not supported")
            self.emit(ast.WhileLoop(condition, self.run_time_body(node.block)), node)

    def one_pass(self, block: Sequence[Any], names: dict[str, Any]) -> bool:
        """False after a break."""
        try:
            with self.scope.nested(names):
                self.run(block)
        except _Jump as jump:
            if isinstance(jump.statement, ast.ReturnStatement):
                raise
            return isinstance(jump.statement, ast.ContinueStatement)
        return True
