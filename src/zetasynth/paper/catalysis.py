"""The paper's gadgets as Qiskit circuits."""

from qiskit.circuit import QuantumCircuit

from ..compiler.emit import catalysis
from ..program.classical import Register
from ..program.form import Block, Operation, Program
from ..qiskit.writing import to_circuit

__all__ = ["catalysis_circuit", "injection_circuit"]

_OUTCOME = Register("outcome", (0,))


def catalysis_circuit() -> QuantumCircuit:
    """Five T gates turn ``|0>|0>|catalyst>|0>`` into three states ``√T|+>``, and leave qubit 3 measured."""
    qubits = tuple(range(catalysis.FACTORY_QUBITS))
    return _alone(catalysis.factory_run(qubits, _OUTCOME), qubits)


def injection_circuit(inverse: bool = False) -> QuantumCircuit:
    """Applies √T or its inverse to qubit 0, using up a state ``√T|+>`` on qubit 1, and a T half of the time."""
    return _alone(catalysis.injection("sqrt_tdg" if inverse else "sqrt_t", 0, 1, _OUTCOME), (0, 1))


def _alone(operations: list[Operation], qubits: tuple[int, ...]) -> QuantumCircuit:
    return to_circuit(Program(Block(operations), len(qubits), 1, (Register("q", qubits),), (_OUTCOME,)))
