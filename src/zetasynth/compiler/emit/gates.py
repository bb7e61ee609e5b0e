"""Gives each operation of a placed program the gates that stand for it."""

import collections
import functools
import math

from ...algebra.gate_sets import CLIFFORD_T
from ...algebra.words import TURNS
from ...errors import InputError, quote
from ...parallel import Workers
from ...program.angle import Angle
from ...program.classical import Bit, equals
from ...program.form import (
    Allocate,
    And,
    Block,
    Branch,
    Choice,
    CliffordGate,
    Discard,
    Measure,
    Multiplexor,
    Operation,
    Release,
    Rotation,
    Subcircuit,
    Synthesized,
    TwoQubitGate,
    Unand,
    map_blocks,
    qubits_of,
)
from ...program.gates import TEMPORARY_AND
from ...program.sequences import ONE_QUBIT_GATES, GateSequence, sequence_of, step
from ..candidate import Candidate, angles_in
from ..groups.approximations import Request
from ..groups.synthesis import synthesize
from ..settings import Settings
from .placing import Placement
from .rules import by_way_of
from .runs import unbounded

_SYNTHESIZED = frozenset([CliffordGate, Rotation, Multiplexor, And, Unand, Allocate, Release, Discard])
_ONE_GATE = {name: GateSequence((step(name, 0),)) for name in ONE_QUBIT_GATES}
_PHASE_GATES = {Angle(eighths): name for name, eighths in TURNS.items()}

# Four T gates make an AND, and a measurement erases it (Jones; Gidney).
_AND = Choice((sequence_of(TEMPORARY_AND),))
_NO_GATES = Choice((GateSequence(()),))
_FLIP_BACK = Branch((0,), (Block([Subcircuit((0,), sequence_of("x 0"))]),), equals(Bit(0), 1), probability=0.5)
_DISCARD = Choice((Block([Measure((0,), 0), _FLIP_BACK]),))
_FIXED_GATES: dict[type, Choice] = {And: _AND, Allocate: _NO_GATES, Release: _NO_GATES, Discard: _DISCARD}


def synthesized(placement: Placement, workers: Workers) -> Candidate:
    placed, settings, connectivity = placement
    program = placed.program
    weights: dict[Multiplexor, float] = collections.defaultdict(float)
    for block, repeats in program.body.nested():
        if block.error and repeats == math.inf:
            raise unbounded(quote(block.rounded_gate) if block.rounded_gate else "with controls")
        for multiplexor, count in collections.Counter(op for op in block.operations if type(op) is Multiplexor).items():
            weights[multiplexor] += count * max(repeats, 1)
    requests: dict[Request, float] = collections.defaultdict(float)
    for multiplexor, weight in weights.items():
        requests[_request(multiplexor, settings)] += weight
    spent = program.body.total_error()
    if spent >= settings.epsilon:
        raise InputError(
            f"lowering the circuit's gates in doubles costs an error of {spent:.2g}; epsilon must be larger"
        )
    choices = synthesize(requests, settings.epsilon - spent, settings, workers)

    @functools.cache
    def with_gates(operation: Operation) -> Operation:
        if isinstance(operation, CliffordGate):
            return Subcircuit((operation.qubit,), _ONE_GATE[operation.name])
        if isinstance(operation, Rotation):
            return Subcircuit((operation.qubit,), _ONE_GATE[_PHASE_GATES[operation.angle]])
        if isinstance(operation, Multiplexor):
            choice = choices[_request(operation, settings)]
        elif isinstance(operation, Unand):
            choice = _unand(connectivity.are_neighbours(*operation.qubits[:2]))
        else:
            choice = _FIXED_GATES[type(operation)]
        return Synthesized(qubits_of(operation), choice, operation)

    def planned(block: Block, _: float) -> Block:
        result = block.emptied()
        result.operations = [with_gates(op) if type(op) in _SYNTHESIZED else op for op in block.operations]
        result.shift(-Angle.sum(angles_in(block.operations)))  # the phases that T gates have beyond their rotations
        return result

    return Candidate(map_blocks(program, planned), placed.proposals)


def _request(multiplexor: Multiplexor, settings: Settings) -> Request:
    gate_set = settings.gate_set_of(multiplexor.qubits[0]) if len(multiplexor.runs) == 1 else CLIFFORD_T
    return Request(multiplexor.runs, gate_set, multiplexor.by_fallback)


@functools.cache
def _unand(are_neighbours: bool) -> Choice:
    """Outcome 1 leaves a CZ between the inputs, and the ancilla at 1."""
    correction = TwoQubitGate("cz", 0, 1)
    mend = [Subcircuit((2,), sequence_of("x 0")), *([correction] if are_neighbours else by_way_of(correction, 2))]
    branch = Branch((0, 1, 2), (Block(mend),), equals(Bit(0), 1), probability=0.5)
    return Choice((Block([Subcircuit((2,), sequence_of("h 0")), Measure((2,), 0), branch]),))
