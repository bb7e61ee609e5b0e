"""The sizes past which OpenQASM text is refused, besides every program's. docs/reference/openqasm.md lists them."""

from ..errors import InputError

MAX_BYTES = 256 << 20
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
KEPT_GATES = 100_000
"""So does a loop that would make more gates than this, or that holds a loop which stays."""

# A step is one token of a statement in a loop, a subroutine or a gate, each time it runs.
STEPS_PER_MODIFIER = 100
STEPS_PER_FRACTIONAL_POWER = 2000
STEPS_PER_BLOCK = 3
GATES_PER_STEP = 16
FREE_STATEMENTS = 1_000_000
"""So many statements and blocks take no steps for their modifiers and their first tokens."""
FREE_TOKENS = 200
STATEMENTS_PER_WHILE_PASS = 10
"""These are the loops that can be endless."""
MAX_UNCOUNTED_STEPS = 1_000_000
"""Few enough that work which cannot be counted ahead, such as an endless loop, is refused within seconds."""
MAX_COUNTED_STEPS = 10_000_000
COUNTED_STEPS_PER_GATE = 50
"""Added to that limit for each gate that the program may make."""


def too_much_work() -> InputError:
    return InputError("the loops and subroutines take more than the limit of classical steps")


def too_large_an_integer() -> InputError:
    return InputError(f"an integer has more than {MAX_INTEGER_BITS} bits")
