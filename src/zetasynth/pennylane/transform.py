"""The entry points."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import pennylane as qml
from pennylane.tape import QuantumScript

from ..adapters.job import Compiled, Job, check_callback
from ..adapters.reading import reading_circuit
from ..compiler.report import Report
from ..errors import InputError, quote
from .reading import TapeReader
from .writing import to_tape


def compile_circuit(tape: QuantumScript, epsilon: float, **options: Any) -> Compiled[QuantumScript]:
    """Compile one tape to Clifford+T or Clifford+√T, and count the result.

    Args:
        tape: A tape with no batch of parameters. For a QNode, use `clifford_t`.
        epsilon: The bound on the error of the whole circuit.
        **options: Those of `zetasynth.compile_circuit`, such as ``gate_set``, ``ancillas`` and ``mix``.

    Returns:
        The new ``circuit``, a ``report`` with its counts and error bound, and ``sample()`` for further draws of a
        mixed circuit.
    """
    job = Job(epsilon, **options)
    if not isinstance(tape, QuantumScript):
        raise InputError(f"the circuit must be a tape, not {quote(tape)}; for a QNode, use clifford_t")
    with reading_circuit():
        if tape.batch_size is not None:
            raise InputError("the tape has a batch of parameters; use clifford_t, which compiles each member")
        for measurement in tape.measurements if job.settings.ancillas or job.settings.catalyze else ():
            if not measurement.wires and measurement.mv is None:
                raise InputError(f"{quote(measurement)} would include the added qubits; give it wires")
    return job.run(lambda: TapeReader(tape, job.settings), to_tape)


@qml.transform  # type: ignore[untyped-decorator]
def clifford_t(
    tape: QuantumScript, epsilon: float, *, on_report: Callable[[Report], object] | None = None, **options: Any
) -> tuple[Sequence[QuantumScript], Callable[[Sequence[Any]], Any]]:
    """A PennyLane transform to Clifford+T or Clifford+√T.

    Templates are decomposed. Measurements and conditions are kept. The new gates are constants, and have no gradient.
    √T is ``PhaseShift(π/8)``.

    Args:
        tape: A QNode, a quantum function or a tape. As with any transform, a QNode gives a QNode, and a tape gives a
            batch of tapes with a function for their results.
        epsilon: The bound on the error of each whole tape.
        on_report: A function that is called for each compiled tape, with the counts and the error bound.
        **options: Those of `zetasynth.compile_circuit`, such as ``gate_set``, ``ancillas`` and ``mix``.
    """
    check_callback(on_report)
    with reading_circuit():
        tapes, gather = ([tape], itemgetter(0)) if tape.batch_size is None else qml.transforms.broadcast_expand(tape)
    results = [compile_circuit(member, epsilon, **options) for member in tapes]
    if on_report:
        for compiled in results:
            on_report(compiled.report)
    return [compiled.circuit for compiled in results], gather
