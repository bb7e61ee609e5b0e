"""Follows every measurement outcome of a Qiskit circuit, by plain linear algebra. Nothing here imports zetasynth."""

import numpy as np
from qiskit.quantum_info import Operator
from simulation import apply

PRICES = {"t": 1, "tdg": 1, "sqrt_t": 3, "sqrt_tdg": 3}


def run(circuit, inputs):
    """`inputs` has a row for each basis state of the first qubits. The others start at 0.

    Gives, for each value of the bits, columns whose outer products add up to the state; and the mean cost.
    """
    count, width = circuit.num_qubits, inputs.shape[1]
    state = np.zeros((2**count, width), dtype=complex)
    state[: len(inputs)] = inputs
    wires = {qubit: count - 1 - k for k, qubit in enumerate(circuit.qubits)}
    wires |= {bit: k for k, bit in enumerate(circuit.clbits)}
    states, cost = _run(circuit, wires, {0: state.reshape([2] * count + [width, 1])})
    return {bits: state.reshape(2**count * width, -1) for bits, state in states.items()}, cost


def _run(circuit, wires, states):
    cost = 0
    for instruction in circuit.data:
        operation, axes = instruction.operation, [wires[qubit] for qubit in instruction.qubits]
        outer = [*axes, *(wires[bit] for bit in instruction.clbits)]
        bodies = [(b, dict(zip([*b.qubits, *b.clbits], outer, strict=True))) for b in getattr(operation, "blocks", ())]
        parts = []
        if operation.name in ("measure", "reset"):
            for (bits, state), outcome in ((item, outcome) for item in states.items() for outcome in (0, 1)):
                is_kept = operation.name == "measure"
                new_bits = bits & ~(1 << outer[1]) | outcome << outer[1] if is_kept else bits
                parts.append((new_bits, apply(np.outer(np.eye(2)[outcome * is_kept], np.eye(2)[outcome]), axes, state)))
        elif operation.name == "if_else":
            tested, value = operation.condition
            places = [wires[bit] for bit in (tested if hasattr(tested, "size") else [tested])]
            for bits, state in states.items():
                side = int(sum((bits >> place & 1) << k for k, place in enumerate(places)) != value)
                after, inner = _run(*bodies[side], {bits: state}) if side < len(bodies) else ({bits: state}, 0)
                parts, cost = parts + list(after.items()), cost + inner
        elif operation.name == "for_loop":
            for _ in operation.params[0]:
                states, inner = _run(*bodies[0], states)
                cost += inner
        elif operation.name != "barrier":
            matrix = instruction.matrix if instruction.is_standard_gate() else Operator(operation).data
            states = {bits: apply(matrix, axes, state) for bits, state in states.items()}
            cost += PRICES.get(operation.name, 0) and PRICES[operation.name] * _weight(states)
        states = _merged(parts) if parts else states
    return states, cost


def _weight(states):
    return sum(np.linalg.norm(state) ** 2 for state in states.values())


def _merged(parts):
    states = {}
    for bits in {bits for bits, _ in parts}:
        stacked = np.concatenate([state for own, state in parts if own == bits], axis=-1)
        vectors, sizes, _ = np.linalg.svd(stacked.reshape(-1, stacked.shape[-1]), full_matrices=False)
        if (kept := sizes > 1e-7).any():
            states[bits] = (vectors * sizes)[:, kept].reshape(*stacked.shape[:-1], -1)
    return states


def distance(original, compiled):
    """A trace distance, on a random entangled input, that half the diamond norm is no less than; and the mean cost.

    The original's bits count. Further bits do not, and further qubits must end at 0.
    """
    inputs = np.random.default_rng(0).normal(size=(2**original.num_qubits, 2, 2)) @ [1, 1j]
    inputs /= np.linalg.norm(inputs)
    (wanted, _), (made, cost) = run(original, inputs), run(compiled, inputs)
    size, total = 2 * 2**compiled.num_qubits, 0
    for bits in range(2**original.num_clbits):
        ours = [state for own, state in made.items() if own % 2**original.num_clbits == bits]
        theirs = wanted.get(bits, np.zeros((1, 1)))
        columns = np.hstack([np.pad(theirs, [(0, size - len(theirs)), (0, 0)]), *ours])
        r, split = np.linalg.qr(columns, mode="r"), theirs.shape[1]
        gap = r[:, :split] @ r[:, :split].conj().T - r[:, split:] @ r[:, split:].conj().T
        total += np.abs(np.linalg.eigvalsh(gap)).sum() / 2
    return total, cost
