"""zetasynth inside Qiskit's transpiler."""

from .gates import SqrtTdgGate, SqrtTGate
from .targets import clifford_target
from .transpiler import ZetasynthPass

__all__ = ["SqrtTGate", "SqrtTdgGate", "ZetasynthPass", "clifford_target"]
