"""Finds X gates with many controls that are written as ladders of Toffolis on borrowed qubits.

Such a ladder (Barenco et al., arXiv:quant-ph/9503016, lemma 7.2) runs one circuit twice, so that what the borrowed
qubits held cancels. As one gate it has cheaper circuits, above all with clean ancillas.
"""

import itertools
from dataclasses import replace

from ...program.derivation import ReversibleRule
from ...program.form import Block, CliffordGate, ControlledX, Operation, Rewrite, TwoQubitGate, moved, qubits_of
from ...program.gates import controlled_x

_MAX_HALF = 256  # gates
_MAX_MONOMIALS = 256

_Polynomial = set[frozenset[int]]
"""A sum modulo 2 of products of qubits' bits."""


def with_joined_ladders(block: Block) -> Block:
    operations, result, position = block.operations, list[Operation](), 0
    distances = _distances_to_twins(operations)
    while position < len(operations):
        half = distances.get(position, 0)
        rewrite = half and _joined(operations[position : position + 2 * half], half)
        result.append(rewrite or operations[position])
        position += 2 * half if rewrite else 1
    return replace(block, operations=result)


def _distances_to_twins(operations: list[Operation]) -> dict[int, int]:
    """From the position of each Toffoli to the next equal one."""
    latest, distances = dict[Operation, int](), {}
    for position, gate in enumerate(operations):
        if isinstance(gate, ControlledX):
            if gate in latest and position - latest[gate] <= _MAX_HALF:
                distances[latest[gate]] = position - latest[gate]
            latest[gate] = position
    return distances


def _joined(gates: list[Operation], half: int) -> Rewrite | None:
    """If the gates are one half twice, and come to X gates that need fewer ANDs."""
    if gates[:half] != gates[half:] or not all(map(_is_classical, gates)):
        return None
    qubits = sorted({qubit for gate in gates for qubit in qubits_of(gate)})
    old = [moved(gate, {qubit: position for position, qubit in enumerate(qubits)}) for gate in gates]
    changes = _changes(old, len(qubits))
    if changes is None or any(product & changes.keys() for change in changes.values() for product in change):
        return None
    new = Block()
    for target, change in changes.items():
        for controls in sorted(map(sorted, change)):
            controlled_x(new, controls, target)
    if 2 * _ands(new.operations) > _ands(old):  # the old ones come in pairs, which may share their ANDs
        return None
    return Rewrite(tuple(qubits), ReversibleRule(tuple(old), new, len(qubits)))


def _is_classical(gate: Operation) -> bool:
    return isinstance(gate, ControlledX) or (isinstance(gate, CliffordGate | TwoQubitGate) and gate.name in ("x", "cx"))


def _ands(gates: list[Operation]) -> int:
    return sum(len(gate.controls) - 1 for gate in gates if isinstance(gate, ControlledX))


def _changes(gates: list[Operation], width: int) -> dict[int, _Polynomial] | None:
    """What is added to each qubit that changes. None if the polynomials grow too long."""
    values = [{frozenset([qubit])} for qubit in range(width)]
    for gate in gates:
        *controls, target = qubits_of(gate)
        product: _Polynomial = {frozenset()}
        for control in controls:
            product = _times(product, values[control])
            if len(product) > _MAX_MONOMIALS:
                return None
        values[target] ^= product
        if len(values[target]) > _MAX_MONOMIALS:
            return None
    changes = {qubit: value ^ {frozenset([qubit])} for qubit, value in enumerate(values)}
    return {qubit: change for qubit, change in changes.items() if change}


def _times(first: _Polynomial, second: _Polynomial) -> _Polynomial:
    product: _Polynomial = set()
    for a, b in itertools.product(first, second):
        product ^= {a | b}
    return product
