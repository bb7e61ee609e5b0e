"""Reads OpenQASM 3: the reference parser, our unrolling of the classical part, then Qiskit's importer."""

import contextlib
import io
import re

import openqasm3
import qiskit_qasm3_import
from qiskit.circuit import ForLoopOp, QuantumCircuit

from ...errors import InputError, quote
from .unrolling import Unroller


def parse(text: str) -> QuantumCircuit:
    try:
        with contextlib.redirect_stderr(io.StringIO()) as complaints:  # the parser prints them
            program = openqasm3.parse(text)
    except openqasm3.parser.QASM3ParsingError as error:
        if token := getattr(next(iter(getattr(error.__cause__, "args", ())), None), "offendingToken", None):
            raise InputError(f"line {token.line}: OpenQASM 3 syntax error at {quote(token.text)}") from None
        message = (str(error) or complaints.getvalue()).strip().partition("\n")[0]
        raise InputError(re.sub(r"^(?:L|line )(\d+):C?\d+:?", r"line \1:", message)) from None
    unrolled = Unroller().program(program)
    try:
        return _without_loop_variables(qiskit_qasm3_import.convert(unrolled))
    except RecursionError:
        raise
    except Exception as error:  # the importer lets Qiskit's own errors through
        raise InputError(re.sub(r"^(\d+),\d+", r"line \1", str(getattr(error, "message", error)))) from None


def _without_loop_variables(circuit: QuantumCircuit) -> QuantumCircuit:
    """A loop that is still here does not use its variable, but the importer lists it as a parameter of the body."""
    if not circuit.has_control_flow_op():
        return circuit
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.is_control_flow():
            flow = instruction.operation
            bodies = [_without_loop_variables(b.assign_parameters([0] * b.num_parameters)) for b in flow.blocks]
            flow = ForLoopOp(flow.params[0], None, *bodies) if flow.name == "for_loop" else flow.replace_blocks(bodies)
            instruction = instruction.replace(operation=flow)
        result._append(instruction)
    return result
