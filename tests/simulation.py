"""Compares Qiskit circuits by plain linear algebra. Nothing here imports zetasynth."""

import numpy as np
from qiskit.quantum_info import Operator

NOISE = 1e-11


def assert_close(original, compiled, bound):
    """In the operator norm, global phase included."""
    assert np.linalg.norm(Operator(original).data - Operator(compiled).data, 2) <= bound + NOISE


def apply(matrix, qubits, state):
    """`state` has one axis for each qubit, and a last one for the inputs."""
    count, axes = len(qubits), qubits[::-1]
    tensor = np.tensordot(np.reshape(matrix, [2] * 2 * count), state, (range(count, 2 * count), axes))
    return np.moveaxis(tensor, range(count), axes)


def branches(circuit, inputs=None):
    """For each sequence of outcomes, the map from the first `inputs` qubits (the others start at 0) to all."""
    count = circuit.num_qubits
    start = np.eye(2**count, 2 ** (inputs or count), dtype=complex).reshape([2] * count + [-1])
    start = np.moveaxis(start, range(count), range(count)[::-1])
    wires = {qubit: k for k, qubit in enumerate(circuit.qubits)} | {bit: bit for bit in circuit.clbits}
    return {history: state for history, _, state in _run(circuit, wires, [((), {}, start)])}


def _run(circuit, wires, paths):
    paths = [(history, bits, state * np.exp(1j * float(circuit.global_phase))) for history, bits, state in paths]
    for instruction in circuit.data:
        operation, qubits = instruction.operation, [wires[q] for q in instruction.qubits]
        clbits = [wires[bit] for bit in instruction.clbits]

        def enter(body, some, outer=(*qubits, *clbits)):
            return _run(body, dict(zip([*body.qubits, *body.clbits], outer, strict=True)), some)

        if operation.name in ("measure", "reset"):
            longer = []
            for history, bits, state in paths:
                for outcome in (0, 1):
                    kraus = np.outer(np.eye(2)[outcome if clbits else 0], np.eye(2)[outcome])
                    after = apply(kraus, qubits, state)
                    if np.linalg.norm(after) > 1e-9:
                        longer.append(((*history, outcome), bits | dict.fromkeys(clbits, outcome), after))
            paths = longer
        elif operation.name == "if_else":
            tested, value = operation.condition
            tested = list(tested) if hasattr(tested, "size") else [tested]
            holds = [sum(p[1].get(wires[bit], 0) << k for k, bit in enumerate(tested)) == value for p in paths]
            taken, others = ([p for p, h in zip(paths, holds, strict=True) if h == want] for want in (True, False))
            paths = enter(operation.blocks[0], taken)
            paths += enter(operation.blocks[1], others) if len(operation.blocks) > 1 else others
        elif operation.name == "for_loop":
            values, variable, body = operation.params
            for value in values:
                paths = enter(body.assign_parameters({variable: value}) if body.parameters else body, paths)
        elif operation.name != "barrier":
            matrix = Operator(operation).data
            paths = [(history, bits, apply(matrix, qubits, state)) for history, bits, state in paths]
    return paths


def assert_same_branches(original, compiled, bound):
    """Each outcome has the same effect, up to a phase of its own."""
    ours, theirs = branches(compiled), branches(original)
    for history in ours.keys() | theirs.keys():
        a, b = (np.reshape(side.get(history, 0), (-1,)) for side in (ours, theirs))
        phase = np.exp(1j * np.angle(np.sum(a.conj() * b)))
        assert np.linalg.norm((a * phase - b).reshape(2**original.num_qubits, -1), 2) <= bound + NOISE
