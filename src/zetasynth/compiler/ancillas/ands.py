"""Puts the product of a gate's controls in clean ancillas, at four T gates for each control after the first.

A product is held while other gates run if a later gate has the same controls, so that an uncomputing twin is free.
Or each gate takes over what it can of the product before it, which for the terms of a table is unary iteration.
"""

import collections
import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from ...program import borrowed
from ...program.derivation import Proposal
from ...program.form import (
    And,
    Block,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Flow,
    Operation,
    TwoQubitGate,
    Unand,
    with_bodies,
)
from ...program.gates import controlled_x, phase_gate
from ..candidate import Candidate
from .values import Value, Values, negated

_Inputs = frozenset[Value]


class _Product(NamedTuple):
    """Ancilla k holds the product of the first k + 2 inputs."""

    inputs: list[Value]
    ancillas: list[int]


def with_ands(candidate: Candidate, ancillas: tuple[int, ...]) -> list[Candidate]:
    """The distinct ways to use them; none if the program has no use for them."""
    bodies: list[Block] = []
    for reserve, pairs in itertools.product((0, 1), (False, True)) if ancillas else ():
        rewriter = _Rewriter(ancillas, reserve, pairs)
        body = rewriter.rewritten(candidate.program.body)
        if rewriter.has_changed and body not in bodies:
            bodies.append(body)
    if bodies:
        iterator = _UnaryIterator(ancillas, reserve=0, pairs=False)
        body = iterator.rewritten(candidate.program.body)
        if iterator.has_taken_over and _and_count(body) < _and_count(bodies[0]):
            bodies.append(body)
    return [candidate.after(Proposal("ands", body)) for body in bodies]


def _and_count(body: Block) -> int:
    return sum(type(operation) is And for block, _ in body.nested() for operation in block.operations)


def is_pauli(gate: Operation) -> bool:
    """Whether it is a controlled X or Z."""
    if isinstance(gate, ControlledPhase):
        return gate.angle.is_multiple(8) and not gate.angle.is_multiple(16)
    return isinstance(gate, ControlledX)


def _keeps_a_control(gate: ControlledPhase) -> bool:
    """A CZ or a controlled S is cheaper than one more AND."""
    return gate.angle.is_multiple(4)


class _Rewriter:
    def __init__(self, ancillas: tuple[int, ...], reserve: int, pairs: bool) -> None:
        """While other gates run, `reserve` ancillas stay free for those.

        With `pairs`, a phase on two qubits becomes an AND and one rotation, in place of three rotations.
        """
        self.free, self.reserve, self.pairs, self.has_changed = set(ancillas), reserve, pairs, False

    def controls(self, gate: Operation) -> tuple[int, ...]:
        """The qubits whose product is worth having, if there are at least two."""
        if isinstance(gate, ControlledX | ControlledRun):
            return gate.controls
        if not isinstance(gate, ControlledPhase) or gate.angle.is_multiple(16):
            return ()
        if _keeps_a_control(gate):
            return gate.qubits[:-1]
        return gate.qubits if len(gate.qubits) > 2 or self.pairs else ()

    def with_inputs(self, block: Block) -> Iterator[tuple[Operation, dict[Value, int]]]:
        """Each operation with the qubit that holds each value of its controls; empty unless it has several controls."""
        values = Values()
        for operation in block.operations:
            controls = self.controls(operation)
            yield operation, {values.of(qubit): qubit for qubit in controls} if len(controls) > 1 else {}
            values.apply(operation)

    def rewritten(self, block: Block) -> Block:
        result, listed = block.emptied(), list(self.with_inputs(block))
        uses = collections.Counter(frozenset(qubit_of) for _, qubit_of in listed if qubit_of)
        held: dict[_Inputs, _Product] = {}
        for operation, qubit_of in listed:
            if not qubit_of:
                inner = with_bodies(operation, self.rewritten) if isinstance(operation, Flow) else operation
                result.operations.append(inner)
                continue
            inputs = frozenset(qubit_of)
            uses[inputs] -= 1
            if inputs not in held and uses[inputs] and len(inputs) - 1 <= len(self.free) - self.reserve:
                held[inputs] = self.compute(result, list(qubit_of), qubit_of)
            if inputs not in held:
                self.apply_once(result, operation, qubit_of)
                continue
            self.apply(result, operation, held[inputs].ancillas[-1:] or list(qubit_of.values()))
            if not uses[inputs]:
                self.uncompute(result, held.pop(inputs), qubit_of)
        return result

    def apply_once(self, result: Block, gate: Operation, qubit_of: dict[Value, int]) -> None:
        """If the ancillas are too few, they take the place of only some controls."""
        controls = list(qubit_of.values())
        count = min(len(controls) - 1, max(len(self.free) - (0 if is_pauli(gate) else self.reserve), 0))
        # The controls that ANDs have replaced are idle. If they are too few to borrow, one ancilla stays clean.
        if is_pauli(gate) and count and 2 * count < borrowed.idle_qubits_wanted(len(controls) - count):
            count -= 1
        if not count:
            result.operations.append(gate)
            return
        product = self.compute(result, list(qubit_of)[: count + 1], qubit_of)
        self.apply(result, gate, [product.ancillas[-1], *controls[count + 1 :]])
        self.uncompute(result, product, qubit_of)

    def compute(self, result: Block, inputs: list[Value], qubit_of: dict[Value, int]) -> _Product:
        product = _Product(inputs, sorted(self.free)[: len(inputs) - 1])
        self.free.difference_update(product.ancillas)
        result.operations += map(And, _chain(product, qubit_of))
        self.has_changed = True
        return product

    def uncompute(self, result: Block, product: _Product, qubit_of: dict[Value, int]) -> None:
        self.free.update(product.ancillas)
        result.operations += map(Unand, reversed(_chain(product, qubit_of)))

    def apply(self, result: Block, gate: Operation, controls: list[int]) -> None:
        """The gate, with those controls in place of its own."""
        if isinstance(gate, ControlledX):
            controlled_x(result, controls, gate.target)
        elif isinstance(gate, ControlledRun):
            result.operations.append(replace(gate, controls=tuple(controls)))
        elif isinstance(gate, ControlledPhase):
            phase_gate(result, [*controls, gate.qubits[-1]] if _keeps_a_control(gate) else controls, gate.angle)


class _UnaryIterator(_Rewriter):
    """Keeps the start of a product for the next gate. One CX negates the last factor kept (Babbush et al., 2018)."""

    has_taken_over = False

    def rewritten(self, block: Block) -> Block:
        result, listed = block.emptied(), list(self.with_inputs(block))
        lifetimes = _lifetimes([qubit_of for _, qubit_of in listed if qubit_of])
        upcoming = zip(lifetimes, [*lifetimes[1:], {}], strict=False)
        product = _Product([], [])
        for operation, qubit_of in listed:
            if not qubit_of:
                inner = with_bodies(operation, self.rewritten) if isinstance(operation, Flow) else operation
                result.operations.append(inner)
                continue
            lifetime, following = next(upcoming)
            self.take_over(result, product, qubit_of)
            # The controls that will stay the same for longest come first.
            missing = sorted((value for value in qubit_of if value not in product.inputs), key=lambda v: -lifetime[v])
            self.lengthen(result, product, missing, qubit_of)
            others = [qubit for value, qubit in qubit_of.items() if value not in product.inputs]
            if product.ancillas:
                self.apply(result, operation, [product.ancillas[-1], *others])
            else:
                result.operations.append(operation)
            self.shorten(result, product, _useful(product.inputs, following), qubit_of)
        return result

    def take_over(self, result: Block, product: _Product, qubit_of: dict[Value, int]) -> None:
        inputs, ancillas = product
        self.has_taken_over |= bool(ancillas)
        if len(inputs) == 2 and inputs[0] not in qubit_of:
            inputs.reverse()
        if inputs and inputs[-1] not in qubit_of:
            inputs[-1] = negated(inputs[-1])
            result.operations.append(TwoQubitGate("cx", [qubit_of[inputs[0]], *ancillas][-2], ancillas[-1]))

    def lengthen(self, result: Block, product: _Product, missing: list[Value], qubit_of: dict[Value, int]) -> None:
        known = len(product.ancillas)
        product.inputs.extend(missing[: len(self.free) + (not product.inputs)])
        product.ancillas.extend(sorted(self.free)[: len(product.inputs) - 1 - known])
        self.free.difference_update(product.ancillas)
        result.operations += map(And, _chain(product, qubit_of)[known:])

    def shorten(self, result: Block, product: _Product, length: int, qubit_of: dict[Value, int]) -> None:
        kept = max(length - 1, 0)
        result.operations += map(Unand, reversed(_chain(product, qubit_of)[kept:]))
        self.free.update(product.ancillas[kept:])
        del product.ancillas[kept:], product.inputs[length if kept else 0 :]


def _lifetimes(gates: list[dict[Value, int]]) -> list[dict[Value, int]]:
    """For each gate's inputs, how many gates in a row have them from there on."""
    lifetimes: list[dict[Value, int]] = [{}]
    for inputs in reversed(gates):
        lifetimes.append({value: lifetimes[-1].get(value, 0) + 1 for value in inputs})
    return lifetimes[:0:-1]


def _useful(inputs: list[Value], following: Collection[Value]) -> int:
    """How many of a product's first inputs a gate with the following ones can use, with at most one negated."""
    if len(inputs) > 1 and inputs[0] not in following:
        return 2 * (inputs[1] in following and _can_negate(inputs[0], inputs[1:2], following))
    same = len(list(itertools.takewhile(following.__contains__, inputs)))
    return same + (same < len(inputs) and _can_negate(inputs[same], inputs[:same], following))


def _can_negate(value: Value, others: list[Value], following: Collection[Value]) -> bool:
    return negated(value) in following and negated(value) not in others


def _chain(product: _Product, qubit_of: dict[Value, int]) -> list[tuple[int, int, int]]:
    first, *others = (qubit_of[value] for value in product.inputs)
    return list(zip([first, *product.ancillas], others, product.ancillas, strict=False))
