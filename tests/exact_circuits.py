"""Exact circuits whose least T counts are known."""

import itertools

from qiskit import QuantumCircuit


def parity_phases(width, parities):
    """A T gate on each parity."""
    circuit = QuantumCircuit(width)
    for parity in parities:
        *controls, target = [qubit for qubit in range(width) if parity >> qubit & 1]
        for control in controls:
            circuit.cx(control, target)
        circuit.t(target)
        for control in controls:
            circuit.cx(control, target)
    return circuit


def multiplier(bits):
    """Adds the product of two polynomials over GF(2) to a third."""
    circuit = QuantumCircuit(4 * bits - 1)
    for i, j in itertools.product(range(bits), repeat=2):
        circuit.ccx(i, bits + j, 2 * bits + i + j)
    return circuit


def ladder(controls):
    """An X gate with that many controls, on borrowed qubits."""
    circuit, first = QuantumCircuit(2 * controls - 1), controls
    rungs = [(k + 2, first + k, first + k + 1) for k in range(controls - 2)]
    for gate in [*rungs[::-1], (0, 1, first), *rungs[:-1]] * 2:
        circuit.ccx(*gate)
    return circuit
