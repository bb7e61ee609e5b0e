"""zetasynth as a BQSKit pass.

The result uses ``HGate SGate SdgGate XGate YGate ZGate TGate TdgGate CXGate CZGate``. √T is ``SqrtTGate``, and its
inverse is a ``U1Gate`` frozen at −π/8. A BQSKit circuit has no global phase, so the error bound holds up to one.

Measurements, resets and barriers are kept, and a ``CircuitGate`` is opened. The machine model is not read. Qudits are
refused, and so are ``ancillas`` and ``catalyze``, which need feed-forward.
"""

from ..errors import require

require("bqskit", "bqskit")

from .passes import CliffordTPass, compile_circuit  # noqa: E402

__all__ = ["CliffordTPass", "compile_circuit"]
