"""The entry points."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import pennylane as qml
from pennylane.tape import QuantumScript

from ..adapters.job import Compiled, Job
from ..compiler.report import Report
from ..errors import InputError, quote
from .reading import TapeReader
from .writing import to_tape


def compile_circuit(tape: QuantumScript, epsilon: float, **options: Any) -> Compiled[QuantumScript]:
    """As `clifford_t` on one tape, but the result has the counts and the error bound too, and can draw more samples."""
    job = Job(epsilon, **options)
    if not isinstance(tape, QuantumScript):
        raise InputError(f"the circuit must be a tape, not {quote(tape)}; for a QNode, use clifford_t")
    if tape.batch_size is not None:
        raise InputError("the tape has a batch of parameters; use clifford_t, which compiles each member")
    if job.settings.ancillas or job.settings.catalyze:
        for measurement in tape.measurements:
            if not measurement.wires and measurement.mv is None:
                raise InputError(f"{quote(measurement)} would include the added qubits; give it wires")
    reader = TapeReader(tape, job.settings)
    return job.run(reader, partial(to_tape, reader))


@qml.transform  # type: ignore[untyped-decorator]
def clifford_t(
    tape: QuantumScript, epsilon: float, *, on_report: Callable[[Report], object] | None = None, **options: Any
) -> tuple[Sequence[QuantumScript], Callable[[Sequence[Any]], Any]]:
    """Compile a tape, a quantum function or a QNode to Clifford+T or Clifford+√T, with an error of at most epsilon.

    The options are those of `zetasynth.compile_circuit`. `on_report` gets the counts and the error bound of each tape.
    """
    tapes, gather = ([tape], itemgetter(0)) if tape.batch_size is None else qml.transforms.broadcast_expand(tape)
    results = [compile_circuit(member, epsilon, **options) for member in tapes]
    if on_report:
        for compiled in results:
            on_report(compiled.report)
    return [compiled.circuit for compiled in results], gather
