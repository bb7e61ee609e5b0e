"""The whole-circuit check. It imports none of the passes; docs/internals/verification.md has the argument."""

from .derivations import checked_catalysis, checked_error
from .pauli_form import checked_pauli_form
from .samples import check_sample

__all__ = ["check_sample", "checked_catalysis", "checked_error", "checked_pauli_form"]
