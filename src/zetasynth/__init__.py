"""The cheapest Clifford+T and Clifford+√T circuits for one-qubit unitaries and whole circuits."""

from .batch import synthesize_many
from .circuits import compile_circuit
from .errors import DeadlineError, InputError, ZetasynthError
from .mixing import synthesize_mixture
from .result import Result
from .synthesis import synthesize
from .targets import rx, ry, rz, u1, u2, u3, zyz

__version__ = "0.1.0"
__all__ = [
    "DeadlineError",
    "InputError",
    "Result",
    "ZetasynthError",
    "compile_circuit",
    "rx",
    "ry",
    "rz",
    "synthesize",
    "synthesize_many",
    "synthesize_mixture",
    "u1",
    "u2",
    "u3",
    "zyz",
]
