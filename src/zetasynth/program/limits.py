"""The sizes past which a circuit is refused. docs/reference/circuits.md lists them."""

from ..errors import InputError

MAX_GATES = 10_000_000
MAX_OPERATIONS = 3 * MAX_GATES
"""A gate is several operations of the form."""
MAX_QUBITS = 20_000
MAX_BITS = 200_000
MAX_NESTING = 100


def too_many_gates() -> InputError:
    return InputError(f"the circuit expands to more than {MAX_GATES:,} gates")


def too_many_qubits(count: int) -> InputError:
    return InputError(f"the circuit has {count} qubits; the limit is {MAX_QUBITS}")


def too_deep(limit: int = MAX_NESTING) -> InputError:
    return InputError(f"gates, branches or loops nest more than {limit} deep")
