"""What synthesis returns."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from flint import arb

from .algebra.balls import Precision
from .algebra.products import multiply_gates
from .display import Displayed, Summary, counts_text, gates_text
from .errors import InputError, quote, require
from .targets import Unitary

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from qiskit import QuantumCircuit


@dataclass(frozen=True, repr=False)
class Circuit(Displayed):
    """A one-qubit gate sequence that approximates a target."""

    gates: tuple[str, ...]
    """In time order, from ``h s sdg x y z t tdg sqrt_t sqrt_tdg``."""
    t_count: int
    """The number of T and T† gates."""
    sqrt_t_count: int
    """The number of √T and √T† gates, where √T is diag(1, exp(iπ/8))."""
    cost: float
    """``t_count + sqrt_t_cost * sqrt_t_count``."""
    distance: float
    """``sqrt(1 - |tr(U†V)|² / 4)`` between the gates and the target; 0 if it is too small to tell from 0."""
    global_phase: float
    """The target is close to exp(i global_phase) times the product of the gates."""
    lde: int
    """The least denominator exponent. √2 to this power takes the entries of the gates' product into Z[ζ16]."""

    def matrix(self) -> NDArray[np.complex128]:
        """exp(i global_phase) times the product of the gates, so that it is close to the target entry by entry."""
        product = multiply_gates(self.gates)
        with Precision(80):
            return Unitary(product.quaternion(), arb.pi() * product.determinant / 16 + self.global_phase).matrix()

    def to_qiskit(self) -> QuantumCircuit:
        """A Qiskit circuit on one qubit, with the global phase."""
        require("qiskit", "qiskit")
        from qiskit import qasm2

        circuit = qasm2.loads(self.to_qasm(2))
        circuit.global_phase = self.global_phase
        return circuit

    def to_qasm(self, version: int = 2) -> str:
        """A complete OpenQASM program. Version 2 has no global phase and gives it in a comment."""
        return _qasm(self, version)

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"gates": list(self.gates)}

    def _summary(self) -> Summary:
        remarks = [counts_text(self.t_count, self.sqrt_t_count), f"distance {self.distance:.4g}"]
        details = [("gates, first to last", gates_text(self.gates)), ("global phase", repr(self.global_phase))]
        return Summary(f"cost {self.cost:.12g}", remarks, details)


@dataclass(frozen=True, repr=False)
class Result(Circuit):
    """The cheapest circuit found within epsilon, and what is proved about it."""

    optimal: bool
    """Whether the cost is proved to be the least, that is, ``cost == lower_bound``."""
    lower_bound: float
    """No circuit within epsilon costs less than this. It is proved, never estimated."""
    method: str
    """The route that found the circuit, which is ``tree_walk``, ``norm_equation``, ``euler`` or ``window``."""

    def _summary(self) -> Summary:
        cost, remarks, details = super()._summary()
        proof = "proved optimal" if self.optimal else f"lower bound {self.lower_bound:.12g}"
        return Summary(cost, [*remarks, proof], [*details, ("method", self.method)])


def _qasm(circuit: Circuit, version: int) -> str:
    if version not in (2, 3):
        raise InputError(f"the OpenQASM version must be 2 or 3, not {quote(version)}")
    lines = [f"OPENQASM {version}.0;", f'include "{"qelib1" if version == 2 else "stdgates"}.inc";']
    for name, angle in (("sqrt_t", "pi/8"), ("sqrt_tdg", "-pi/8")):
        if name in circuit.gates:
            lines.append(f"gate {name} a {{ {'u1' if version == 2 else 'p'}({angle}) a; }}")
    lines.append("qreg q[1];" if version == 2 else "qubit[1] q;")
    if circuit.global_phase:
        phase = repr(circuit.global_phase)
        lines.append(f"// global phase: {phase}" if version == 2 else f"gphase({phase});")
    return "\n".join([*lines, *(f"{gate} q[0];" for gate in circuit.gates), ""])
