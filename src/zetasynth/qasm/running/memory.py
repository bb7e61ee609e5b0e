"""Reads and writes classical variables.

Known values are worked out here and leave no trace. Once a variable has a home, every write is also a `Store`, and
`stores` later leaves out those that nothing needs.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError, quote
from ...program import classical
from ...program.classical import Bit, Register, Variable, leaves
from ...program.form import Measure, Store
from ..classical import live, operators
from ..classical.values import BIT, DURATION, Array, Live, NotKnownError, Type, Value, only_at_run_time
from .builder import Builder, Mark
from .scopes import Cell

_STEPS_PER_STORE = 4


class Snapshot(NamedTuple):
    mark: Mark
    cells: list[tuple[Cell, Value | None, Register | Variable | None, str]]
    elements: list[tuple[Array, dict[int, Value]]]
    bits: dict[int, int | None]


def array_of(cell: Cell) -> Array | None:
    return cell.value.data if cell.value and cell.type.name == "array" else None


def bits_type(bits: Sequence[int], is_single: bool) -> Type:
    return BIT if is_single else Type("bit", len(bits))


class Memory:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.has_stored = False

    def read(self, cell: Cell) -> Value:
        if cell.value is not None:
            return cell.value
        if isinstance(cell.home, Register):
            return self.read_bits(cell.name, cell.home.indices, cell.type)
        if cell.home is None:
            raise NotKnownError(cell.cause or f"{quote(cell.name)} has no value")
        return Value(cell.type, Live(cell.home, cell.cause or only_at_run_time(cell.name), cell.type.name == "int"))

    def read_bits(self, name: str, bits: Sequence[int], kind: Type) -> Value:
        known = self.builder.known_bits
        self.builder.spend(len(bits) // 16)
        if all(bit in known for bit in bits):
            self.builder.spend(len(bits) // 4)
            return Value(kind, int("0" + "".join([str(known[bit]) for bit in reversed(bits)]), 2))
        if len(bits) > 1 and not self.builder.is_register(bits) and len(set(bits)) < len(bits):
            return operators.gathered([self.read_bits(name, [bit], BIT) for bit in bits])
        expression = Bit(bits[0]) if kind == BIT else self.builder.register_of(name, bits)
        return Value(kind, Live(expression, only_at_run_time(name)))

    def write(self, cell: Cell, value: Value) -> None:
        value = operators.convert(value, cell.type)
        is_settled = not value.is_live or (value.type == DURATION and _is_constant(value))
        if cell.home is None and is_settled:
            cell.value = value
        elif cell.type.name == "bit":
            self.write_bits(cell.name, self.bits_of(cell, keep=False), value)
        else:
            home = cell.home or self._new_variable(cell)
            self._store(home, live.expression_of(value, home.type))
            cell.value, cell.cause = value if is_settled else None, ""

    def write_bits(self, name: str, bits: Sequence[int], value: Value) -> None:
        """The value has one bit for each."""
        source = value.data.expression if value.is_live else None
        is_copy = isinstance(source, Register) and not value.data.is_signed and set(bits).isdisjoint(source.indices)
        if len(bits) > 1 and source is not None and not is_copy:
            register = self.builder.register_of(name, bits)
            self._store(register, live.expression_of(value, register.type))
            self.forget_bits(bits)
            return
        if isinstance(source, Register) and len(bits) > 1:
            values = [self.read_bits(source.name, [bit], BIT) for bit in source.indices]
            values += [Value(BIT, 0)] * (len(bits) - len(values))
        else:
            values = [value] if len(bits) == 1 else operators.bits_of(value, range(len(bits)))
        self.forget_bits(bits)
        for bit, part in zip(bits, values, strict=True):
            self._store(Bit(bit), live.truth(part))
            if not part.is_live:
                self.builder.known_bits[bit] = part.data

    def write_one_bit(self, cell: Cell, position: Value, value: Value) -> None:
        """Where the variable, the position or the value is live."""
        if cell.type.name != "bit" and cell.home is None:
            current = self.read(cell)
            self._store(home := self._new_variable(cell), live.expression_of(current, home.type))
        if cell.type.name == "bit":
            self.forget_bits(self.bits_of(cell))
        cell.value = None
        self._store(live.bit(self.read(cell), position).data.expression, live.truth(value))

    def measure(self, qubits: Sequence[int], bits: Sequence[int]) -> None:
        if len(bits) != len(qubits):
            raise InputError(f"{len(qubits)} qubits are measured into {len(bits)} bits")
        self.builder.count_gates(len(bits))
        self.builder.block.operations += [Measure((qubit,), bit) for qubit, bit in zip(qubits, bits, strict=True)]
        self.forget_bits(bits)

    def bits_of(self, cell: Cell, *, keep: bool = True) -> tuple[int, ...]:
        """Gives them a home if they have none, and there the value that they had, if asked to keep it."""
        if cell.home is None:
            value = self.read(cell) if keep and (cell.value or cell.cause) else None
            cell.home = self.builder.new_bits(cell.name, cell.type.width or 1, is_global=cell.is_global)
            cell.value = None
            if value:
                self.write_bits(cell.name, cell.home.indices, value)
        assert isinstance(cell.home, Register)
        return cell.home.indices

    def forget_bits(self, bits: Iterable[int]) -> None:
        if known := self.builder.known_bits:
            for bit in bits:
                known.pop(bit, None)

    def copied(self, value: Value) -> Value:
        """A value that later writes do not change."""
        if not value.is_live:
            return value
        kind = value.data.expression.type
        home = self.builder.new_variable("copy", kind, is_global=False)
        self._store(home, value.data.expression)
        return Value(value.type, Live(home, value.data.cause, value.data.is_signed))

    def give_homes(self, cells: Iterable[Cell]) -> None:
        """Before a branch or a loop that may change them while the circuit runs."""
        for cell in cells:
            if cell.home is None and (cell.value or not cell.cause) and live.stored_type(cell.type):
                if cell.type.name == "bit":
                    self.bits_of(cell)
                    continue
                home = self._new_variable(cell)
                if cell.value:
                    self._store(home, live.expression_of(cell.value, home.type))

    def forget(self, cells: Iterable[Cell], homeless: set[Cell]) -> None:
        """On entering or leaving such a body. Those that had no home on entering have no value after it."""
        for cell in cells:
            if array := array_of(cell):
                self.builder.spend(len(array.offsets) // 8)
                self.builder.array_changes += 1
                for offset in array.offsets:
                    array.elements.pop(offset, None)
                continue
            if isinstance(cell.home, Register):
                self.builder.spend(len(self.builder.known_bits) and len(cell.home.indices) // 8)
                self.forget_bits(cell.home.indices)
            if cell.value is not None or cell in homeless:
                cell.value, cell.cause = None, only_at_run_time(cell.name)
            if cell in homeless:
                cell.home = None

    def snapshot(self, cells: Sequence[Cell]) -> Snapshot:
        elements = [(array, dict(array.elements)) for array in map(array_of, cells) if array]
        homes = [cell.home for cell in cells if isinstance(cell.home, Register)]
        bits = {bit: self.builder.known_bits.get(bit) for home in homes for bit in home.indices}
        self.builder.spend(len(bits) // 8 + sum(len(saved) for _, saved in elements) // 64)
        return Snapshot(self.builder.mark(), [(c, c.value, c.home, c.cause) for c in cells], elements, bits)

    def restore(self, snapshot: Snapshot) -> None:
        self.builder.roll_back(snapshot.mark)
        for cell, value, home, cause in snapshot.cells:
            cell.value, cell.home, cell.cause = value, home, cause
        for array, saved in snapshot.elements:
            self.builder.array_changes += 1
            array.elements.clear()
            array.elements.update(saved)
        self.forget_bits(snapshot.bits)
        self.builder.known_bits.update((bit, value) for bit, value in snapshot.bits.items() if value is not None)

    def _new_variable(self, cell: Cell) -> Variable:
        kind = live.stored_type(cell.type)
        if kind is None:
            raise NotKnownError(only_at_run_time(cell.name))
        cell.home = self.builder.new_variable(cell.name, kind, is_global=cell.is_global)
        return cell.home

    def _store(self, target: classical.Expression, value: classical.Expression) -> None:
        self.builder.spend(_STEPS_PER_STORE)
        self.has_stored = True
        self.builder.block.operations.append(Store((), target, value))


def _is_constant(duration: Value) -> bool:
    return all(isinstance(leaf, Variable) and leaf.is_stretch for leaf in leaves(duration.data.expression))
