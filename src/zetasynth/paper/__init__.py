"""The paper as written: its algorithms, its cost model, its catalysis circuits and its experiments.

M. Weiden, J. W. Kim, J. Kalloor, J. Kubiatowicz and C. Iancu, "Approximate synthesis of general single-qubit
unitaries over the Clifford+√T gate set" (2026).
"""

from ..cost_model import break_even_operations, catalyst_cost, counting_bound, crossover_price
from .algorithms import algorithm_1, algorithm_2, band, screen
from .subroutines import align, bilinear_forms, decode, det_phase, feasible, form, lll, round_center, se

__all__ = [
    "algorithm_1",
    "algorithm_2",
    "align",
    "band",
    "bilinear_forms",
    "break_even_operations",
    "catalyst_cost",
    "counting_bound",
    "crossover_price",
    "decode",
    "det_phase",
    "feasible",
    "form",
    "lll",
    "round_center",
    "screen",
    "se",
]
