"""Circuits for controlled gates that add no qubit. They may borrow idle ones, in any state, and give them back.

Each circuit is on positions: the controls, the target, then the idle qubits. Where there are several, the
cheapest at the compiler's prices is taken. A flip, which is a controlled X, stands in a circuit as the use of a rule,
so that equal flips are built and proved once.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..algebra.cliffords import X, Y, Z
from . import borrowed, diagonals, numeric
from .angle import HALF_TURN, ZERO, Angle
from .control import simplified
from .form import (
    Allocate,
    Block,
    CliffordGate,
    Controlled,
    ControlledPhase,
    ControlledX,
    Release,
    Rewrite,
    Rotation,
    Rule,
    Run,
    TwoQubitGate,
    qubits_of,
)
from .gates import CLIFFORD_ROTATIONS, phase_gate
from .inverses import inverse_of
from .limits import MAX_OPERATIONS, too_many_gates

Price = Callable[[Block], float]

MAX_POLYNOMIAL_QUBITS = 6  # 2**n rotations soon lose to the others
_MIN_LINEAR_CONTROLS = 24  # below this, Huang and Palsberg's many rotations never win
_OPERATIONS_PER_CONTROL = 60  # roughly, for a controlled X


class Multicontrol:
    def __init__(self, price: Price, tolerance: float, by_parities: bool) -> None:
        """A circuit may leave out a phase below the tolerance, and charges it.

        With `by_parities`, small gates become rotations about parities, which merge with those of their neighbours.
        """
        self.price, self.tolerance, self.by_parities = price, tolerance, by_parities
        self._flip_rule = functools.cache(self._new_flip_rule)
        self._backwards = functools.cache(self._new_backward_rule)

    def rule(self, gate: Controlled, idle: int) -> Rule:
        """For a gate on the first positions. The rule may be too narrow to hold all the idle qubits."""
        controls = len(qubits_of(gate)) - 1
        if isinstance(gate, ControlledX):
            return self._flip_rule(controls, borrowed.idle_qubits_used(controls, idle))
        if isinstance(gate, ControlledPhase):
            return Rule((gate,), self._phase(controls, idle, gate.angle), controls + 1 + idle)
        return Rule((gate,), self._run(controls, idle, gate.run), controls + 1 + idle)

    def _flip(self, controls: int, idle: int) -> Block:
        if controls == 1:
            return Block([TwoQubitGate("cx", 0, 1)])
        rule = self._flip_rule(controls, borrowed.idle_qubits_used(controls, idle))
        return Block([Rewrite(tuple(range(rule.width)), rule)])

    def _new_flip_rule(self, controls: int, idle: int) -> Rule:
        gate = ControlledX(tuple(range(controls)), controls)
        return Rule((gate,), self._cheapest(self._flip_circuits(controls, idle)), controls + 1 + idle)

    def _new_backward_rule(self, flip: Rule) -> Rule:
        """A flip is its own inverse."""
        return replace(flip, new=self._inverse(flip.new))

    def _inverse(self, block: Block) -> Block:
        operations = [
            Rewrite(gate.qubits, self._backwards(gate.rule)) if isinstance(gate, Rewrite) else inverse_of(gate)
            for gate in reversed(block.operations)
        ]
        return replace(block, operations=operations, double_phase=-block.double_phase)

    def _run(self, controls: int, idle: int, run: Run) -> Block:
        return self._cheapest(self._run_circuits(controls, idle, simplified(run)))

    def _phase(self, controls: int, idle: int, angle: Angle) -> Block:
        """exp(i angle) where the controls and the target are all 1."""
        if angle.is_multiple(16):
            return Block()
        if not angle.is_multiple(8):
            return self._cheapest(self._phase_circuits(controls, idle, angle))
        return Block([TwoQubitGate("cz", 0, 1)]) if controls == 1 else _between_h(self._flip(controls, idle), controls)

    def _cheapest(self, circuits: Iterator[Block]) -> Block:
        options = list(circuits)
        return options[0] if len(options) == 1 else min(options, key=self.price)

    def _flip_circuits(self, controls: int, idle: int) -> Iterator[Block]:
        if controls == 2 or self._takes_parities(controls):
            yield _between_h(_polynomial(controls, HALF_TURN), controls)
        elif idle:
            yield _expanded(borrowed.controlled_x(controls, idle))
        else:
            if self._is_short_enough(controls):
                yield from (_between_h(block, controls) for block in self._phase_circuits(controls, 0, HALF_TURN))
            if controls >= _MIN_LINEAR_CONTROLS:
                if 10 * controls * _OPERATIONS_PER_CONTROL > MAX_OPERATIONS:
                    raise too_many_gates()
                yield _expanded(borrowed.controlled_x(controls, 0))

    def _phase_circuits(self, controls: int, idle: int, angle: Angle) -> Iterator[Block]:
        if controls < MAX_POLYNOMIAL_QUBITS:
            yield _polynomial(controls, angle)
        if controls > 1 and not self._takes_parities(controls):
            if not self._is_short_enough(controls):
                raise too_many_gates()
            # A controlled z rotation leaves half the phase on the controls, and its target is then idle.
            block = Block()
            for remaining in range(controls, 0, -1):
                block.extend(self._run(remaining, idle + controls - remaining, ((Z, angle),)))
                angle = angle.half()
                if (left := abs(angle.radians()) * (1 + 1e-9)) < self.tolerance:
                    block.charge(left)
                    break
            else:
                phase_gate(block, [0], angle)
            yield block

    def _run_circuits(self, controls: int, idle: int, run: Run) -> Iterator[Block]:
        if len(run) == 1:
            yield from self._rotation_circuits(controls, idle, *run[0])
            return
        is_euler = len(run) == 2 or (len(run) == 3 and run[0][0] == run[2][0])
        has_cheap_flip = idle > 0 or controls < MAX_POLYNOMIAL_QUBITS  # any other takes many inexact rotations
        if is_euler and has_cheap_flip:
            yield self._between_flips(controls, idle, run)
        if (is_euler and not has_cheap_flip) or all(angle.is_multiple(2) for _, angle in run):
            block = Block()
            for rotation in run:
                block.extend(self._run(controls, idle, (rotation,)))
            yield block
        if run and (controls > 1 or not is_euler):
            frame, angle, error = numeric.diagonalised(run)
            block = Block([Rotation(controls, *rotation) for rotation in numeric.inverse_run(frame)], error=error)
            block.extend(self._run(controls, idle, ((Z, angle),)))
            block.operations += [Rotation(controls, *rotation) for rotation in frame]
            yield block

    def _rotation_circuits(self, controls: int, idle: int, axis: int, angle: Angle) -> Iterator[Block]:
        if self._takes_parities(controls):
            for _ in range(controls):
                angle = angle.half()
            block, angles = Block(), [-angle if subset.bit_count() % 2 else angle for subset in range(1 << controls)]
            diagonals.parity_rotations(block, range(controls), controls, axis, angles)
            yield block
            return
        if controls <= 2 or idle:
            yield self._between_flips(controls, idle, ((axis, angle),))
        if controls > 1:
            # Each half of the controls borrows the other half (Vale et al.).
            middle, block = controls // 2, Block()
            halves = range(middle), range(middle, controls)
            for step in range(4):
                own, others = halves[step % 2], halves[1 - step % 2]
                spare = [*others, *range(controls + 1, controls + 1 + idle)]
                flip = self._reversal(len(own), len(spare), axis, _other_axis(axis))
                block.extend(flip if step < 2 else self._inverse(flip), [*own, controls, *spare])
                block.operations.append(Rotation(controls, axis, angle.half().half().times(1 if step % 2 else -1)))
            yield block

    def _between_flips(self, controls: int, idle: int, run: Run) -> Block:
        """For a run of the form P, Q, P, whose last rotations may be missing (Barenco et al.)."""
        outer = run[0][0]
        padding = ((_other_axis(outer), ZERO), (outer, ZERO))
        (_, first), (inner, middle), (_, last) = run + padding[len(run) - 1 :]
        flip = self._reversal(controls, idle, outer, inner)

        def rotations(*pairs: tuple[int, Angle]) -> list[Rotation]:
            return [Rotation(controls, axis, angle) for axis, angle in pairs if angle != ZERO]

        block = Block([*rotations((outer, first.plus(last, -1).half()))])
        block.extend(flip)
        block.operations += rotations((outer, -first.plus(last).half()), (inner, -middle.half()))
        block.extend(self._inverse(flip))  # so that the phases of the two on the controls cancel
        block.operations += rotations((inner, middle.half()), (outer, last))
        return block

    def _reversal(self, controls: int, idle: int, first: int, second: int) -> Block:
        """The controlled Pauli that reverses rotations about both those axes."""
        third = X + Y + Z - first - second
        if third == Z:
            return self._phase(controls, idle, HALF_TURN)
        flip = self._flip(controls, idle)
        return flip if third == X else _conjugated(flip, ((Z, Angle(-4)),), controls)

    def _takes_parities(self, controls: int) -> bool:
        return self.by_parities and 1 < controls < MAX_POLYNOMIAL_QUBITS

    def _is_short_enough(self, controls: int) -> bool:
        """For one controlled rotation on each smaller number of controls, until its angle is negligible."""
        levels = min(controls, 2 - math.log2(self.tolerance)) if self.tolerance else controls
        return 4 * levels * controls * _OPERATIONS_PER_CONTROL < MAX_OPERATIONS


def rule_with_clean_qubit(gate: Controlled) -> Rule:
    """For a controlled X or Z on the first positions. The clean qubit follows them."""
    controls = len(qubits_of(gate)) - 1
    ancilla = (controls + 1,)
    hadamards = [] if isinstance(gate, ControlledX) else [CliffordGate(controls, "h")]
    block = Block([Allocate(ancilla), *hadamards])
    block.extend(_expanded(borrowed.controlled_x_with_clean_qubit(controls)))
    block.operations += [*hadamards, Release(ancilla)]
    return Rule((gate,), block, controls + 2, clean=1)


def _expanded(block: Block) -> Block:
    """A borrowed circuit, with rotations and two-qubit gates only."""
    result = block.emptied()
    for operation in block.operations:
        if isinstance(operation, CliffordGate):
            run, double_phase = CLIFFORD_ROTATIONS[operation.name]
            result.operations += [Rotation(operation.qubit, *rotation) for rotation in run]
            result.shift(double_phase)
        elif isinstance(operation, ControlledPhase):
            result.extend(_polynomial(len(operation.qubits) - 1, operation.angle), operation.qubits)
        else:
            result.operations.append(operation)
    return result


def _other_axis(axis: int) -> int:
    """With this one, it leaves X or Z as the third."""
    return X if axis == Y else Y


def _between_h(block: Block, target: int) -> Block:
    return _conjugated(block, CLIFFORD_ROTATIONS["h"][0], target)


def _conjugated(block: Block, run: Run, target: int) -> Block:
    """The run, the block, and the run's inverse."""
    result = Block([Rotation(target, *rotation) for rotation in run])
    result.extend(block)
    result.operations += [Rotation(target, *rotation) for rotation in numeric.inverse_run(run)]
    return result


def _polynomial(controls: int, angle: Angle) -> Block:
    """A controlled phase as one rotation for each set of its qubits."""
    for _ in range(controls):
        angle = angle.half()
    angles = [angle if subset.bit_count() % 2 else -angle for subset in range(2 << controls)]
    return diagonals.phase_polynomial(range(controls + 1), angles)
