"""zetasynth as a BQSKit pass."""

from ..errors import require

require("bqskit", "bqskit")

from .passes import CliffordTPass, compile_circuit  # noqa: E402

__all__ = ["CliffordTPass", "compile_circuit"]
