"""zetasynth inside Qiskit's transpiler."""

from .circuits.gates import SqrtTdgGate, SqrtTGate
from .circuits.transpiler import ZetasynthPass, clifford_target

__all__ = ["SqrtTGate", "SqrtTdgGate", "ZetasynthPass", "clifford_target"]
