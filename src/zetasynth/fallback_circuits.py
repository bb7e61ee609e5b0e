"""One target to fallback circuits that can be run: `synthesize_fallback` and its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .display import Displayed, Summary, gates_text
from .errors import InputError, quote, require
from .fallback.gadget import ANCILLA, DATA, OUTCOME
from .fallback.result import Member, Solution
from .fallback.search import solve_fallback
from .mixing.mixture import draw, random_bytes
from .options import Options, check_options, refuse_unknown
from .program.classical import Register
from .program.form import Program
from .synthesis import checked_target
from .targets import Target

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

FIELDS = ("members", "probabilities", "expected_cost", "worst_cost", "distance")
"""The keys of `Fallback.to_dict`."""


@dataclass(frozen=True, repr=False)
class FallbackCircuit(Displayed, Member):
    """Qubit 0 is the data. Qubit 1 is the ancilla, which must start in 0 and ends there. One bit is overwritten.

    Each round has two CX gates and one measurement of the ancilla, and needs no reset. Gates depend only on the last
    outcome. No condition is nested, and none holds a measurement.
    """

    def to_qiskit(self) -> QuantumCircuit:
        """With the global phase of the outcome in which no round fails."""
        require("qiskit", "qiskit")
        from .qiskit.writing import to_circuit

        return to_circuit(self._program())

    def to_qasm(self, version: int = 3) -> str:
        """A complete OpenQASM program."""
        from .qasm.writing import lines

        return "".join(lines(self._program(), version))

    def to_dict(self) -> dict[str, Any]:
        """The numbers, and ``stages`` in time order, ready for JSON.

        A stage has ``rounds``, each of which runs if all before it have failed. ``failures`` holds the probability that
        it then fails too. The ``last`` gates run if all have failed, so a stage without rounds is a plain run of gates.
        """
        stages = [
            {"rounds": [list(gates) for gates in gadget.rounds], "failures": list(failures), "last": list(gadget.last)}
            for gadget, failures in zip(self.gadgets, self.failures, strict=True)
        ]
        names = ("expected_cost", "worst_cost", "failure_probability", "distance")
        return {"stages": stages} | {name: getattr(self, name) for name in names}

    def _program(self) -> Program:
        return Program(self.block, 2, 1, (Register("q", (DATA, ANCILLA)),), (Register("c", (OUTCOME.index,)),))

    def _summary(self) -> Summary:
        details = []
        for gadget, failures in zip(self.gadgets, self.failures, strict=True):
            for gates, failure in zip(gadget.rounds, failures, strict=True):
                details.append((f"round, failing with probability {failure:.3g}", gates_text(gates)))
            details.append(("if all rounds fail" if failures else "gates", gates_text(gadget.last)))
        return _summary_of(self, "outcomes", details)


@dataclass(frozen=True, repr=False)
class Fallback(Displayed, Solution):
    """One fallback circuit, or a mixture of several."""

    members: tuple[FallbackCircuit, ...]
    """The most probable first. If mixed, there are up to four for a rotation and 32 for a general target."""

    def sample(self, rng: Any = None) -> FallbackCircuit:
        """Draws one member. `rng` is a `random.Random`, a NumPy generator, a seed, or None for fresh entropy."""
        return self.members[draw(self.probabilities, random_bytes(rng))]

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON. The probabilities are exact, as text such as ``3/4``."""
        return {name: getattr(self, name) for name in FIELDS} | {
            "members": [member.to_dict() for member in self.members],
            "probabilities": [str(probability) for probability in self.probabilities],
        }

    def _summary(self) -> Summary:
        if len(self.members) == 1:
            return _summary_of(self, "outcomes", self.members[0]._summary().details)
        weighted = zip(self.probabilities, self.members, strict=True)
        details = [(f"probability {float(probability):.4g}", repr(member)) for probability, member in weighted]
        return _summary_of(self, f"outcomes and a mixture of {len(self.members)}", details)


def _summary_of(result: Member | Solution, chances: str, details: list[tuple[str, str]]) -> Summary:
    remarks = [f"mean over {chances}", f"at worst {result.worst_cost:.12g}", f"distance {result.distance:.4g}"]
    return Summary(f"cost {result.expected_cost:.6g}", remarks, details)


def synthesize_fallback(
    target: Any,
    epsilon: float,
    *,
    mix: bool = False,
    gate_set: str = "clifford+t",
    sqrt_t_cost: float = 3,
    effort: str = "default",
    **unknown: object,
) -> Fallback:
    """Find a circuit with one ancilla, measurement and feed-forward, at the least expected cost found.

    The guarantee is for the channel over all measurement outcomes, and a rare outcome may be much further off. Without
    `mix`, the mean of the outcomes' own distances is below epsilon, so it also holds for someone who reads them.

    >>> import zetasynth as zs
    >>> zs.synthesize_fallback(zs.rz("pi/128"), 1e-6)
    cost 20.8872 (mean over outcomes; at worst 86; distance 9.548e-07)

    Where a plain circuit or mixture costs no more, that is returned, and leaves the ancilla alone. That is so for exact
    targets, for some small angles, and for most general targets above 1e-15, or 1e-24 if mixed. Every target works down
    to 1e-100. No lower bound is claimed.

    Args:
        mix: Mix several such circuits, for half the cost. The guarantee is then also for the mean over fresh samples.
        effort: How many words are tried, and whether a rotation may have one, two or three rounds.

    The other arguments are those of `synthesize`.

    Returns:
        A `~zetasynth.fallback_circuits.Fallback`.
    """
    refuse_unknown(unknown)
    if not isinstance(mix, bool):
        raise InputError(f"mix must be True or False, not {quote(mix)}")
    options = check_options(epsilon, gate_set=gate_set, sqrt_t_cost=sqrt_t_cost, effort=effort)
    return runnable_fallback(checked_target(target, options), options, mix)


def runnable_fallback(target: Target, options: Options, mix: bool) -> Fallback:
    solution = solve_fallback(target, options, mix)
    members = tuple(FallbackCircuit(**vars(member)) for member in solution.members)
    return Fallback(members, solution.probabilities, solution.distance)
