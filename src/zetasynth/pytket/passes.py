"""The entry points."""

from collections.abc import Callable
from typing import Any

from pytket import Circuit
from pytket.passes import BasePass, CustomPass

from ..adapters.job import Compiled, Job, check_callback
from ..compiler.report import Report
from ..errors import InputError, quote
from .reading import TketReader
from .writing import to_circuit


def compile_circuit(circuit: Circuit, epsilon: float, **options: Any) -> Compiled[Circuit]:
    """Compile a pytket circuit to Clifford+T or Clifford+√T, and count the result.

    Args:
        circuit: It must have no free symbols, and is not changed.
        epsilon: The bound on the error of the whole circuit.
        **options: Those of `zetasynth.compile_circuit`, such as ``gate_set``, ``ancillas`` and ``mix``.

    Returns:
        The new ``circuit``, a ``report`` with its counts and error bound, and ``sample()`` for further draws of a
        mixed circuit.
    """
    return _compiled(circuit, Job(epsilon, **options))


def CliffordTPass(  # noqa: N802 (pytket's passes are functions with such names)
    epsilon: float, *, on_report: Callable[[Report], object] | None = None, **options: Any
) -> BasePass:
    """Make a pytket pass to Clifford+T or Clifford+√T. Its ``apply`` compiles a circuit in place.

    Boxes are opened. Measurements, resets, conditions and classical operations are kept. √T is ``U1(0.125)``.

    Args:
        epsilon: The bound on the error of the whole circuit.
        on_report: A function that is called after each run, with the counts and the error bound.
        **options: Those of `zetasynth.compile_circuit`, such as ``gate_set``, ``ancillas`` and ``mix``.
    """
    job = Job(epsilon, **options)
    check_callback(on_report)

    def transform(circuit: Circuit) -> Circuit:
        compiled = _compiled(circuit, job)
        if on_report:
            on_report(compiled.report)
        return compiled.circuit

    return CustomPass(transform, "zetasynth")


def _compiled(circuit: Circuit, job: Job) -> Compiled[Circuit]:
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit must be a pytket Circuit, not {quote(circuit)}")
    return job.run(lambda: TketReader(circuit.copy(), job.settings), to_circuit)
