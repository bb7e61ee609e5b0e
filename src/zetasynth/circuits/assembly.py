"""From a block and the gates of its runs back to a Qiskit circuit."""

import math
from collections.abc import Callable

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from . import numeric
from .budget import Spelling
from .gates import GATES
from .program import Angle, Block, Fence, Link, Run, with_runs


def assemble(block: Block, spelling_of: Callable[[Run], Spelling]) -> tuple[QuantumCircuit, int, int]:
    """The circuit, with its T and √T counts."""
    circuit = block.shell.copy_empty_like()
    qubits, append = circuit.qubits, circuit._append  # Qiskit's documented path without checks
    instructions: dict[int, dict[str, CircuitInstruction]] = {}
    phase = t_count = roots = 0
    repeats = 1 if block.repeats == math.inf else int(block.repeats)
    for item in with_runs(block.operations):
        if isinstance(item, Link):
            append(CircuitInstruction(GATES[item.name], (qubits[item.control], qubits[item.target])))
        elif isinstance(item, Fence):
            instruction = item.instruction
            if item.bodies:
                bodies, t_counts, root_counts = zip(*(assemble(b, spelling_of) for b in item.bodies), strict=True)
                instruction = instruction.replace(operation=instruction.operation.replace_blocks(bodies))
                t_count, roots = t_count + sum(t_counts), roots + sum(root_counts)
            append(instruction)
        else:
            qubit, run = item
            spelling = spelling_of(run)
            known = instructions.setdefault(qubit, {})
            for name in spelling.gates:
                if name not in known:
                    known[name] = CircuitInstruction(GATES[name], (qubits[qubit],))
                append(known[name])
            phase += spelling.phase
            roots += repeats * spelling.sqrt_t_count
            t_count += repeats * spelling.t_count
    circuit.global_phase = numeric.radians(block.double_phase.plus(Angle(phase))) / 2
    return circuit, t_count, roots
