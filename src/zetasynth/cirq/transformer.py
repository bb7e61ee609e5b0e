"""The entry points."""

from typing import Any

import cirq

from ..adapters.job import Compiled, Job
from ..errors import InputError, quote
from .reading import CirqReader
from .writing import to_circuit


def compile_circuit(
    circuit: cirq.AbstractCircuit, epsilon: float, *, context: cirq.TransformerContext | None = None, **options: Any
) -> Compiled[cirq.Circuit]:
    """Compile a Cirq circuit to Clifford+T or Clifford+√T, and count the result.

    Args:
        circuit: As for `clifford_t`.
        epsilon: The bound on the error of the whole circuit.
        context: As for `clifford_t`, but nothing is logged.
        **options: Those of `zetasynth.compile_circuit`, such as ``gate_set``, ``ancillas`` and ``mix``.

    Returns:
        The new ``circuit``, a ``report`` with its counts and error bound, and ``sample()`` for further draws of a
        mixed circuit.
    """
    job = Job(epsilon, **options)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"the circuit must be a cirq.Circuit, not {quote(circuit)}")
    if not isinstance(context, cirq.TransformerContext | None):
        raise InputError(f"the context must be a cirq.TransformerContext, not {quote(context)}")
    context = context or cirq.TransformerContext()
    # A loop would repeat one draw of a mixture.
    keeps_nesting = context.deep and not job.settings.mix
    tags = context.tags_to_ignore or ()
    return job.run(lambda: CirqReader(circuit, tags, job.settings, keeps_nesting=keeps_nesting), to_circuit)


@cirq.transformer  # type: ignore[untyped-decorator]
def clifford_t(
    circuit: cirq.AbstractCircuit, *, epsilon: float, context: cirq.TransformerContext | None = None, **options: Any
) -> cirq.Circuit:
    """A Cirq transformer to Clifford+T or Clifford+√T.

    Measurements, resets and classical controls are kept. Composite gates are decomposed, Qualtran's bloqs among them,
    and the qubits that they allocate are added from ``work_0`` on. √T is ``cirq.Z**0.125``.

    Args:
        circuit: A circuit on qubits, with no unresolved symbols. It is not changed.
        epsilon: The bound on the error of the whole circuit.
        context: An operation with one of its ``tags_to_ignore`` stays as it is. With ``deep=True``, a
            `cirq.CircuitOperation` is compiled inside, and not written out. Its logger gets the counts and the error
            bound.
        **options: Those of `zetasynth.compile_circuit`, such as ``gate_set``, ``ancillas`` and ``mix``.
    """
    compiled = compile_circuit(circuit, epsilon, context=context, **options)
    if context:
        context.logger.log(str(compiled.report))
    return compiled.circuit
