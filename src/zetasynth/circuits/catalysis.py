"""√T from Clifford+T, measurement and feed-forward, with a reusable catalyst (Gidney and Fowler)."""

from collections.abc import Sequence
from fractions import Fraction

from qiskit.circuit import ClassicalRegister, QuantumCircuit, QuantumRegister

from ..errors import InputError
from ..options import MIN_EPSILON, check_options
from ..synthesis import solve
from ..targets import rz
from .gates import GATES, ROOT_GATES


def catalysis_circuit() -> QuantumCircuit:
    """Five T gates turn |0>|0>|catalyst>|0> into three states √T|+>, on every outcome. Qubit 3 is left measured.

    It adds the first three qubits as bits, a + b + (1 - c) = 2 carry + sum. A T on the carry and the catalyst's
    own phase then leave √T on a, on b and on 1 - sum. The paper's figure ends with a CX from qubit 0 to qubits 1
    and 2, which restores c instead of writing the sum there and leaves the three entangled; here the second
    of those is controlled by qubit 1.
    """
    circuit = QuantumCircuit(QuantumRegister(4, "q"), outcome := ClassicalRegister(1, "outcome"))
    circuit.h([0, 1, 3])
    circuit.t(3)
    circuit.x(2)
    circuit.cx(0, [1, 2])
    # Qubit 3 becomes the AND of qubits 1 and 2.
    circuit.cx([1, 2], 3)
    circuit.cx(3, [1, 2])
    circuit.tdg([1, 2])
    circuit.t(3)
    circuit.cx(3, [1, 2])
    circuit.h(3)
    circuit.s(3)
    # With qubit 0 added, it is the carry.
    circuit.cx(0, 3)
    circuit.t(3)
    circuit.cx(0, 3)
    # A measurement undoes the AND without T gates.
    circuit.h(3)
    circuit.measure(3, 0)
    with circuit.if_test((outcome, 1)):
        circuit.cz(1, 2)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.x(2)
    return circuit


def injection_circuit(inverse: bool = False) -> QuantumCircuit:
    """Applies √T or its inverse to qubit 0, using up a state √T|+> on qubit 1, and a T gate half of the time."""
    circuit = QuantumCircuit(QuantumRegister(2, "q"), outcome := ClassicalRegister(1, "outcome"))
    circuit.cx(0, 1)
    circuit.measure(1, 0)  # 0 has applied √T, and 1 its inverse
    with circuit.if_test((outcome, 0 if inverse else 1)):
        circuit.append(GATES["tdg" if inverse else "t"], [0])
    return circuit


class Catalyst:
    """The state √T|+>, prepared by a Clifford+T circuit."""

    def __init__(self, epsilon: Fraction) -> None:
        # Epsilon squared, as in the paper, but always a small part of epsilon.
        own = max(min(epsilon * epsilon, epsilon / 20), Fraction(MIN_EPSILON))
        if own > epsilon / 20:
            raise InputError(f"catalysis needs an epsilon of at least {20 * MIN_EPSILON:g}")
        self.preparation = solve(rz("pi/8"), check_options(own))
        self.error = self.preparation.distance * (1 + self.preparation.distance + 1e-12)
        """It counts once: all that follows the preparation is one channel, which cannot stretch it."""

    def replace_roots(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, int]:
        """Adds a register of four qubits and one of one bit. Also returns the T count of catalyst and factory."""
        taken = {register.name for register in (*circuit.qregs, *circuit.cregs)}

        def unused(name: str) -> str:
            return unused(f"{name}_") if name in taken else name

        rewriter = _Rewriter(QuantumRegister(4, unused("factory")), ClassicalRegister(1, unused("outcome")))
        result = rewriter.widened(circuit)
        for name in ("h", *self.preparation.gates):
            result.append(GATES[name], [rewriter.factory[2]])
        return result, self.preparation.t_count + 5 * rewriter.rewrite(circuit, result)


class _Rewriter:
    def __init__(self, factory: QuantumRegister, outcome: ClassicalRegister) -> None:
        self.factory, self.outcome = factory, outcome
        self.refill = self._placed(catalysis_circuit(), list(factory), resets=[factory[k] for k in (0, 1, 3)])
        self.injections: dict[tuple[str, object, int], QuantumCircuit] = {}

    def widened(self, circuit: QuantumCircuit) -> QuantumCircuit:
        result = circuit.copy_empty_like()
        result.add_register(self.factory, self.outcome)
        return result

    def rewrite(self, circuit: QuantumCircuit, result: QuantumCircuit) -> int:
        """Returns how often the factory runs. A branch or loop starts and ends with no state in stock."""
        runs = stock = 0
        for instruction in circuit.data:
            if instruction.name in ROOT_GATES:
                if not stock:
                    self._extend(result, self.refill)
                    runs, stock = runs + 1, 2
                stock -= 1
                if (key := (instruction.name, instruction.qubits[0], stock)) not in self.injections:
                    gadget = injection_circuit(instruction.name == "sqrt_tdg")
                    self.injections[key] = self._placed(gadget, [instruction.qubits[0], self.factory[stock]])
                self._extend(result, self.injections[key])
            elif instruction.is_control_flow():
                flow = instruction.operation
                bodies = [self.widened(body) for body in flow.blocks]
                inner = sum(self.rewrite(old, new) for old, new in zip(flow.blocks, bodies, strict=True))
                runs += inner * (len(flow.params[0]) if flow.name == "for_loop" else 1)
                stock = 0 if inner else stock
                qubits, clbits = (*instruction.qubits, *self.factory), (*instruction.clbits, *self.outcome)
                result.append(flow.replace_blocks(bodies), qubits, clbits, copy=False)
            elif instruction.name in ("break_loop", "continue_loop"):
                getattr(result, instruction.name)()
            else:
                result._append(instruction)
        return runs

    def _placed(self, gadget: QuantumCircuit, qubits: list[object], resets: Sequence[object] = ()) -> QuantumCircuit:
        placed = QuantumCircuit(qubits, self.outcome)
        for qubit in resets:
            placed.reset(qubit)
        placed.compose(gadget, qubits, self.outcome, inplace=True)
        return placed

    def _extend(self, result: QuantumCircuit, gadget: QuantumCircuit) -> None:
        for instruction in gadget.data:
            result._append(instruction)
