"""Finds V and V† in V U V†. With U switched off they cancel, so a control need go on U alone.

A pairing maps the position of each gate to that of its inverse, later in the list. Pairs on the same qubits nest.
"""

import collections
from collections.abc import Sequence

import numpy as np

from .form import Barrier, Operation, Rotation, qubits_of
from .inverses import inverse_of

Pairing = dict[int, int]

_REACH = 64  # how many gates back on a qubit an inverse is sought
_MAX_SEARCHED = 400  # gates; the search takes cubic time
_ROTATION_WEIGHT = 4  # a control makes a non-Clifford rotation inexact, or doubles it


def pairings(operations: list[Operation]) -> list[Pairing]:
    """Distinct ones. Which is best depends on what the gates that are left cost under control."""
    positions = [index for index, operation in enumerate(operations) if not isinstance(operation, Barrier)]
    found = [_nearest(operations, positions)]
    if not found[0] and len(positions) <= _REACH:
        return found
    ends = _from_the_ends(operations, positions)
    outer = {*ends, *ends.values()}
    found.append(ends | _nearest(operations, [index for index in positions if index not in outer]))
    if len(positions) <= _MAX_SEARCHED:
        found.append(_heaviest(operations, positions))
    return [pairing for index, pairing in enumerate(found) if pairing not in found[:index]]


def _nearest(operations: list[Operation], positions: Sequence[int]) -> Pairing:
    """Each gate takes the latest inverse that is still free."""
    stacks: dict[int, list[int]] = {}
    closed, pairing = set[int](), Pairing()
    for index in positions:
        operation = operations[index]
        own, wanted = [stacks.setdefault(qubit, []) for qubit in qubits_of(operation)], inverse_of(operation)
        recent = (i for i in reversed(own[0][-_REACH:]) if i not in closed)
        partner = next((i for i in recent if operations[i] == wanted), None)
        for stack in own:
            if partner is None:
                stack.append(index)
            # The gates between the two must be switched off, so they can no longer be paired.
            while partner is not None and stack and stack[-1] >= partner:
                closed.add(stack.pop())
        if partner is not None:
            pairing[partner] = index
    return pairing


def _from_the_ends(operations: list[Operation], positions: Sequence[int]) -> Pairing:
    """Takes off gates that are first on all their qubits, with inverses that are last on them."""
    lines: dict[int, collections.deque[int]] = collections.defaultdict(collections.deque)
    for index in positions:
        for qubit in qubits_of(operations[index]):
            lines[qubit].append(index)
    pairing, waiting = Pairing(), list(lines)
    while waiting:
        if len(line := lines[waiting.pop()]) < 2:
            continue
        first, last = line[0], line[-1]
        qubits = qubits_of(operations[first])
        are_ends = all((lines[qubit][0], lines[qubit][-1]) == (first, last) for qubit in qubits)
        if are_ends and operations[last] == inverse_of(operations[first]):
            pairing[first] = last
            for qubit in qubits:
                lines[qubit].popleft()
                lines[qubit].pop()
            waiting += qubits
    return pairing


def _heaviest(operations: list[Operation], positions: Sequence[int]) -> Pairing:
    """The best of all that nest in the written order, by Nussinov's recurrence. It finds conjugations in a row."""
    gates, count = [operations[index] for index in positions], len(positions)
    weights = [_ROTATION_WEIGHT if isinstance(g, Rotation) and not g.angle.is_multiple(4) else 1 for g in gates]
    best = np.zeros((count + 1, count + 1), dtype=int)  # for the gates from the row up to before the column
    partner = np.zeros_like(best)
    later: dict[Operation, list[int]] = collections.defaultdict(list)
    for start in reversed(range(count)):
        best[start] = best[start + 1]
        for other in later[inverse_of(gates[start])]:
            totals = weights[start] + best[start + 1, other] + best[other + 1, other + 1 :]
            partner[start, other + 1 :][totals >= best[start, other + 1 :]] = other
            best[start, other + 1 :] = np.maximum(best[start, other + 1 :], totals)
        later[gates[start]].append(start)
    pairing, spans = Pairing(), [(0, count)]
    while spans:
        start, end = spans.pop()
        if start < end and (other := int(partner[start, end])):
            pairing[positions[start]] = positions[other]
            spans += [(start + 1, other), (other + 1, end)]
        elif start < end:
            spans.append((start + 1, end))
    return pairing
