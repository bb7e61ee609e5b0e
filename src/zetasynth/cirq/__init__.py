"""zetasynth as a Cirq transformer."""

from ..errors import require

require("cirq", "cirq")

from .transformer import clifford_t, compile_circuit  # noqa: E402

__all__ = ["clifford_t", "compile_circuit"]
