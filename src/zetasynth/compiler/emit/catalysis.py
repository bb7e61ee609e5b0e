"""√T from Clifford+T, measurement and feed-forward, with a reusable catalyst (Gidney and Fowler)."""

import itertools
from dataclasses import replace
from fractions import Fraction

from ...errors import InputError
from ...options import MIN_EPSILON, check_options
from ...program.classical import Register, equals
from ...program.form import Block, Branch, Flow, Measure, Operation, Program, Reset, Subcircuit, map_blocks
from ...program.sequences import ROOT_GATES, GateSequence, sequence_of, step
from ...synthesis import solve
from ...targets import rz

FACTORY_QUBITS = 4
_CATALYST = 2  # its position in the factory
_STATES_PER_RUN = 2

_PREPARE = "h 0, h 1, h 3, t 3, x 2, cx 0 1, cx 0 2"
_AND = "cx 1 3, cx 2 3, cx 3 1, cx 3 2, tdg 1, tdg 2, t 3, cx 3 1, cx 3 2, h 3, s 3"  # of qubits 1 and 2, onto 3
_PHASE_ON_CARRY = "cx 0 3, t 3, cx 0 3"
_ADD = sequence_of(f"{_PREPARE}, {_AND}, {_PHASE_ON_CARRY}, h 3")
_MEND_AND = sequence_of("cz 0 1")
_WRITE_SUM = sequence_of("cx 0 1, cx 1 2, x 2")
_COPY = sequence_of("cx 0 1")
_CORRECTIONS = {"sqrt_t": (1, sequence_of("t 0")), "sqrt_tdg": (0, sequence_of("tdg 0"))}


def factory_run(factory: tuple[int, ...], outcome: Register) -> list[Operation]:
    """Five T gates turn |0>|0>|catalyst>|0> into three states √T|+>, on every outcome. Qubit 3 is left measured.

    It adds the first three qubits as bits, a + b + (1 - c) = 2 carry + sum. A T on the carry and the catalyst's
    own phase then leave √T on a, on b and on 1 - sum. A measurement undoes the AND without T gates. The paper's
    figure ends with a CX from qubit 0 to qubits 1 and 2, which restores c instead of writing the sum there and
    leaves the three entangled; here the second of those is controlled by qubit 1.
    """
    mend = Branch(factory[1:3], (Block([Subcircuit(factory[1:3], _MEND_AND)]),), equals(outcome, 1))
    return [Subcircuit(factory, _ADD), Measure(factory[3:], *outcome.indices), mend, Subcircuit(factory, _WRITE_SUM)]


def injection(name: str, qubit: int, state: int, outcome: Register) -> list[Operation]:
    """Applies √T or its inverse to the qubit, using up a state √T|+>, and a T gate half of the time."""
    wrong_outcome, correction = _CORRECTIONS[name]  # 0 has applied √T, and 1 its inverse
    mend = Branch(
        (qubit,), (Block([Subcircuit((qubit,), correction)]),), equals(outcome, wrong_outcome), probability=0.5
    )
    return [Subcircuit((qubit, state), _COPY), Measure((state,), *outcome.indices), mend]


class Catalyst:
    """The state √T|+>, prepared by a Clifford+T circuit."""

    def __init__(self, epsilon: Fraction) -> None:
        # Epsilon squared, as in the paper, but always a small part of epsilon.
        own = max(min(epsilon * epsilon, epsilon / 20), Fraction(MIN_EPSILON))
        if own > epsilon / 20:
            raise InputError(f"catalysis needs an epsilon of at least {20 * MIN_EPSILON:g}")
        result = solve(rz("pi/8"), check_options(own))
        self.preparation = GateSequence(tuple(step(name, 0) for name in ("h", *result.gates)))
        self.error = result.distance * (1 + result.distance + 1e-12)
        """It counts once: all that follows the preparation is one channel, which cannot stretch it."""

    def replace_roots(self, written: Program) -> Program:
        """Adds a register of four qubits and one of one bit."""
        program, factory = written.with_qubits("factory", FACTORY_QUBITS)
        program, outcome = program.with_bits("outcome", 1)
        program = map_blocks(program, lambda block, _: _rewritten(block, factory.indices, outcome))
        program.body.operations.insert(0, Subcircuit((factory.indices[_CATALYST],), self.preparation))
        return program


def _rewritten(block: Block, factory: tuple[int, ...], outcome: Register) -> Block:
    """A branch or loop that uses the factory starts and ends with no state in stock."""
    refill = [*(Reset((qubit,)) for qubit in factory if qubit != factory[_CATALYST]), *factory_run(factory, outcome)]
    operations: list[Operation] = []
    stock = 0
    for operation in block.operations:
        if not (isinstance(operation, Subcircuit) and operation.sequence.sqrt_t_count):
            operations.append(operation)
            if isinstance(operation, Flow) and factory[0] in operation.qubits:
                stock = 0
            continue
        for is_root, steps in itertools.groupby(operation.sequence.steps, lambda gate: gate.name in ROOT_GATES):
            if not is_root:
                operations.append(Subcircuit(operation.qubits, GateSequence(tuple(steps))))
                continue
            for name, (position,) in steps:
                if not stock:
                    operations += refill
                    stock = _STATES_PER_RUN
                stock -= 1
                operations += injection(name, operation.qubits[position], factory[stock], outcome)
    return replace(block, operations=operations)
