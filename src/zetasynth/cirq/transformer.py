"""The entry points."""

from functools import partial
from typing import Any

import cirq

from ..adapters.job import Compiled, Job
from ..errors import InputError, quote
from .reading import CirqReader
from .writing import to_circuit


def compile_circuit(
    circuit: cirq.AbstractCircuit, epsilon: float, *, context: cirq.TransformerContext | None = None, **options: Any
) -> Compiled[cirq.Circuit]:
    """As `clifford_t`, but the result has the counts and the error bound too, and can draw more samples."""
    job = Job(epsilon, **options)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"the circuit must be a cirq.Circuit, not {quote(circuit)}")
    context = context or cirq.TransformerContext()
    # A loop would repeat one draw of a mixture.
    keeps_nesting = context.deep and not job.settings.mix
    reader = CirqReader(circuit, context.tags_to_ignore, job.settings, keeps_nesting=keeps_nesting)
    return job.run(reader, partial(to_circuit, reader))


@cirq.transformer  # type: ignore[untyped-decorator]
def clifford_t(
    circuit: cirq.AbstractCircuit, *, epsilon: float, context: cirq.TransformerContext | None = None, **options: Any
) -> cirq.Circuit:
    """Compile to Clifford+T or Clifford+√T, with a total error of at most epsilon.

    The options are those of `zetasynth.compile_circuit`. The counts and the error bound go to the context's logger.
    """
    compiled = compile_circuit(circuit, epsilon, context=context, **options)
    if context:
        context.logger.log(str(compiled.report))
    return compiled.circuit
