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
from .mixing.mixture import RandomBytes, random_bytes
from .options import TWO_QUBIT_COST

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from qiskit import QuantumCircuit

    from .compiler.plan import Plan
    from .compiler.report import Report
    from .compiler.settings import Settings
    from .program.form import Program
    from .qiskit.shell import Shell


@dataclass(frozen=True, repr=False)
class CompiledCircuit(Displayed):
    """Counts include every branch, and a for loop's body as often as it runs."""

    t_count: int
    sqrt_t_count: int
    cost: float
    expected_cost: float
    """The mean over samples and over the outcomes of the measurements that were added; `cost` is their worst case."""
    error_bound: float
    """A rigorous bound on the distance from the original circuit; at most epsilon."""
    two_qubit_count: int
    t_depth: int
    """The most T and √T gates on any path through the circuit."""
    ancillas: int
    """How many qubits were added after the circuit's own. Those of catalysis come last, and are beyond the limit."""
    clifford_count: int
    """H, S and S† gates. Paulis are not counted."""
    measurement_count: int
    _sample: Program | None = field(repr=False)
    """None if it is too long to be written."""
    _report: Report = field(repr=False, compare=False)
    _plan: Plan = field(repr=False, compare=False)
    _shell: Shell | None = field(repr=False, compare=False)

    @property
    def _written(self) -> Program:
        return self._sample or self._plan.realise(random_bytes(0))[0]  # which says what is in the way

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """Built when it is first asked for. For a mixed circuit, one sample; the counts and `cost` are that one's."""
        from .qiskit.writing import to_circuit

        return to_circuit(self._written, self._shell)

    def sample(self, rng: Any = None) -> QuantumCircuit:
        """A circuit with a fresh draw for each occurrence of a mixed gate. `rng` is as for `Mixture.sample`."""
        return realised(self._plan, random_bytes(rng), self._shell).circuit

    def to_qasm(self, version: int | None = None) -> str:
        """By default in version 2, if that can express the circuit."""
        return "".join(qasm_lines(self._written, version, 2))

    def to_pauli(self) -> QuantumCircuit:
        """As Pauli-product rotations and measurements, up to a global phase, with the Cliffords moved to the end.

        Those in a branch or loop move to the end of its body. All Cliffords are written as a few rotations.
        """
        return self._pauli_form(self._written)

    def _pauli_form(self, written: Program) -> QuantumCircuit:
        from .compiler.check import checked_pauli_form
        from .program.pauli_products import as_pauli_products
        from .qiskit.writing import to_circuit

        return to_circuit(checked_pauli_form(written, as_pauli_products(written)), self._shell)

    def logical_counts(self) -> dict[str, int]:
        """The expected counts, under the keys of ``qdk.estimator.LogicalCounts``. A √T counts as its price."""
        return self._report.logical_counts()

    def to_dict(self) -> dict[str, Any]:
        """The numbers, ready for JSON."""
        return self._report.to_dict()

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
        share: Where rotations may get two-qubit gates in order to share T gates: between qubits that the circuit
            has ``"linked"`` already, between ``"all"``, or nowhere if it is ``"off"``.
        ancillas: At most this many clean qubits may be added, with measurement and feed-forward.
        two_qubit_cost: The price of a CX or CZ in T gates. It steers every choice, and is no part of ``cost``.

    The other arguments are those of `synthesize` and `synthesize_many`.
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
    return realised(compile_program(program, settings), source, shell)


def realised(plan: Plan, source: RandomBytes, shell: Shell | None) -> CompiledCircuit:
    written, report = plan.counted(source)
    return CompiledCircuit(**report.to_dict(), _sample=written, _report=report, _plan=plan, _shell=shell)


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
