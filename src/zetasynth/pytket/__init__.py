"""zetasynth as a pytket pass."""

from ..errors import require

require("pytket", "pytket")

from .passes import CliffordTPass, compile_circuit  # noqa: E402

__all__ = ["CliffordTPass", "compile_circuit"]
