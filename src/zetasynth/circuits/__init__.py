"""Whole circuits. The modules here need Qiskit, so this one imports none of them until it is called."""

from __future__ import annotations

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..errors import ZetasynthError
from ..options import check_options, refuse_unknown

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from qiskit import QuantumCircuit

    from .compiler import CompiledCircuit


def require(module: str, extra: str) -> None:
    if not find_spec(module):
        raise ZetasynthError(
            f"this needs {module}; install zetasynth with its '{extra}' extra: pip install '.[{extra}]'"
        )


def compile_circuit(
    circuit: QuantumCircuit | str | os.PathLike[str],
    epsilon: float,
    *,
    gate_set: str = "clifford+t",
    sqrt_t_cost: float = 3,
    effort: str = "default",
    mix: bool = False,
    seed: int = 0,
    catalyze: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **unknown: Any,
) -> CompiledCircuit:
    """Compile a circuit to Clifford+T or Clifford+√T, with a total error of at most epsilon.

    >>> import zetasynth as zs
    >>> source = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; rz(0.3) q[0]; cx q[0], q[1]; rz(-0.3) q[0];'
    >>> compiled = zs.compile_circuit(source, 1e-6)
    >>> compiled.t_count, compiled.error_bound
    (0, 0.0)

    Args:
        circuit: A `QuantumCircuit`, the text of an OpenQASM 2 or 3 program, or the path of one.
        epsilon: The bound on the error of the whole circuit.
        mix: Use mixtures. The bound then holds for the average over circuits from ``sample``, one for each shot.
        seed: For the one sample that a mixed result holds as ``circuit``.
        catalyze: Replace √T by Clifford+T, measurement and feed-forward.

    The other arguments are those of `synthesize` and `synthesize_many`.
    """
    refuse_unknown(unknown)
    options = check_options(epsilon, gate_set=gate_set, sqrt_t_cost=sqrt_t_cost, effort=effort, workers=workers)
    require("qiskit", "qiskit")
    from .compiler import compile_checked
    from .qasm.reading import as_circuit

    return compile_checked(as_circuit(circuit), options, executor, progress, mix=mix, catalyze=catalyze, rng=seed)
