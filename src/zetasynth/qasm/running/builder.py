"""The program that is being read: its registers and variables, the open block, and how much work it has taken."""

import collections
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError, quote
from ...program import classical
from ...program.classical import Register, Variable
from ...program.form import Block, Operation, Program
from ...program.limits import MAX_BITS, MAX_GATES, MAX_QUBITS, too_many_gates, too_many_qubits
from ..limits import FREE_STATEMENTS, FREE_TOKENS, GATES_PER_STEP, MAX_UNCOUNTED_STEPS, too_much_work
from ..parsing.syntax import Place

_MAX_PHYSICAL_DIGITS = 100


class Mark(NamedTuple):
    block: Block
    emptied: Block
    operation_count: int
    gate_count: int
    bit_count: int
    register_count: int
    variable_count: int


class Builder:
    def __init__(self, global_names: Iterable[str] = ()) -> None:
        self.body = self.block = Block()
        self.place = Place(1)
        self.warnings: dict[tuple[Place, str], None] = {}
        self.gate_count = 0
        self.steps_left, self.free_statements = MAX_UNCOUNTED_STEPS, FREE_STATEMENTS
        self.steps_done = 0
        """With those that were free."""
        self.array_changes = self._warning_count = 0
        self.qubit_count = self.bit_count = 0
        self.is_physical = False
        self.qubit_registers: list[Register] = []
        self.bit_registers: list[Register] = []
        self.variables: list[Variable] = []
        self.inputs: list[Variable] = []
        self.local_bits: set[int] = set()
        """Those that no one can read once the program has ended."""
        self.known_bits: dict[int, int] = {}
        self._names = collections.Counter(global_names)
        self._numbers = itertools.count()
        self._gathered: dict[tuple[int, ...], Register] = {}

    def warn(self, message: str) -> None:
        self.warnings[self.place, message] = None
        self._warning_count += 1

    def traces(self) -> tuple[int, ...]:
        """Changes with anything that a statement can leave behind, besides operations and values."""
        return self._warning_count, self.qubit_count, self.bit_count, len(self.variables)

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        self.steps_done += steps
        if self.steps_left < 0:
            raise too_much_work()

    def spend_plainly(self, steps: int) -> None:
        """For work that the free statements cover."""
        if self.free_statements <= 0:
            self.spend(steps)
        else:
            self.steps_done += steps

    def count_statement(self, tokens: int, gates: int, weight: int = 1) -> None:
        self.free_statements -= weight
        if self.free_statements <= 0:
            self.spend(tokens + gates // GATES_PER_STEP)
            return
        self.steps_done += tokens
        if tokens > FREE_TOKENS or gates >= GATES_PER_STEP:
            self.spend(max(0, tokens - FREE_TOKENS) + gates // GATES_PER_STEP)

    def count_gates(self, count: int) -> None:
        self.gate_count += count
        if self.gate_count > MAX_GATES:
            raise too_many_gates()

    def emit(self, operation: Operation) -> None:
        self.count_gates(1)
        self.block.operations.append(operation)

    def new_qubits(self, name: str, count: int) -> range:
        if self.is_physical:
            raise _mixed_qubits()
        qubits = range(self.qubit_count, self.qubit_count + count)
        self._reach(qubits.stop)
        self.qubit_registers.append(Register(name, tuple(qubits)))
        return qubits

    def physical_qubit(self, name: str) -> int:
        if self.qubit_registers:
            raise _mixed_qubits()
        self.is_physical = True
        qubit = int(name[1:].lstrip("0")[:_MAX_PHYSICAL_DIGITS] or "0")
        self._reach(qubit + 1)
        return qubit

    def new_bits(self, name: str, count: int, *, is_global: bool) -> Register:
        if self.bit_count + count > MAX_BITS:
            raise InputError(f"the circuit has {quote(self.bit_count + count)} bits; the limit is {MAX_BITS}")
        bits = tuple(range(self.bit_count, self.bit_count + count))
        self.bit_count += count
        self.bit_registers.append(Register(name if is_global else self._free_name(name), bits))
        if not is_global:
            self.local_bits.update(bits)
        self._gathered[bits] = self.bit_registers[-1]
        return self.bit_registers[-1]

    def is_register(self, bits: Sequence[int]) -> bool:
        return tuple(bits) in self._gathered

    def register_of(self, name: str, bits: Sequence[int]) -> Register:
        """The one that was declared with these bits, or else one that only gathers them."""
        key = tuple(bits)
        if key not in self._gathered:
            self._gathered[key] = Register(self._free_name(f"{name}_part"), key)
        return self._gathered[key]

    def new_variable(self, name: str, kind: classical.Type, *, is_global: bool, is_stretch: bool = False) -> Variable:
        own_name = name if is_global else self._free_name(name)
        self.variables.append(Variable(own_name, kind, next(self._numbers), is_stretch))
        return self.variables[-1]

    def loop_variable(self, name: str, kind: classical.Type) -> Variable:
        return Variable(self._free_name(name), kind, next(self._numbers))

    def mark(self) -> Mark:
        block, counts = self.block, (self.gate_count, self.bit_count, len(self.bit_registers), len(self.variables))
        return Mark(block, block.emptied(), len(block.operations), *counts)

    def roll_back(self, mark: Mark) -> None:
        self.block = block = mark.block
        del block.operations[mark.operation_count :]
        block.double_phase, block.error = mark.emptied.double_phase, mark.emptied.error
        for register in self.bit_registers[mark.register_count :]:
            self._gathered.pop(register.indices, None)
            self._names.pop(register.name, None)
        for bit in range(mark.bit_count, self.bit_count):
            self.known_bits.pop(bit, None)
            self.local_bits.discard(bit)
        del self.bit_registers[mark.register_count :], self.variables[mark.variable_count :]
        self.gate_count, self.bit_count = mark.gate_count, mark.bit_count

    def program(self) -> Program:
        inputs = set(self.inputs)
        body = replace(self.body, variables=tuple(v for v in self.variables if v not in inputs))
        registers = tuple(self.qubit_registers), tuple(self.bit_registers)
        return Program(body, self.qubit_count, self.bit_count, *registers, tuple(self.inputs), self.is_physical)

    def _reach(self, qubit_count: int) -> None:
        if qubit_count > MAX_QUBITS:
            raise too_many_qubits(qubit_count)
        self.qubit_count = max(self.qubit_count, qubit_count)

    def _free_name(self, name: str) -> str:
        """Local names become global, so a repeated one gets a number."""
        while name in self._names:
            self._names[name] += 1
            name = f"{name}_{self._names[name]}"
        self._names[name] = 1
        return name


def _mixed_qubits() -> InputError:
    return InputError("physical qubits and declared qubits cannot be mixed")
