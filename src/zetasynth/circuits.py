"""Whole circuits: from a Qiskit circuit or OpenQASM, through the compiler, and back."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .display import Displayed, Summary, counts_text
from .errors import InputError, quote, require
from .files import decode
from .mixing.mixture import random_bytes
from .options import TWO_QUBIT_COST

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from qiskit import QuantumCircuit

    from .compiler.plan import Sample
    from .compiler.report import Report
    from .compiler.settings import Settings
    from .program.form import Program
    from .qiskit.shell import Shell


@dataclass(frozen=True, repr=False)
class CompiledCircuit(Displayed):
    """What `compile_circuit` returns: a verified circuit, its counts and its error bound.

    The counts include every branch, a ``for`` loop's body as often as it runs, and a ``while`` loop's body once.

    With ``mix=True`` they are those of one sample, which `circuit`, `to_qasm` and `to_pauli` all give. Each pass of a
    loop then needs a draw of its own. If the loops would take more than 10,000,000 gates, or have ``break`` or
    ``continue``, nothing is drawn until a circuit is asked for: the counts are then the means over all samples, and
    `t_depth` is an estimate.
    """

    t_count: int
    """The number of T and T† gates."""
    sqrt_t_count: int
    """The number of √T and √T† gates. It is 0 for Clifford+T, and with ``catalyze=True``."""
    cost: float
    """`t_count`, plus ``sqrt_t_cost`` for each √T gate. Clifford gates are no part of it."""
    expected_cost: float
    """The mean cost of a run, over the samples of a mixed circuit and the outcomes of the measurements that were added.

    With ancillas it can be far below `cost`, which includes corrections that are seldom needed. The circuit's own
    branches count in full.
    """
    error_bound: float
    """A proved bound on the distance from the original circuit. It is at most ``epsilon``.

    It bounds half the diamond norm between the two. For a unitary circuit without mixing, it also bounds the operator
    norm of their difference, global phase included. With ``mix=True`` it holds for the average over fresh samples.
    """
    two_qubit_count: int
    """The number of CX and CZ gates."""
    t_depth: int
    """The most T and √T gates on any path through the circuit. A branch or loop holds all its wires until it ends."""
    ancillas: int
    """How many qubits were added after the circuit's own. The four of catalysis come last, and are beyond the limit."""
    clifford_count: int
    """The number of H, S and S† gates. Paulis and two-qubit gates are not counted here."""
    measurement_count: int
    """The number of measurements, both the circuit's own and those that were added. Resets are not counted."""
    _sample: Sample = field(repr=False)
    _report: Report = field(repr=False, compare=False)
    _shell: Shell | None = field(repr=False, compare=False)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The compiled circuit for Qiskit, built when it is first asked for. With ``mix=True``, one sample.

        Its gates are ``h s sdg x y z t tdg cx cz``, and ``sqrt_t sqrt_tdg`` for Clifford+√T. Registers, measurements,
        resets, barriers, delays, classical variables, control flow and the global phase are kept.

        Raises:
            InputError: A mixed loop cannot be written out, or Qiskit cannot hold the circuit.
        """
        return self._for_qiskit(self._sample.written())

    def sample(self, rng: Any = None) -> QuantumCircuit:
        """Like `circuit`, with a fresh draw for each occurrence of a mixed gate. Run a new one for each shot.

        Args:
            rng: A `random.Random`, a NumPy generator, a seed, or `None` for fresh entropy.

        Raises:
            InputError: As for `circuit`.
        """
        return self._for_qiskit(self._drawn(rng))

    def to_qasm(self, version: int | None = None) -> str:
        """The text of `circuit` in OpenQASM.

        Args:
            version: 2 or 3. By default 2, if that can express the circuit.

        Raises:
            InputError: That version cannot express the circuit, or a mixed loop cannot be written out.
        """
        return "".join(qasm_lines(self._sample.written(), version, 2))

    def to_pauli(self) -> QuantumCircuit:
        """`circuit` as Pauli-product rotations and measurements, for Pauli-based computation.

        The result is a Qiskit circuit of ``PauliProductRotationGate`` and ``PauliProductMeasurement``. It is proved
        equal to `circuit`, and has the same global phase.

        - A T gate becomes a rotation by ±π/4, and a √T gate one by ±π/8.
        - The Cliffords move to the end, also past barriers and delays. There they are at most four rotations by ±π/2
          or ±π for each qubit. Those in a branch, loop or box move to the end of its body, or stand before a jump.
        - A reset becomes a measurement into one more bit, ``reset_outcome``, and a rotation by ±π that depends on it.

        >>> import zetasynth as zs
        >>> source = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0], q[1]; t q[1];'
        >>> first = zs.compile_circuit(source, 1e-6).to_pauli().data[0].operation
        >>> first.pauli(), first.params
        (Pauli('ZX'), [0.7853981633974483])

        Raises:
            InputError: As for `circuit`.
            VerificationError: The proof failed, which is a bug in zetasynth.
        """
        return self._pauli_form(self._sample.written())

    def sample_pauli(self, rng: Any = None) -> QuantumCircuit:
        """A fresh draw, as from `sample`, in the form of `to_pauli`.

        Args:
            rng: As for `sample`. The same seed gives the same draw in both.

        Raises:
            InputError: As for `circuit`.
            VerificationError: As for `to_pauli`.
        """
        return self._pauli_form(self._drawn(rng))

    def logical_counts(self) -> dict[str, int]:
        """The counts for a resource estimator, under the keys of ``qdk.estimator.LogicalCounts``.

        ``numQubits`` includes the ancillas. ``tCount`` is `expected_cost`, so a √T gate counts as its price, and
        ``measurementCount`` is a mean in the same way; both are rounded up. ``rotationCount``, ``rotationDepth``,
        ``cczCount`` and ``ccixCount`` are 0, since all those gates have become T gates.
        """
        return self._report.logical_counts()

    def to_dict(self) -> dict[str, Any]:
        """The numbers from `t_count` to `measurement_count`, by name and ready for JSON."""
        return self._report.to_dict()

    def _drawn(self, rng: Any) -> Program:
        return self._sample.plan.draw(random_bytes(rng))

    def _for_qiskit(self, program: Program) -> QuantumCircuit:
        from .qiskit.writing import to_circuit

        return to_circuit(program, self._shell)

    def _pauli_form(self, written: Program) -> QuantumCircuit:
        from .compiler.check import checked_pauli_form
        from .program.pauli_products import as_pauli_products

        return self._for_qiskit(checked_pauli_form(written, as_pauli_products(written)))

    def _summary(self) -> Summary:
        remarks = [counts_text(self.t_count, self.sqrt_t_count), f"error bound {self.error_bound:.4g}"]
        if self.expected_cost != self.cost:
            remarks.append(f"expected cost {self.expected_cost:.6g}")
        counts = {"two-qubit gates": self.two_qubit_count, "H and S gates": self.clifford_count}
        counts |= {"measurements": self.measurement_count, "T depth": self.t_depth, "ancillas": self.ancillas}
        return Summary(f"cost {self.cost:.12g}", remarks, [(name, str(count)) for name, count in counts.items()])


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
    share: str = "linked",
    ancillas: int = 0,
    two_qubit_cost: float = TWO_QUBIT_COST,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **unknown: Any,
) -> CompiledCircuit:
    """Compile a circuit to Clifford+T or Clifford+√T, with a total error of at most epsilon.

    The result is checked as a whole before it is returned. This needs the ``qiskit`` extra.

    >>> import zetasynth as zs
    >>> source = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cu1(0.3) q[0], q[1];'
    >>> compiled = zs.compile_circuit(source, 1e-6)
    >>> compiled
    cost 128 (128 T; error bound 8.83e-07)
    >>> compiled.t_count, compiled.two_qubit_count
    (128, 16)

    Args:
        circuit: A Qiskit ``QuantumCircuit``, the text of an OpenQASM 2 or 3 program, or the path of one.
        epsilon: The bound on the error of the whole circuit, below 1. See `CompiledCircuit.error_bound`. Below 1e-15
            it gets a warning, since a circuit's angles are doubles.
        gate_set: ``"clifford+t"`` or ``"clifford+sqrt_t"``.
        sqrt_t_cost: The price of a √T gate in T gates, at least 1.
        effort: How long to search for each gate: ``"fast"``, ``"default"`` or ``"proof"``. It bounds work, not time,
            so results repeat exactly. No effort proves a whole circuit optimal.
        mix: Draw each inexact gate at random from a few, which takes about half the T gates. The error bound then
            holds only for the average, so run a new `CompiledCircuit.sample` for each shot.
        seed: Fixes the one sample that a mixed result holds as `CompiledCircuit.circuit`.
        catalyze: With ``gate_set="clifford+sqrt_t"``, make each √T gate from Clifford+T, measurement and feed-forward.
            That adds four qubits, if the circuit has a √T gate.
        share: Where two-qubit gates may be added so that rotations share T gates: between qubits that the circuit
            has ``"linked"`` already, between ``"all"``, or nowhere if it is ``"off"``.
        ancillas: At most this many clean qubits may be added to save T gates. They need measurement and feed-forward.
        two_qubit_cost: The price of a CX or CZ in T gates. It steers every choice, and is no part of
            `CompiledCircuit.cost`. Use 0 where Cliffords are free, as in Pauli-based computation.
        workers: How many processes to use; all cores by default. The result does not depend on it.
        executor: Any `concurrent.futures.Executor`, to use instead of our own processes.
        progress: Whether to show a progress bar on standard error.

    Returns:
        A `~zetasynth.circuits.CompiledCircuit`, which has the circuit, its counts and its error bound.

    Raises:
        InputError: An argument is not valid, or the circuit cannot be compiled. The message names the cause, such as
            an unbound parameter, an opaque gate, an angle known only at run time, or an inexact gate in a ``while``
            loop. The limits are 10,000,000 gates, 20,000 qubits and 100 levels of nesting; a loop that stays a loop
            counts once.
        VerificationError: The result failed its check. That is a bug in zetasynth, and not a fault of the input.
        ZetasynthError: Qiskit is not installed.
    """
    from .compiler.pipeline import compile_program
    from .compiler.settings import check_settings

    settings = check_settings(
        epsilon,
        gate_set=gate_set,
        sqrt_t_cost=sqrt_t_cost,
        effort=effort,
        mix=mix,
        catalyze=catalyze,
        share=share,
        ancillas=ancillas,
        two_qubit_cost=two_qubit_cost,
        workers=workers,
        executor=executor,
        progress=progress,
        **unknown,
    )
    source = random_bytes(seed)
    require("qiskit", "qiskit")
    program, shell = _read(circuit, settings)
    sample, report = compile_program(program, settings).counted(source)
    return CompiledCircuit(**report.to_dict(), _sample=sample, _report=report, _shell=shell)


def qasm_lines(written: Program, version: int | None, preferred: int) -> Iterator[str]:
    """Without a version, in the preferred one if that can express the program."""
    from .qasm import writing

    if version not in (None, 2, 3):
        raise InputError(f"the OpenQASM version must be 2 or 3, not {quote(version)}")
    return writing.lines(written, version or (3 if writing.needs_version_3(written) else preferred))


def _read(source: object, settings: Settings) -> tuple[Program, Shell | None]:
    if isinstance(source, str | os.PathLike):
        from .qasm import reading

        if isinstance(source, str) and (";" in source or "\n" in source) and not os.path.isfile(source):
            return reading.parse(decode(source.encode(errors="replace")), Path()).program, None
        return reading.load(source).program, None
    from qiskit import QuantumCircuit

    from .qiskit.reading import to_program

    if not isinstance(source, QuantumCircuit):
        raise InputError(f"the circuit must be a QuantumCircuit, OpenQASM text or a path, not {quote(source)}")
    return to_program(source, settings)
