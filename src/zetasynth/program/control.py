"""The inverse of a gate, and a gate under control. Both take and give blocks of gates and barriers."""

from collections.abc import Sequence
from dataclasses import replace

from ..algebra.cliffords import Z
from . import numeric
from .angle import HALF_TURN, ZERO, Angle
from .form import (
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
    qubits_of,
    with_runs,
)
from .gates import CLIFFORD_ROTATIONS, controlled_x, phase_gate

_INVERSES = {"s": "sdg", "sdg": "s", "sx": "sxdg", "sxdg": "sx"}
_REACH = 64  # how many gates back on a qubit an inverse is sought


def inverse(block: Block) -> Block:
    operations = [inverse_of(operation) for operation in reversed(block.operations)]
    return replace(block, operations=operations, double_phase=-block.double_phase)


def controlled(block: Block, controls: Sequence[int], states: Sequence[int]) -> Block:
    """The block acts, with its phase, where each control has its state."""
    result = Block(error=block.error, rounded_gate=block.rounded_gate)
    flips = [CliffordGate(control, "x") for control, state in zip(controls, states, strict=True) if not state]
    result.operations += flips
    builder = _Controlling(result, tuple(controls), block.double_phase)
    free, segment = _cancelling(block.operations), list[Operation]()
    for index, operation in enumerate(block.operations):
        if index in free:
            builder.add(segment)
            segment = []
            result.operations.append(operation)
        else:
            segment.append(operation)
    builder.add(segment)
    builder.finish()
    result.operations += flips
    return result


def simplified(run: Run) -> Run:
    """With neighbours about one axis added up."""
    merged: list[tuple[int, Angle]] = []
    for axis, angle in run:
        total = merged.pop()[1].plus(angle) if merged and merged[-1][0] == axis else angle
        if not total.is_multiple(32):
            merged.append((axis, total))
    return tuple(merged)


def inverse_of(operation: Operation) -> Operation:
    if isinstance(operation, Rotation):
        return Rotation(operation.qubit, operation.axis, -operation.angle)
    if isinstance(operation, CliffordGate):
        return CliffordGate(operation.qubit, _INVERSES.get(operation.name, operation.name))
    if isinstance(operation, ControlledRun):
        return replace(operation, run=numeric.inverse_run(operation.run))
    if isinstance(operation, ControlledPhase):
        return replace(operation, angle=-operation.angle)
    assert isinstance(operation, TwoQubitGate | ControlledX | Barrier)
    return operation


def _cancelling(operations: list[Operation]) -> set[int]:
    """The positions of nested pairs of inverses. With the other gates switched off they cancel, so need no control."""
    stacks: dict[int, list[int]] = {}
    closed, paired = set[int](), set[int]()
    for index, operation in enumerate(operations):
        if isinstance(operation, Barrier):
            continue
        own, wanted = [stacks.setdefault(qubit, []) for qubit in qubits_of(operation)], inverse_of(operation)
        recent = (i for i in reversed(own[0][-_REACH:]) if i not in closed)
        partner = next((i for i in recent if operations[i] == wanted), None)
        for stack in own:
            if partner is None:
                stack.append(index)
            # The gates between the two must be switched off, so they can no longer be paired.
            while partner is not None and stack and stack[-1] >= partner:
                closed.add(stack.pop())
        if partner is not None:
            paired |= {partner, index}
    return paired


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
