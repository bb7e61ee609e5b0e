"""A gate under control. It takes and gives blocks of gates and barriers."""

import collections
from collections.abc import Sequence
from dataclasses import replace

from ..algebra.cliffords import Z
from . import numeric
from .angle import HALF_TURN, ZERO, Angle
from .conjugation import Pairing, pairings
from .form import (
    And,
    Barrier,
    Block,
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Operation,
    PlacedRun,
    Rotation,
    Run,
    TwoQubitGate,
    Unand,
    qubits_of,
    with_runs,
)
from .gates import CLIFFORD_ROTATIONS, controlled_x, phase_gate
from .inverses import inverse_of
from .prices import rough_cost
from .work_qubits import has_ands, unitary_and


def controlled(block: Block, controls: Sequence[int], states: Sequence[int]) -> Block:
    """The block acts, with its phase, where each control has its state."""
    options = [_controlled(block, tuple(controls), pairing) for pairing in pairings(block.operations)]
    result = min(options, key=lambda option: rough_cost(option.operations)) if len(options) > 1 else options[0]
    flips = [CliffordGate(control, "x") for control, state in zip(controls, states, strict=True) if not state]
    result.operations = [*flips, *result.operations, *flips]
    return result


def _controlled(block: Block, controls: tuple[int, ...], pairing: Pairing) -> Block:
    """The gates that are paired get no control."""
    result = Block(error=block.error, rounded_gate=block.rounded_gate)
    builder = _Controlling(result, controls, block.double_phase)
    free, segment = {*pairing, *pairing.values()}, list[Operation]()
    unsure = _unsure_ands(block.operations, pairing) if has_ands(block) else set()
    for index, operation in enumerate(block.operations):
        if index not in free:
            segment.append(operation)
            continue
        builder.add(segment)
        segment = []
        if isinstance(operation, And | Unand) and index in unsure:
            result.extend(unitary_and(operation))
        else:
            result.operations.append(operation)
    builder.add(segment)
    builder.finish()
    return result


def _unsure_ands(operations: list[Operation], pairing: Pairing) -> set[int]:
    """The paired ANDs whose qubit may not be clean when the other gates are switched off."""
    unsure, closing = set[int](), set(pairing.values())
    starts_clean: dict[int, bool] = {}
    open_pairs: collections.Counter[int] = collections.Counter()
    for index, operation in enumerate(operations):
        qubits = qubits_of(operation)
        for qubit in qubits:
            starts_clean.setdefault(qubit, isinstance(operation, And) and qubit == qubits[-1])
        if index in pairing:
            if not (isinstance(operation, And) and starts_clean[qubits[-1]]) or open_pairs[qubits[-1]]:
                unsure |= {index, pairing[index]}
            open_pairs.update(qubits)
        elif index in closing:
            open_pairs.subtract(qubits)
    return unsure


def simplified(run: Run) -> Run:
    """With neighbours about one axis added up."""
    merged: list[tuple[int, Angle]] = []
    for axis, angle in run:
        total = merged.pop()[1].plus(angle) if merged and merged[-1][0] == axis else angle
        if not total.is_multiple(32):
            merged.append((axis, total))
    return tuple(merged)


class _Controlling:
    """Puts controls on gates, and gathers their phases into one."""

    def __init__(self, result: Block, controls: tuple[int, ...], double_phase: Angle) -> None:
        self.result, self.controls, self.double_phase = result, controls, double_phase
        self.last_reflection: tuple[int, int] | None = None  # the position of its controlled Z, and its target
        self.reflections: dict[int, Run] = {}  # waiting, each as the frame that takes z to its axis

    def add(self, operations: list[Operation]) -> None:
        lowered: list[Operation] = []
        for operation in operations:
            if isinstance(operation, CliffordGate):
                run, double_phase = CLIFFORD_ROTATIONS[operation.name]
                lowered += [Rotation(operation.qubit, *rotation) for rotation in run]
                self.double_phase = self.double_phase.plus(double_phase)
            else:
                lowered.append(operation)
        controls, emit = self.controls, self.result.operations.append
        for item in with_runs(lowered):
            if isinstance(item, PlacedRun):
                self._add_run(item.qubit, simplified(item.run))
                continue
            self._reflect()
            if isinstance(item, TwoQubitGate) and item.name == "cx":
                controlled_x(self.result, (*controls, item.control), item.target)
            elif isinstance(item, TwoQubitGate):
                emit(ControlledPhase((*controls, item.control, item.target), HALF_TURN))
            elif isinstance(item, ControlledX | ControlledRun):
                emit(replace(item, controls=controls + item.controls))
            elif isinstance(item, And | Unand) and len(controls) == 1:
                self.result.extend(controlled(unitary_and(item), controls, [1]))
            elif isinstance(item, And | Unand):  # its own gates would be inexact under more controls
                controlled_x(self.result, controls + item.qubits[:2], item.qubits[2])
            elif isinstance(item, ControlledPhase):
                emit(ControlledPhase(controls + item.qubits, item.angle))
            else:
                assert isinstance(item, Barrier)
                emit(item)
        self._reflect()

    def finish(self) -> None:
        phase = self.double_phase.half()
        if self.last_reflection and phase.is_multiple(4) and not phase.is_multiple(8):
            # A controlled -iZ is exact at any width, and a controlled S on the controls is not.
            index, target = self.last_reflection
            self.result.operations[index] = ControlledRun(self.controls, target, ((Z, HALF_TURN),))
            phase = phase.plus(Angle(4))
        if not phase.is_multiple(16):
            phase_gate(self.result, self.controls, phase)

    def _add_run(self, qubit: int, run: Run) -> None:
        operations = self.result.operations
        if all(angle.is_multiple(16) for _, angle in run):  # full turns are signs
            self.double_phase = self.double_phase.plus(Angle(sum(angle.eighths for _, angle in run)))
            return
        frame, angle, error = numeric.diagonalised(run) if len(run) > 1 or run[0][1].is_multiple(8) else ((), ZERO, 0)
        if angle != HALF_TURN or error:
            operations.append(ControlledRun(self.controls, qubit, run))
            return
        self.reflections[qubit] = frame  # the run is -i times that of z
        self.double_phase = self.double_phase.plus(-HALF_TURN)

    def _reflect(self) -> None:
        """Reflections on any number of qubits take one controlled Z between them, where other runs take two each."""
        if not self.reflections:
            return
        (target, *others), operations = self.reflections, self.result.operations
        frames = [Rotation(qubit, *rotation) for qubit, frame in self.reflections.items() for rotation in frame]
        gather = [*map(inverse_of, reversed(frames)), *(TwoQubitGate("cx", other, target) for other in others)]
        operations += gather
        self.last_reflection = len(operations), target
        operations += [ControlledPhase((*self.controls, target), HALF_TURN), *map(inverse_of, reversed(gather))]
        self.reflections = {}
