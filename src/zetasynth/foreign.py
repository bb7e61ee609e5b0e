"""Other libraries' one-qubit gates and tensors, as matrices and numbers.

A library is imported only for one of its own objects, so it is loaded already.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from .boundary import guarded
from .errors import InputError, quote


def plain_number(value: Any) -> Any:
    """The number in a tensor with no dimensions. Anything else comes back as it is."""
    # NumPy's own `item` would make numbers of time spans and masked values.
    is_tensor = getattr(value, "shape", None) == () and _library(type(value)) != "numpy"
    if is_tensor and hasattr(value, "item"):
        try:
            return value.item()
        except (TypeError, ValueError, RuntimeError):  # it is being traced
            raise InputError(f"the tensor {quote(value)} has no value yet") from None
    return value.numpy() if is_tensor and hasattr(value, "numpy") else value


def plain_matrix(value: Any) -> Any:
    """The matrix of an SDK's gate, operation or circuit on one qubit. Anything else comes back as it is."""
    for kind in type(value).__mro__:
        matrix_of = _MATRICES.get((_library(kind), kind.__name__))
        if matrix_of:
            with guarded(f"the target {quote(value)} has no unitary matrix"):
                return matrix_of(value)
    return value


def _library(kind: type) -> str:
    return str(kind.__module__).partition(".")[0]  # Qiskit's singleton gates have no module


def _check_width(qubit_count: int) -> None:
    """Before the matrix is made, since it could be huge."""
    if qubit_count != 1:
        raise InputError(f"the target is on {qubit_count} qubits, not one; compile it as a circuit")


def _cirq(value: Any) -> Any:
    cirq = import_module("cirq")
    _check_width(cirq.num_qubits(value))
    return cirq.unitary(value)


def _pennylane(operator: Any) -> Any:
    qml = import_module("pennylane")
    _check_width(len(operator.wires))
    if isinstance(operator, qml.ops.Conditional):  # its matrix ignores the condition
        raise InputError(f"the target {quote(operator)} depends on a measurement")
    with qml.QueuingManager.stop_recording():
        return qml.math.unwrap([qml.matrix(operator)])[0]


def _pytket(value: Any) -> Any:
    _check_width(value.n_qubits)
    return value.get_unitary()


def _bqskit(value: Any) -> Any:
    _check_width(value.num_qudits)
    return value.get_unitary().numpy


def _qiskit(value: Any) -> Any:
    _check_width(value.num_qubits)
    return import_module("qiskit.quantum_info").Operator(value).data


_MATRICES: dict[tuple[str, str], Callable[[Any], Any]] = {
    **{("cirq", name): _cirq for name in ("Gate", "Operation", "AbstractCircuit")},
    ("pennylane", "Operator"): _pennylane,
    **{("pytket", name): _pytket for name in ("Op", "Circuit")},
    ("pytket", "Command"): lambda command: _pytket(command.op),
    **{("bqskit", name): _bqskit for name in ("Gate", "Operation", "Circuit")},
    **{("qiskit", name): _qiskit for name in ("QuantumCircuit", "Instruction", "Operation", "BaseOperator")},
    ("qiskit", "Operator"): lambda operator: operator.data,  # it need not be on qubits
}
