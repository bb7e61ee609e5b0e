"""The entry points."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pytket import Circuit
from pytket.passes import BasePass, CustomPass

from ..adapters.job import Compiled, Job
from ..compiler.report import Report
from ..errors import InputError, quote
from .reading import TketReader
from .writing import to_circuit


def compile_circuit(circuit: Circuit, epsilon: float, **options: Any) -> Compiled[Circuit]:
    """As `CliffordTPass`, but it makes a new circuit, with its counts and error bound, and can draw more samples."""
    return _compiled(circuit, Job(epsilon, **options))


def CliffordTPass(  # noqa: N802 (pytket's passes are functions with such names)
    epsilon: float, *, on_report: Callable[[Report], object] | None = None, **options: Any
) -> BasePass:
    """A pass to Clifford+T or Clifford+√T, with a total error of at most epsilon.

    The options are those of `zetasynth.compile_circuit`. `on_report` gets the counts and the error bound of each run.
    """
    job = Job(epsilon, **options)

    def transform(circuit: Circuit) -> Circuit:
        compiled = _compiled(circuit, job)
        if on_report:
            on_report(compiled.report)
        return compiled.circuit

    return CustomPass(transform, "zetasynth")


def _compiled(circuit: Circuit, job: Job) -> Compiled[Circuit]:
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit must be a pytket Circuit, not {quote(circuit)}")
    reader = TketReader(circuit.copy(), job.settings)
    return job.run(reader, partial(to_circuit, reader))
