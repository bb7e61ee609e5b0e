"""Checks that catalysis has replaced each √T gate by an injection of a good state √T|+>, and changed nothing else.

Given a perfect catalyst, every gadget is exact. So the whole program is one channel applied to the catalyst, and the
error of preparing that counts once.
"""

from collections import deque
from dataclasses import dataclass, field, replace

from ...algebra.balls import Precision
from ...algebra.products import Circuit, Product
from ...errors import VerificationError
from ...program.form import Block, Branch, Flow, Jump, Operation, Reset, Subcircuit, qubits_of
from ...program.sequences import ROOT_GATES, GateSequence, Step, sequence_of
from .matrices import above, length
from .outcomes import extend, outcomes

_FACTORY_QUBITS = 4  # a run leaves good states in all but the last
_INJECTION_LENGTH = 3
_GUARD_BITS = 96
_MAKE_STATE, _UNMAKE_STATE = sequence_of("h 0, sqrt_t 0"), sequence_of("sqrt_tdg 0, h 0")
_INVERSES = {"sqrt_t": sequence_of("sqrt_tdg 0"), "sqrt_tdg": sequence_of("sqrt_t 0")}


def catalysis_error(before: Block, after: Block, bits: int, first_qubit: int, bit: int) -> float:
    """Bounds half the diamond norm. The factory starts at that qubit, and `before` uses neither it nor that bit."""
    factory = range(first_qubit, first_qubit + _FACTORY_QUBITS)
    match after.operations:
        case [Subcircuit((catalyst,), preparation), *rest] if catalyst in factory[:-1]:
            _Walk(factory, catalyst, bit).compare(before, replace(after, operations=rest))
            return _preparation_error(preparation, bits)
    raise VerificationError("the catalyst is not prepared first")


def _preparation_error(preparation: GateSequence, bits: int) -> float:
    """The trace distance of two pure states is the amplitude of one that is orthogonal to the other."""
    circuit = Circuit(1, 1)
    extend(circuit, preparation.steps + _UNMAKE_STATE.steps, (0,))
    (top, bottom), halvings, determinant = circuit.run(bytes(1))
    with Precision(2 * bits + _GUARD_BITS):  # the catalyst's error is about the square of the others
        _, x, y, _ = Product(top, bottom, halvings, determinant).quaternion()
        return above(length(x, y))


@dataclass
class _Walk:
    """The catalyst is good between any two gadgets. The stock holds the other qubits that have a good state."""

    factory: range
    catalyst: int
    bit: int
    proved: dict[object, tuple[list[Operation], list[float | None]]] = field(default_factory=dict)

    def compare(self, before: Block, after: Block) -> bool:
        """Whether the block uses the factory. It starts with no stock, and so a loop may pass or jump as it likes."""
        if before.emptied() != after.emptied():
            raise _changed()
        pending, stock, uses_factory = deque(after.operations), set[int](), False
        for operation in before.operations:
            if isinstance(operation, Subcircuit) and operation.sequence.sqrt_t_count:
                self.compare_gates(operation, pending, stock)
                uses_factory = True
            elif self.compare_operation(operation, _take(pending)):
                stock.clear()
                uses_factory = True
        if pending:
            raise _changed()
        return uses_factory

    def compare_operation(self, before: Operation, after: Operation) -> bool:
        """Whether it uses the factory. Control flow and jumps may have gained qubits."""
        if isinstance(before, Flow | Jump) and set(before.qubits) <= set(qubits_of(after)):
            before = replace(before, qubits=qubits_of(after))
        if isinstance(before, Flow) and isinstance(after, Flow) and len(before.bodies) == len(after.bodies):
            used = {qubit for body in after.bodies for inner in body.operations for qubit in qubits_of(inner)}
            is_same = replace(before, bodies=after.bodies) == after and _probability(before) == _probability(after)
            if is_same and used <= set(after.qubits):
                return sum(map(self.compare, before.bodies, after.bodies)) > 0
        elif type(before) is type(after) and before == after:
            return False
        raise _changed()

    def compare_gates(self, before: Subcircuit, pending: deque[Operation], stock: set[int]) -> None:
        steps, done = before.sequence.steps, 0
        while done < len(steps):
            if steps[done].name in ROOT_GATES:
                self.take_root(steps[done], before.qubits, pending, stock)
                done += 1
                continue
            after = _take(pending)
            kept = after.sequence.steps if isinstance(after, Subcircuit) and after.qubits == before.qubits else ()
            if not kept or kept != steps[done : done + len(kept)]:
                raise _changed()
            done += len(kept)

    def take_root(self, root: Step, qubits: tuple[int, ...], pending: deque[Operation], stock: set[int]) -> None:
        run = []
        while pending and all(qubit in self.factory for qubit in qubits_of(pending[0])):
            run.append(pending.popleft())
        if run:
            if self.is_new("run", run):
                self.prove_run(run)
            stock.update(qubit for qubit in self.factory[:-1] if qubit != self.catalyst)
        injection = [_take(pending) for _ in range(_INJECTION_LENGTH)]
        data, state = qubits[root.positions[0]], max(qubits_of(injection[0]))
        if state not in stock:
            raise VerificationError("a √T gate is injected without a good state")
        stock.remove(state)
        if self.is_new((root.name, data, state), injection):
            self.prove_injection(injection, root.name, data, state)

    def is_new(self, key: object, gadget: list[Operation]) -> bool:
        """Whether it differs from the last one under that key. Equal branches can differ in their probabilities."""
        last, self.proved[key] = self.proved.get(key), (gadget, list(map(_probability, gadget)))
        return last != self.proved[key]

    def prove_run(self, run: list[Operation]) -> None:
        resets, gates = run[: _FACTORY_QUBITS - 1], run[_FACTORY_QUBITS - 1 :]
        if resets != [Reset((qubit,)) for qubit in self.factory if qubit != self.catalyst]:
            raise VerificationError("a run of the factory does not start from clean qubits")
        unmake = [Subcircuit((qubit,), _UNMAKE_STATE) for qubit in self.factory[:-1]]
        operations = [Subcircuit((self.catalyst,), _MAKE_STATE), *gates, *unmake]
        for outcome in outcomes(operations, self.factory, starts=[0], bit=self.bit):
            if not (outcome.scalar([0b0000]) or outcome.scalar([0b1000])):
                raise VerificationError("a run of the factory does not make three good states")

    def prove_injection(self, injection: list[Operation], name: str, data: int, state: int) -> None:
        operations = [Subcircuit((state,), _MAKE_STATE), *injection, Subcircuit((data,), _INVERSES[name])]
        for outcome in outcomes(operations, (data, state), starts=[0, 1], bit=self.bit):
            if not (outcome.scalar([0b00, 0b01]) or outcome.scalar([0b10, 0b11])):
                raise VerificationError("an injection does not apply its √T gate")


def _probability(operation: Operation) -> float | None:
    return operation.probability if isinstance(operation, Branch) else None


def _take(pending: deque[Operation]) -> Operation:
    if not pending:
        raise _changed()
    return pending.popleft()


def _changed() -> VerificationError:
    return VerificationError("catalysis has changed more than the √T gates")
