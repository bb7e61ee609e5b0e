"""Reads OpenQASM 2."""

import re

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ...errors import InputError
from ..lowering import MAX_QUBITS


def parse(text: str) -> QuantumCircuit:
    wires = sum(float(size) for size in re.findall(r"\b[qc]reg\s+\w+\s*\[\s*(\d+)", text))
    if wires > 10 * MAX_QUBITS:
        raise InputError(f"the program declares {wires:.0f} qubits and bits; the limit is {MAX_QUBITS} qubits")
    # Many files use gates that qelib1.inc lacks. A file's own gate wins over Qiskit's of that name.
    taken = set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", text))
    extras = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in taken and gate.name != "delay"]
    try:
        return qasm2.loads(
            text, include_path=(), custom_instructions=extras, custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL
        )
    except QiskitError as error:
        raise InputError(re.sub(r"^<input>:(\d+),\d+", r"line \1", error.message)) from None
    except RecursionError:
        raise
    except BaseException as error:  # a panic in Qiskit's parser is not an Exception
        if isinstance(error, KeyboardInterrupt):
            raise
        raise InputError(f"Qiskit cannot read the program: {error}") from None
