"""zetasynth as a PennyLane transform."""

from ..errors import require

require("pennylane", "pennylane")

from .transform import clifford_t, compile_circuit  # noqa: E402

__all__ = ["clifford_t", "compile_circuit"]
