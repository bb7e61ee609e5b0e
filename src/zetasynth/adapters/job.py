"""One compilation for an SDK: the options of `compile_circuit`, the compiler, and the result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

from ..boundary import writing_circuit
from ..compiler.pipeline import compile_program
from ..compiler.plan import Plan, Sample
from ..compiler.report import Report
from ..compiler.settings import Settings, check_settings
from ..errors import InputError, quote, require
from ..mixing.mixture import random_bytes
from ..program.form import Program
from .reading import Reader, reading_circuit

Circuit = TypeVar("Circuit")
AnyReader = TypeVar("AnyReader", bound=Reader)


@dataclass(frozen=True)
class Compiled(Generic[Circuit]):
    """What each SDK's `compile_circuit` returns: a circuit in that SDK's own type, and its numbers."""

    circuit: Circuit = field(repr=False)
    """For a mixed circuit, one sample, as for `CompiledCircuit`."""
    report: Report
    """The counts, the cost and the error bound, under the names of `~zetasynth.circuits.CompiledCircuit`."""
    _plan: Plan = field(repr=False, compare=False)
    _write: Callable[[Program], Circuit] = field(repr=False, compare=False)

    def sample(self, rng: Any = None) -> Circuit:
        """A circuit with a fresh draw for each occurrence of a mixed gate. `rng` is as for `Mixture.sample`."""
        return self._write(self._plan.draw(random_bytes(rng)))

    def logical_counts(self) -> dict[str, int]:
        """As for `CompiledCircuit`."""
        return self.report.logical_counts()


class _Counted(Compiled[Circuit]):
    """Its loops are long, so its circuit is drawn only if it is asked for, and not for a comparison."""

    _sample: Sample
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, sample: Sample, report: Report, write: Callable[[Program], Circuit]) -> None:
        vars(self).update(_sample=sample, report=report, _plan=sample.plan, _write=write)

    @cached_property
    def circuit(self) -> Circuit:
        return self._write(self._sample.written())


class Job:
    """Checks the options at once, but holds them as they were given, so that a pass can be pickled."""

    def __init__(self, epsilon: float, /, *, seed: Any = 0, **options: Any) -> None:
        self.epsilon, self.seed, self.options = epsilon, seed, options
        check_settings(epsilon, **options)
        random_bytes(seed)
        require("qiskit", "qiskit")

    @property
    def settings(self) -> Settings:
        return check_settings(self.epsilon, **self.options)

    def run(
        self, make_reader: Callable[[], AnyReader], to_circuit: Callable[[AnyReader, Program], Circuit]
    ) -> Compiled[Circuit]:
        with reading_circuit():
            reader = make_reader()
            program = reader.program()
        sample, report = compile_program(program, self.settings).counted(random_bytes(self.seed))
        write = partial(_in_own_type, to_circuit, reader)
        if sample.drawn is None:
            return _Counted(sample, report, write)
        return Compiled(write(sample.drawn), report, sample.plan, write)


def _in_own_type(to_circuit: Callable[[AnyReader, Program], Circuit], reader: AnyReader, program: Program) -> Circuit:
    with writing_circuit():
        return to_circuit(reader, program)


def check_callback(on_report: object) -> None:
    if on_report is not None and not callable(on_report):
        raise InputError(f"on_report must be a function, not {quote(on_report)}")
