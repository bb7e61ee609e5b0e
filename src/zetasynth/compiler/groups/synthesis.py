"""Gates for all that a circuit asks for, within one allowance of error."""

from ...parallel import Workers
from ...program.form import Choice
from ..settings import Settings
from .budget import Budget
from .candidates import Request, exact_choice

__all__ = ["Request", "exact_choice", "synthesize"]


def synthesize(
    weights: dict[Request, float], allowance: float, settings: Settings, workers: Workers
) -> dict[Request, Choice]:
    """`weights` says how often each request occurs. The errors, so weighted, add up to at most the allowance."""
    return Budget(weights, allowance, settings).spend(workers) if weights else {}
