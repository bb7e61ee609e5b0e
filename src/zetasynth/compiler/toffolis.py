"""Puts the product of a gate's controls in clean ancillas, at four T gates for each control after the first.

*Held* ancillas keep a product while other gates run: until its last use, so that an uncomputing twin is free, or
around a rotation. The pool's ancillas serve only within one gadget.
"""

import collections
from dataclasses import replace
from typing import NamedTuple

from ..algebra.cliffords import X, Z
from ..program import borrowed
from ..program.form import (
    Block,
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Flow,
    Gadget,
    Operation,
    Program,
    TwoQubitGate,
    map_blocks,
    with_bodies,
)
from ..program.gates import controlled_x, phase_gate
from .ands import Pool, compute_and, erase_and
from .values import Value, Values

_Key = frozenset[Value]


class _Product(NamedTuple):
    """Ancilla k holds the product of the first k + 2 inputs."""

    inputs: list[Value]
    ancillas: list[int]


def with_ands(program: Program, held: tuple[int, ...], pool: Pool, *, pairs: bool) -> Program:
    """With `pairs`, a phase on two qubits becomes an AND and one rotation, in place of three rotations."""
    spanned = map_blocks(program, lambda block, _: block)  # now control flow knows its qubits
    return replace(program, body=_Rewriter(held, pool, pairs).rewritten(spanned.body))


def demands(program: Program, *, pairs: bool) -> tuple[int, set[int]]:
    """How many ancillas could be held at once, and how many each Toffoli-like gate can use."""
    most, sizes = 0, set()
    for block, _ in map_blocks(program, lambda block, _: block).body.nested():
        keys, held = _keys(block, pairs), dict[_Key, int]()
        uses = collections.Counter(key for key in keys if key)
        for operation, key in zip(block.operations, keys, strict=True):
            if not key:
                continue
            uses[key] -= 1
            sizes.add(len(key) - 1)
            if uses[key] or not _is_pauli(operation):
                held[key] = len(key) - 1
                most = max(most, sum(held.values()))
            if not uses[key]:
                held.pop(key, None)
    return most, sizes


def are_all_paulis(program: Program) -> bool:
    """Whether every gate that can use a product of controls is a controlled X or Z."""
    operations = (operation for block, _ in program.body.nested() for operation in block.operations)
    return all(_is_pauli(operation) for operation in operations if len(_controls(operation, True)) > 1)


def _is_pauli(operation: Operation) -> bool:
    if isinstance(operation, ControlledPhase):
        return operation.angle.is_multiple(8)
    return isinstance(operation, ControlledX)


def _controls(operation: Operation, pairs: bool) -> tuple[int, ...]:
    """The qubits whose product is worth having, if there are at least two."""
    if isinstance(operation, ControlledX | ControlledRun):
        return operation.controls
    if not isinstance(operation, ControlledPhase) or operation.angle.is_multiple(16):
        return ()
    if _is_pauli(operation):
        return operation.qubits[:-1]
    return operation.qubits if len(operation.qubits) > 2 or (pairs and not operation.angle.is_multiple(4)) else ()


def _keys(block: Block, pairs: bool) -> list[_Key | None]:
    values, keys = Values(), list[_Key | None]()
    for operation in block.operations:
        controls = _controls(operation, pairs)
        keys.append(frozenset(map(values.of, controls)) if len(controls) > 1 else None)
        values.apply(operation)
    return keys


class _Rewriter:
    def __init__(self, free: tuple[int, ...], pool: Pool, pairs: bool) -> None:
        self.free, self.pool, self.pairs = set(free), pool, pairs

    def rewritten(self, block: Block) -> Block:
        result, values, keys = block.emptied(), Values(), _keys(block, self.pairs)
        uses = collections.Counter(key for key in keys if key)
        products: dict[_Key, _Product] = {}
        for operation, key in zip(block.operations, keys, strict=True):
            if key:
                uses[key] -= 1
                qubit_of = {values.of(qubit): qubit for qubit in _controls(operation, self.pairs)}
                if key not in products and (uses[key] or not _is_pauli(operation)) and len(self.free) >= len(key) - 1:
                    products[key] = self.hold(result, list(qubit_of), qubit_of)
                if key in products:
                    self.act(result, operation, [products[key].ancillas[-1]])
                    if not uses[key]:
                        self.release(result, products.pop(key), qubit_of)
                else:
                    self.without_keeping(result, operation, qubit_of)
            else:
                result.operations.append(
                    with_bodies(operation, self.rewritten) if isinstance(operation, Flow) else operation
                )
            values.apply(operation)
        return result

    def hold(self, result: Block, inputs: list[Value], qubit_of: dict[Value, int]) -> _Product:
        product = _Product(inputs, sorted(self.free)[: len(inputs) - 1])
        self.free.difference_update(product.ancillas)
        qubits, body = [qubit_of[value] for value in inputs], Block()
        _compute(body, qubits, product.ancillas)
        result.operations.append(Gadget((*qubits, *product.ancillas), (body,), (Z,) * len(qubits)))
        return product

    def release(self, result: Block, product: _Product, qubit_of: dict[Value, int]) -> None:
        self.free.update(product.ancillas)
        qubits, body = [qubit_of[value] for value in product.inputs], Block()
        _erase(body, qubits, product.ancillas, self.pool)
        result.operations.append(Gadget((*qubits, *product.ancillas), (body,), (Z,) * len(qubits)))

    def act(self, result: Block, operation: Operation, controls: list[int]) -> None:
        """The gate, with those controls in place of its own."""
        if isinstance(operation, ControlledX):
            controlled_x(result, controls, operation.target)
        elif isinstance(operation, ControlledRun):
            result.operations.append(replace(operation, controls=tuple(controls)))
        else:
            assert isinstance(operation, ControlledPhase)
            phase_gate(result, [*controls, *operation.qubits[-1:] * _is_pauli(operation)], operation.angle)

    def without_keeping(self, result: Block, operation: Operation, qubit_of: dict[Value, int]) -> None:
        controls = list(qubit_of.values())
        ancillas = [*sorted(self.free), *self.pool.qubits][: len(controls) - 1]
        if _is_pauli(operation) and ancillas:
            result.operations.append(self.pauli_gadget(operation, controls, ancillas))
        elif self.free:  # they take the place of some controls
            product = self.hold(result, list(qubit_of)[: len(self.free) + 1], qubit_of)
            self.act(result, operation, [product.ancillas[-1], *controls[len(product.inputs) :]])
            self.release(result, product, qubit_of)
        else:
            result.operations.append(operation)

    def pauli_gadget(self, operation: Operation, controls: list[int], ancillas: list[int]) -> Gadget:
        is_x = isinstance(operation, ControlledX)
        target = operation.target if isinstance(operation, ControlledX) else _last_qubit(operation)
        # The controls that an AND has replaced are idle. If they are too few to borrow, one ancilla stays clean.
        left = len(controls) - len(ancillas)
        spare = ancillas[-1:] if 2 * len(ancillas) < borrowed.idle_qubits_wanted(left) else []
        chain, body = ancillas[: len(ancillas) - len(spare)], Block()
        inputs, rest = controls[: len(chain) + 1], [*(chain[-1:] or controls[:1]), *controls[len(chain) + 1 :]]
        _compute(body, inputs, chain)
        if spare:
            hadamards = [] if is_x else [CliffordGate(target, "h")]
            body.operations += hadamards
            body.extend(borrowed.controlled_x_with_clean_qubit(len(rest)), [*rest, target, *spare])
            body.operations += hadamards
        elif len(rest) == 1:
            body.operations.append(TwoQubitGate("cx" if is_x else "cz", rest[0], target))
        else:
            self.act(body, operation, rest)
        _erase(body, inputs, chain, self.pool)
        return Gadget((*controls, target), (body,), (*[Z] * len(controls), X if is_x else Z))


def _last_qubit(operation: Operation) -> int:
    assert isinstance(operation, ControlledPhase)
    return operation.qubits[-1]


def _compute(block: Block, inputs: list[int], ancillas: list[int]) -> None:
    for first, second, ancilla in zip([inputs[0], *ancillas], inputs[1:], ancillas, strict=False):
        compute_and(block, first, second, ancilla)


def _erase(block: Block, inputs: list[int], ancillas: list[int], pool: Pool) -> None:
    """The inputs were in one gate, so they may be linked."""
    for first, second, ancilla in reversed(list(zip([inputs[0], *ancillas], inputs[1:], ancillas, strict=False))):
        erase_and(block, first, second, ancilla, pool.outcome, is_linked=True)
