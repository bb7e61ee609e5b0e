"""A written program as a flat list of statements, each under its own conditions, which is what these SDKs hold."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from ..program.angle import Angle
from ..program.classical import Bit, as_equality
from ..program.form import Block, Branch, ForLoop, Instruction, Measure, Reset, Subcircuit, TwoQubitGate, WhileLoop


class Gate(NamedTuple):
    name: str
    """One of `ONE_QUBIT_GATES` or `TWO_QUBIT_GATES`."""
    qubits: tuple[int, ...]


class Phase(NamedTuple):
    half_turns: float


class Kept(NamedTuple):
    original: Any


class Loop(NamedTuple):
    original: Any
    body: Block
    passes: int | None
    """None for a while loop. The compiler may have changed the original's count."""


class Readout(NamedTuple):
    """A measurement that the compiler added."""

    qubit: int
    bit: int
    number: int
    """Its own, for SDKs that never write a bit twice."""


class Clearing(NamedTuple):
    """A reset that the compiler added."""

    qubit: int


class Outcome(NamedTuple):
    """The condition that a readout gave this value."""

    readout: Readout
    value: int


Statement = Gate | Phase | Kept | Loop | Readout | Clearing
Guards = tuple[Any, ...]
"""All must hold. Each is an `Outcome`, or the original of one of the reader's conditions."""


class Flattening:
    def __init__(self, originals: Sequence[Any]) -> None:
        self.originals = originals
        self._numbers = itertools.count()
        self._latest: dict[int, Readout] = {}

    def statements(self, block: Block, guards: Guards = ()) -> Iterator[tuple[Statement, Guards]]:
        for operation in block.operations:
            if isinstance(operation, Subcircuit):
                place = operation.qubits.__getitem__
                for name, positions in operation.sequence.steps:
                    yield Gate(name, tuple(map(place, positions))), guards
            elif isinstance(operation, TwoQubitGate):
                yield Gate(operation.name, (operation.control, operation.target)), guards
            else:
                assert isinstance(operation, Instruction), "the program has not been written"
                yield from self._instruction(operation, guards)
        # The phase that follows one of our own outcomes has no meaning.
        if not block.double_phase.is_multiple(32) and not any(isinstance(guard, Outcome) for guard in guards):
            yield Phase(_half_turns(block.double_phase) / 2), guards

    def _instruction(self, instruction: Instruction, guards: Guards) -> Iterator[tuple[Statement, Guards]]:
        """Our own measurements and resets drop their conditions, which Cirq and PennyLane could not express.

        That is harmless: where a branch is not taken, the ancillas that it would measure hold nothing of value.
        """
        original = None if instruction.origin is None else self.originals[instruction.origin]
        if isinstance(instruction, Branch):
            (body,) = instruction.bodies
            yield from self.statements(body, (*guards, *(original or [self._outcome(instruction)])))
        elif isinstance(instruction, ForLoop | WhileLoop):
            passes = len(instruction.values) if isinstance(instruction, ForLoop) else None
            yield Loop(original, instruction.bodies[0], passes), guards
        elif instruction.origin is not None:
            yield Kept(original), guards
        elif isinstance(instruction, Measure):
            self._latest[instruction.bit] = Readout(instruction.qubits[0], instruction.bit, next(self._numbers))
            yield self._latest[instruction.bit], ()
        else:
            assert isinstance(instruction, Reset)
            yield Clearing(instruction.qubits[0]), ()

    def _outcome(self, branch: Branch) -> Outcome:
        equality = as_equality(branch.condition)
        assert equality
        subject, value = equality
        (bit,) = (subject.index,) if isinstance(subject, Bit) else subject.indices
        return Outcome(self._latest[bit], value)


def _half_turns(angle: Angle) -> float:
    """Modulo 4, and without rounding if it is a multiple of π/8."""
    eighths = angle.eighths % 32 if not angle.rest else angle.radians() / Angle(1).radians()
    return float(eighths / 8)


def unused_prefix(prefix: str, taken: Collection[str]) -> str:
    """No name that starts with it is taken."""
    while any(name.startswith(prefix) for name in taken):
        prefix += "_"
    return prefix
