"""The sizes past which OpenQASM text is refused, besides those of every program. docs/openqasm.md lists them."""

from ..errors import InputError

MAX_BYTES = 64 << 20
"""Of a file and all that it includes."""
MAX_INCLUDES = 100
MAX_BLOCK_NESTING = 50
MAX_INTEGER_BITS = 1024
"""Of a type other than bits, and of a sum, product or power."""
MAX_ARRAY_SIZE = 1_000_000
MAX_LOOP_PASSES = 2**62
MAX_EXPRESSION_SIZE = 500
"""Operators and operands in one expression that is evaluated while the circuit runs."""
QUBITS_PER_GATE = 16
"""A barrier or a delay counts as one more gate for each so many of its qubits."""
KEPT_LOOP = 256
"""A longer loop stays a loop if all its passes are alike."""

# A step is one token of a statement in a loop or a subroutine, each time it runs.
MAX_COUNTED_STEPS = 50_000_000
MAX_UNCOUNTED_STEPS = 2_000_000
"""Few enough that work which cannot be counted ahead, such as an endless loop, is refused within seconds."""


def too_much_work() -> InputError:
    return InputError(
        f"the classical part takes more than {MAX_UNCOUNTED_STEPS:,} steps that cannot be counted ahead,"
        f" or more than {MAX_COUNTED_STEPS:,} in all"
    )


def too_large_an_integer() -> InputError:
    return InputError(f"an integer has more than {MAX_INTEGER_BITS} bits")
