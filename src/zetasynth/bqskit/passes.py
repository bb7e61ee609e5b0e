"""The entry points."""

from typing import Any

from bqskit.compiler.basepass import BasePass
from bqskit.compiler.passdata import PassData
from bqskit.ir import Circuit

from ..adapters.job import Compiled, Job
from ..errors import InputError, quote
from .reading import BqskitReader
from .writing import to_circuit


def compile_circuit(circuit: Circuit, epsilon: float, **options: Any) -> Compiled[Circuit]:
    """Compile a BQSKit circuit to Clifford+T or Clifford+√T, up to a global phase, and count the result.

    Args:
        circuit: A circuit on qubits. It is not changed.
        epsilon: The bound on the error of the whole circuit.
        **options: Those of `zetasynth.compile_circuit`, but for ``ancillas`` and ``catalyze``.

    Returns:
        The new ``circuit``, a ``report`` with its counts and error bound, and ``sample()`` for further draws of a
        mixed circuit.
    """
    return _compiled(circuit, _job(epsilon, options))


class CliffordTPass(BasePass):  # type: ignore[misc]
    """A BQSKit pass to Clifford+T or Clifford+√T, up to a global phase.

    The counts and the error bound go in the pass data, under ``"zetasynth_report"``, and the bound is added to its
    ``error``.

    Args:
        epsilon: The bound on the error of the circuit that the pass is given; in a `ForEachBlockPass`, of each block.
        **options: Those of `zetasynth.compile_circuit`, but for ``ancillas`` and ``catalyze``. ``workers`` is 1 by
            default.
    """

    key = "zetasynth_report"

    def __init__(self, epsilon: float, **options: Any) -> None:
        # BQSKit's runtime has a worker on every core already.
        self.job = _job(epsilon, {"workers": 1} | options)

    async def run(self, circuit: Circuit, data: PassData) -> None:
        compiled = _compiled(circuit, self.job)
        circuit.become(compiled.circuit, False)
        data[self.key] = compiled.report
        data.error += compiled.report.error_bound


def _job(epsilon: float, options: dict[str, Any]) -> Job:
    job = Job(epsilon, **options)
    for name in ("ancillas", "catalyze"):
        if options.get(name):
            raise InputError(f"the option {name} needs feed-forward, which a BQSKit circuit cannot express")
    return job


def _compiled(circuit: Circuit, job: Job) -> Compiled[Circuit]:
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit must be a BQSKit Circuit, not {quote(circuit)}")
    return job.run(lambda: BqskitReader(circuit, job.settings), to_circuit)
