"""Builds a program from an SDK's gates, and from the operations that it gets back as they were.

The compiler needs to know only where a measurement or a condition stands, and not what it computes. So the SDK's own
objects stay here, and the program refers to them by number.
"""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..boundary import guarded
from ..compiler.settings import Settings
from ..program.classical import BOOL, Cast, Expression, Register
from ..program.form import Block, Box, Branch, Instruction, Measure, Program, Reset
from ..program.limits import MAX_QUBITS, too_deep, too_many_qubits
from ..program.work_qubits import has_ands, written_out
from .offers import Chooser

_OWN_BIT = object()


class Condition(NamedTuple):
    key: Hashable
    """Equal for conditions that are the same."""
    bits: tuple[Hashable, ...]
    original: Any


Conditions = tuple[Condition, ...]


@contextlib.contextmanager
def reading_circuit() -> Iterator[None]:
    """Around all the reading of an SDK's circuit. A guard further in names the operation."""
    try:
        with guarded("cannot read the circuit"):
            yield
    except RecursionError:
        raise too_deep() from None


class Reader(ABC):
    def __init__(self, qubits: Iterable[Hashable], settings: Settings | None) -> None:
        self.qubits = {qubit: index for index, qubit in enumerate(qubits)}
        self.chooser = Chooser(settings, self.qubits)
        self.bits: dict[Hashable, int] = {}
        self.originals: list[Any] = []
        self.block = Block()
        self._origins: dict[Hashable, int] = {}
        self._open_branch: Branch | None = None
        self.may_measure = self.chooser.settings.ancillas > 0
        """Whether a gate's own ANDs are erased by measurement."""

    @abstractmethod
    def read(self) -> None:
        """Adds the whole circuit to `block`."""

    def program(self) -> Program:
        if len(self.qubits) > MAX_QUBITS:
            raise too_many_qubits(len(self.qubits))
        self.read()
        if len(self.qubits) > MAX_QUBITS:  # with those that gates have allocated
            raise too_many_qubits(len(self.qubits))
        return Program(self.block, len(self.qubits), len(self.bits))

    def indices(self, qubits: Iterable[Hashable]) -> tuple[int, ...]:
        return tuple(self.qubits.setdefault(qubit, len(self.qubits)) for qubit in qubits)

    def origin(self, original: Any, key: Hashable = None) -> int:
        """The same for the same object, or for the same key, so that steps that repeat can be recognised."""
        key = id(original) if key is None else (key,)
        if key not in self._origins:
            self._origins[key] = len(self.originals)
            self.originals.append(original)
        return self._origins[key]

    def add_gates(self, gates: Block, conditions: Conditions = ()) -> None:
        """Neighbours under the same conditions go into one branch, where they can merge."""
        if has_ands(gates):
            # The writers take the conditions off a measurement of ours.
            bit = self._bit_indices([_OWN_BIT])[0] if self.may_measure and not conditions else None
            gates = written_out(gates, bit)
        if not conditions:
            self.block.extend(gates)
            return
        branch, last = self._branch(Block(), conditions), self._open_branch
        is_open = bool(self.block.operations) and self.block.operations[-1] is last
        if last is None or not is_open or last.origin != branch.origin:
            self._open_branch = last = branch
            self.block.operations.append(branch)
        last.bodies[0].extend(gates)

    def keep(
        self,
        original: Any,
        qubits: Iterable[Hashable],
        conditions: Conditions = (),
        *,
        measured_into: Sequence[Hashable] = (),
        resets: bool = False,
        any_basis: bool = False,
    ) -> None:
        """It may do anything to its qubits, unless it is said to measure each into a bit, to reset each, or both.

        With `any_basis` it may still do anything, and the bits only count its measurements.
        """
        own, origin = self.indices(qubits), self.origin(original)
        bits = self._bit_indices(measured_into)
        instruction: Instruction
        if len(own) == 1 and bits and not resets and not any_basis:
            instruction = Measure(own, bits[0], origin=origin)
        elif len(own) == 1 and resets and not bits:
            instruction = Reset(own, origin=origin)
        else:
            # No gate can get into a box, so the operation stays whole.
            inside = Block([Measure((qubit,), bit) for qubit, bit in zip(own, bits, strict=False)])
            instruction = Box(own, (inside,), origin=origin)
        self.block.operations.append(self._branch(Block([instruction]), conditions) if conditions else instruction)

    def unknown_value(self, bits: Iterable[Hashable]) -> Expression:
        """Stands for any function of those bits."""
        return Cast(Register("condition", self._bit_indices(dict.fromkeys(bits))), BOOL)

    def _branch(self, body: Block, conditions: Conditions) -> Branch:
        originals, keys = tuple(c.original for c in conditions), tuple(c.key for c in conditions)
        value = self.unknown_value(bit for condition in conditions for bit in condition.bits)
        return Branch((), (body,), value, origin=self.origin(originals, keys))

    def _bit_indices(self, bits: Iterable[Hashable]) -> tuple[int, ...]:
        return tuple(self.bits.setdefault(bit, len(self.bits)) for bit in bits)
