"""Writes a compiled program as OpenQASM 2 or 3, in the forms that most tools read."""

import math
from collections.abc import Iterable, Iterator

from ..errors import InputError, quote
from ..program.angle import Angle
from ..program.form import Block, Box, Flow, ForLoop, Program, Subcircuit, jumps_out
from .dialects import LIBRARY_GATES
from .output.gate_lines import distinct_instructions
from .output.version2 import Version2
from .output.version3 import Version3

_CHUNK_SIZE = 1 << 16
_CERTAIN_FLOWS = (ForLoop, Box)
_ROOT_DEFINITIONS = "gate sqrt_t a { u1(pi/8) a; }\ngate sqrt_tdg a { u1(-pi/8) a; }\n"


def lines(program: Program, version: int) -> Iterator[str]:
    """Chunks that each end in a newline. A refusal is raised by this call, before the first of them."""
    if version not in (2, 3):
        raise InputError(f"the OpenQASM version must be 2 or 3, not {quote(version)}")
    writer = Version2(program) if version == 2 else Version3(program)
    definitions = _ROOT_DEFINITIONS if _has_roots(program.body) else ""
    return _chunks(writer.texts(definitions, _double_phase(program.body).radians() / 2 % math.tau))


def needs_version_3(program: Program) -> bool:
    """Whether version 2 would lose something: it has no physical qubits, and few conditions.

    A register that is named like a gate also asks for version 3, where gates have fewer of the short names.
    """
    registers = (*program.qubit_registers, *program.bit_registers)
    if program.physical or any(register.name in LIBRARY_GATES[2] for register in registers):
        return True
    try:
        Version2(program)
    except InputError:
        return True
    return False


def _has_roots(block: Block) -> bool:
    if any(operation.sequence.sqrt_t_count for operation in block.operations if isinstance(operation, Subcircuit)):
        return True
    flows = (flow for flow in distinct_instructions(block.operations) if isinstance(flow, Flow))
    return any(_has_roots(body) for flow in flows for body in flow.bodies)


def _double_phase(block: Block) -> Angle:
    """With that of every body that is certain to run. A phase that depends on measurements cannot be observed."""
    total = block.double_phase
    for flow in block.operations:
        if isinstance(flow, _CERTAIN_FLOWS) and not any(map(jumps_out, flow.bodies[0].operations)):
            total = total.plus(_double_phase(flow.bodies[0]), int(flow.passes))
    return total


def _chunks(texts: Iterable[str]) -> Iterator[str]:
    pending, size = [], 0
    for text in texts:
        pending.append(text)
        size += len(text)
        if size >= _CHUNK_SIZE:
            yield "".join(pending)
            pending, size = [], 0
    if size:
        yield "".join(pending)
