"""From any program to one of turns, links and fences."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from .angle import Angle
from .form import (
    Block,
    CliffordGate,
    Controlled,
    ControlledPhase,
    Flow,
    Gadget,
    Measure,
    Program,
    Rotation,
    qubits_of,
    with_bodies,
)
from .fusing import fused
from .gates import CLIFFORD_ROTATIONS
from .limits import MAX_OPERATIONS, too_many_gates
from .multicontrol import Multicontrol, Price
from .prices import ROUGH

_REMEMBERED = 50_000  # circuits; equal gates then share their operations


def lower(program: Program, price: Price | None = None, tolerance: float = 0, *, by_parities: bool = False) -> Program:
    """The price chooses among the circuits for a gate with controls. Each may err by the tolerance."""
    price = price or (lambda block: ROUGH.total(block.operations))
    lowering = _Lowering(program.qubit_count, Multicontrol(price, tolerance, False))
    if by_parities:  # not in gadgets, whose turns have no neighbours to merge with
        lowering = _Lowering(program.qubit_count, Multicontrol(price, tolerance, True), lowering)
    return replace(program, body=lowering.block(program.body))


def wide_gates(block: Block) -> Iterator[Controlled]:
    """Those with at least two controls."""
    gates = (operation for operation in block.operations if isinstance(operation, Controlled))
    return (gate for gate in gates if len(qubits_of(gate)) > 2)


class _Lowering:
    def __init__(self, qubit_count: int, multicontrol: Multicontrol, in_gadgets: "_Lowering | None" = None) -> None:
        self.qubit_count, self.multicontrol, self.in_gadgets = qubit_count, multicontrol, in_gadgets
        self.cliffords: dict[CliffordGate, tuple[list[Rotation], int]] = {}
        self.circuits: dict[tuple[object, ...], Block] = {}
        self.placed: dict[Controlled, Block] = {}
        self.measured: set[int] = in_gadgets.measured if in_gadgets else set()
        self.size = 0

    def block(self, block: Block) -> Block:
        result, eighths = block.emptied(), 0
        operations = result.operations
        for operation in fused(block.operations) if any(wide_gates(block)) else block.operations:
            if isinstance(operation, CliffordGate):
                turns, double_phase = self.cliffords.get(operation) or self.clifford(operation)
                operations += turns
                eighths += double_phase
            elif isinstance(operation, Controlled):
                self.controlled(result, operation)
            elif isinstance(operation, Flow):
                inner = self.in_gadgets if self.in_gadgets and isinstance(operation, Gadget) else self
                operations.append(with_bodies(operation, inner.block))
            else:
                if isinstance(operation, Measure):
                    self.measured.update(operation.qubits)
                operations.append(operation)
        result.shift(Angle(eighths))
        return result

    def clifford(self, gate: CliffordGate) -> tuple[list[Rotation], int]:
        run, double_phase = CLIFFORD_ROTATIONS[gate.name]
        self.cliffords[gate] = [Rotation(gate.qubit, *turn) for turn in run], int(double_phase.eighths)
        return self.cliffords[gate]

    def controlled(self, block: Block, gate: Controlled) -> None:
        circuit = self.placed.get(gate) or self.placed_circuit(gate)
        self.size += len(circuit.operations)
        if self.size > MAX_OPERATIONS:
            raise too_many_gates()
        block.extend(circuit)

    def placed_circuit(self, gate: Controlled) -> Block:
        qubits = qubits_of(gate)
        idle = self.idle_qubits(qubits) if len(qubits) > 3 else []
        action = gate.angle if isinstance(gate, ControlledPhase) else getattr(gate, "run", None)
        if (key := (type(gate), len(qubits), len(idle), action)) not in self.circuits:
            self.circuits[key] = self.multicontrol.circuit(gate, len(idle))[0]
        circuit = Block()
        circuit.extend(self.circuits[key], [*qubits, *idle])
        if not idle:  # what is idle changes
            self.placed[gate] = circuit
        if len(self.placed) > _REMEMBERED:
            self.placed, self.circuits = {}, {}
        return circuit

    def idle_qubits(self, busy: tuple[int, ...]) -> list[int]:
        """As many as can help. Measured qubits come last, since their part in the circuit may be over."""
        taken = set(busy)
        fresh = (q for q in range(self.qubit_count) if q not in taken and q not in self.measured)
        used = (q for q in range(self.qubit_count) if q not in taken and q in self.measured)
        return list(itertools.islice(itertools.chain(fresh, used), len(busy) // 2))
