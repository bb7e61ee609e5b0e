"""What written operations on a few qubits do on each outcome of their measurements, exactly."""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...algebra.products import Circuit
from ...errors import VerificationError
from ...program.angle import Angle
from ...program.classical import Bit, Expression, Register, as_equality, equals
from ...program.form import Branch, Measure, Operation, Subcircuit, TwoQubitGate, qubits_of
from ...program.sequences import Step, step

Amplitude = list[int]
"""The coefficients of the first eight powers of ζ = exp(iπ/8)."""

_POWERS_OF_ZETA = [cmath.exp(1j * math.pi * k / 8) for k in range(8)]
_PROBABILITY_TOLERANCE = 1e-6


class Outcome(NamedTuple):
    columns: list[list[Amplitude]]
    """For each basis state that the qubits start in, the state that they end in, times √2**halvings."""
    halvings: int

    def scalar(self, ends: Sequence[int]) -> Amplitude | None:
        """The one factor with which each start goes to its own basis state among the ends, if there is one."""
        factor = self.columns[0][ends[0]]
        for column, end in zip(self.columns, ends, strict=True):
            if column[end] != factor or sum(map(any, column)) != 1:
                return None
        return factor if any(factor) else None

    def is_exactly(self, ends: Sequence[int], double_phase: Angle) -> bool:
        """Whether that factor is 1, once it has the phase."""
        return is_one(self.scalar(ends), self.halvings, double_phase)

    def probability(self) -> float:
        """The mean over the starts, in doubles."""
        scale, total = 1 << self.halvings // 2, 0.0
        for column in self.columns:
            for amplitude in filter(any, column):
                total += abs(sum([c / scale * power for c, power in zip(amplitude, _POWERS_OF_ZETA, strict=True)])) ** 2
        return total / len(self.columns) / (1 + self.halvings % 2)


def times_zeta(amplitude: Amplitude, power: int) -> Amplitude:
    cycle = amplitude + [-c for c in amplitude] + amplitude
    start = -power % 16
    return cycle[start : start + 8]


def is_one(amplitude: Amplitude | None, halvings: int, double_phase: Angle) -> bool:
    """Whether the amplitude, with the phase, is √2**halvings."""
    if amplitude is None or not double_phase.is_multiple(2):
        return False
    size = 1 << halvings // 2
    wanted = [0, 0, size, 0, 0, 0, -size, 0] if halvings % 2 else [size, 0, 0, 0, 0, 0, 0, 0]  # √2 = ζ² - ζ⁶
    return times_zeta(amplitude, double_phase.eighths // 2) == wanted


def extend(circuit: Circuit, steps: Iterable[Step], wires: Sequence[int]) -> None:
    try:
        circuit.extend(steps, wires)
    except ValueError as error:
        raise VerificationError(str(error)) from error


def outcomes(
    operations: Iterable[Operation], qubits: Sequence[int], starts: Sequence[int], bit: int = 0, controls: int = 0
) -> list[Outcome]:
    """All that can occur, in the order of their measured values. Bit k of a basis state is `qubits[k]`.

    Measurements must be into that bit. Each branch's probability, if it states one, is checked on the way.
    So many of the last qubits may only be controls, and the states leave those out.
    """
    width = len(qubits)
    simulator = _Simulator([bytes(start >> wire & 1 for wire in range(width)) for start in starts], bit)
    wires = {qubit: wire for wire, qubit in enumerate(qubits)}
    paths = simulator.follow(operations, wires, [_Path((), 1.0, Circuit(width, width - controls))])
    return [simulator.outcome(path.circuit) for path in sorted(paths, key=lambda path: path.measured)]


class _Path(NamedTuple):
    measured: tuple[bool, ...]
    probability: float
    circuit: Circuit


class _Simulator(NamedTuple):
    starts: list[bytes]
    bit: int

    def outcome(self, circuit: Circuit) -> Outcome:
        results = [circuit.run(start) for start in self.starts]
        return Outcome([column for column, _, _ in results], results[0][1])

    def follow(self, operations: Iterable[Operation], wires: dict[int, int], paths: list[_Path]) -> list[_Path]:
        for operation in operations:
            qubits = qubits_of(operation)
            if not wires.keys() >= set(qubits):
                raise VerificationError("a gadget acts on a qubit that is not its own")
            own = [wires[qubit] for qubit in qubits]
            if isinstance(operation, Subcircuit | TwoQubitGate):
                steps = operation.sequence.steps if isinstance(operation, Subcircuit) else [step(operation.name, 0, 1)]
                for path in paths:
                    extend(path.circuit, steps, own)
            elif isinstance(operation, Measure) and operation.bit == self.bit and len(own) == 1:
                paths = [later for path in paths for later in self.measure(path, own[0])]
            elif isinstance(operation, Branch) and len(operation.bodies) in (1, 2):
                paths = self.branch(operation, dict(zip(qubits, own, strict=True)), paths)
            else:
                raise VerificationError(f"a gadget holds an unexpected {type(operation).__name__}")
        return paths

    def measure(self, path: _Path, wire: int) -> Iterable[_Path]:
        for value in (False, True):
            circuit = path.circuit.copy()
            circuit.project(wire, value)
            outcome = self.outcome(circuit)
            if any(any(amplitude) for column in outcome.columns for amplitude in column):
                yield _Path((*path.measured, value), outcome.probability(), circuit)

    def branch(self, branch: Branch, wires: dict[int, int], paths: list[_Path]) -> list[_Path]:
        if not all(path.measured for path in paths):
            raise VerificationError("a gadget reads its bit before it measures")
        value = self.tested_value(branch.condition)
        taken = [path for path in paths if path.measured[-1] == value]
        others = [path for path in paths if path.measured[-1] != value]
        if branch.probability is not None:
            reached = sum(path.probability for path in paths)
            gap = sum(path.probability for path in taken) - branch.probability * reached
            if not abs(gap) <= _PROBABILITY_TOLERANCE * reached:
                raise VerificationError("a gadget's branch states the wrong probability")
        otherwise = branch.bodies[1].operations if len(branch.bodies) == 2 else []
        return self.follow(branch.bodies[0].operations, wires, taken) + self.follow(otherwise, wires, others)

    def tested_value(self, condition: Expression) -> int:
        match as_equality(condition):
            case (Bit(bit) | Register(indices=(bit,))) as subject, 0 | 1 as value:
                if bit == self.bit and condition == equals(subject, value):
                    return value
        raise VerificationError("a gadget's branch does not test its own bit")
