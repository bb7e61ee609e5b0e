"""Writes OpenQASM that Qiskit reads back."""

import math

from qiskit import qasm2, qasm3
from qiskit.circuit import CircuitInstruction, IfElseOp, QuantumCircuit
from qiskit.exceptions import QiskitError

from ...errors import InputError
from ..gates import GATES


def needs_version_3(circuit: QuantumCircuit) -> bool:
    """Version 2 has no nested conditions, and no register can be named like a gate."""
    gates = {*GATES, *(gate.name for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if not gate.builtin)}
    if any(register.name in gates for register in (*circuit.qregs, *circuit.cregs)):
        return True
    bodies = (
        body for instruction in circuit.data if instruction.is_control_flow() for body in instruction.operation.blocks
    )
    return any(body.has_control_flow_op() for body in bodies)


def dumps(circuit: QuantumCircuit, version: int) -> str:
    """Version 2 cannot state a global phase, so there it goes in a comment."""
    try:
        text: str = qasm2.dumps(_single_gate_branches(circuit)) + "\n" if version == 2 else qasm3.dumps(circuit)
    except QiskitError as error:
        raise InputError(f"cannot write this circuit as OpenQASM {version}: {error.message}") from None
    phase = _global_phase(circuit)
    return text + ("" if not phase else f"// global phase: {phase!r}\n" if version == 2 else f"gphase({phase!r});\n")


def _global_phase(circuit: QuantumCircuit) -> float:
    """The exporters write none, neither the circuit's nor that of a loop's body."""
    phase = float(circuit.global_phase)
    for instruction in circuit.data if circuit.has_control_flow_op() else ():
        if instruction.name == "for_loop":
            passes, _, body = instruction.operation.params
            phase += len(passes) * _global_phase(body)
    return phase % math.tau


def _single_gate_branches(circuit: QuantumCircuit) -> QuantumCircuit:
    """OpenQASM 2 conditions one gate at a time."""
    if not circuit.has_control_flow_op():
        return circuit
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        bodies = instruction.operation.blocks if instruction.name == "if_else" else []
        if len(bodies) != 1 or (len(bodies[0].data) > 1 and any(inner.clbits for inner in bodies[0].data)):
            result._append(instruction)
            continue
        # The exporter wants a body on the circuit's own bits.
        outer = dict(
            zip((*bodies[0].qubits, *bodies[0].clbits), (*instruction.qubits, *instruction.clbits), strict=True)
        )
        for inner in bodies[0].data:
            body = QuantumCircuit(list(instruction.qubits), list(instruction.clbits))
            body._append(
                inner.replace(qubits=[outer[q] for q in inner.qubits], clbits=[outer[c] for c in inner.clbits])
            )
            branch = IfElseOp(instruction.operation.condition, body)
            result._append(CircuitInstruction(branch, instruction.qubits, instruction.clbits))
    return result
