"""The transpiler pass."""

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass

from ..boundary import guarded, writing_circuit
from ..errors import InputError, quote
from ..program.sequences import ROOT_GATES

if TYPE_CHECKING:
    from ..program.form import Program

_BOUND = "zetasynth_error_bound"
_RUN = "zetasynth_run"
_SPENT = "zetasynth_spent"
_JUMPS_CHECKED = "zetasynth_jumps_checked"
_JUMPS_SKIP_SWAPS = "break and continue skip the swaps that Qiskit's router puts at the end of a loop"


class ZetasynthPass(TransformationPass):  # type: ignore[misc]
    """A transpiler pass to Clifford+T or Clifford+√T.

    It is `zetasynth.compile_circuit` as a pass. The error bound goes in the property set, as ``zetasynth_error_bound``.
    With a target or a list of basis gates, each qubit gets only the gates that it has, and √T if it has that.
    Rotations share T gates along the target's couplings, once the circuit keeps to those.
    Ancillas are added only before layout, and only as many as the target has room for.
    If the pass runs again within one run of a pass manager, it spends only what is left of epsilon.

    Args:
        epsilon: The bound on the error of the whole circuit.
        target: The device, such as one from `clifford_target`. It overrides ``basis_gates``.
        basis_gates: The names of the gates that the result may use. By default, those of `zetasynth.compile_circuit`.
        share: As for `zetasynth.compile_circuit`.
        ancillas: As for `zetasynth.compile_circuit`.
        two_qubit_cost: As for `zetasynth.compile_circuit`.
        **options: ``gate_set``, ``sqrt_t_cost``, ``effort`` and ``workers``, as there.
    """

    def __init__(
        self,
        epsilon: float,
        *,
        target: Target | None = None,
        basis_gates: Sequence[str] | None = None,
        share: str = "linked",
        ancillas: int = 0,
        two_qubit_cost: float = 0.1,
        **options: Any,
    ) -> None:
        # Qiskit loads this module on every transpile, so it must stay cheap.
        from ..options import SHARES, check_choice, check_count, check_options, check_two_qubit_cost

        super().__init__()
        if not isinstance(target, Target | None):
            raise InputError(f"target must be a Qiskit Target, not {quote(target)}")
        if isinstance(basis_gates, str) or not isinstance(basis_gates, Iterable | None):
            raise InputError(f"basis_gates must be a list of names, not {quote(basis_gates)}")
        self.target = target if target is not None and len(target) else None
        self.basis = set(self.target.operation_names if self.target else basis_gates or ())
        if self.basis.intersection(ROOT_GATES):
            options.setdefault("gate_set", "clifford+sqrt_t")
        self.epsilon, self.options = check_options(epsilon, **options).epsilon, options
        self.share, self.ancillas = check_choice(share, "share", SHARES), check_count(ancillas, "ancillas", 0)
        self.two_qubit_cost = check_two_qubit_cost(two_qubit_cost)
        if options.keys() & {"deadline", "window"}:
            raise InputError("deadline and window are for single targets; choose an effort instead")

    def name(self) -> str:
        return "zetasynth"

    def execute(self, passmanager_ir: DAGCircuit, state: Any, callback: Any = None) -> Any:
        # Calling a pass hands it the property set of its last call, so that alone does not tell runs apart.
        properties = state.property_set
        properties[_SPENT] = properties[_BOUND] if properties[_RUN] is state.workflow_status else None
        properties[_RUN] = state.workflow_status
        return super().execute(passmanager_ir, state, callback)

    def is_placed(self, dag: DAGCircuit) -> bool:
        """Whether the circuit's qubits are the target's."""
        return self.target is not None and dag.num_qubits() <= (self.target.num_qubits or dag.num_qubits())

    def is_routed_later(self) -> bool:
        """Only a stage of Qiskit's pipeline can know that it is."""
        return False

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        from ..compiler.pipeline import compile_program
        from ..compiler.settings import Settings
        from ..mixing.mixture import random_bytes
        from ..options import check_options
        from .basis import Basis
        from .reading import to_program
        from .writing import to_circuit

        if not isinstance(dag, DAGCircuit):
            raise InputError(f"run takes a DAGCircuit, not {quote(dag)}; for a circuit, call the pass itself")
        spent = self.property_set.pop(_SPENT, None)
        options = check_options(float(self.epsilon) - spent if spent else self.epsilon, **self.options)
        with guarded("cannot read the circuit or the target"):
            original, ancillas = dag_to_circuit(dag, copy_operations=False), self._ancillas(dag, is_first=spent is None)
            # With ancillas, the circuit has still to be routed.
            is_placed = self.is_placed(dag) and not (ancillas and self._couplings(dag) is not None)
            couplings, rootless = self._couplings(dag) if is_placed else None, self._rootless_qubits(dag, is_placed)
        settings = Settings(
            options,
            share=self.share,
            ancillas=ancillas,
            two_qubit_cost=self.two_qubit_cost,
            couplings=couplings,
            rootless_qubits=rootless,
        )
        program, shell = to_program(original, settings)
        self._check_routed_jumps(program)
        written, report = compile_program(program, settings).realise(random_bytes(0))
        self.property_set[_BOUND] = (spent or 0.0) + report.error_bound
        circuit = to_circuit(self._ready_for_routing(written), shell)
        if report.ancillas and (indices := self.property_set["original_qubit_indices"]) is not None:
            self.property_set["original_qubit_indices"] = indices | {q: k for k, q in enumerate(circuit.qubits)}
        with writing_circuit():
            if self.basis:
                basis = Basis(sorted(self.basis), self.target if is_placed else None)
                circuit = basis.translate(circuit, range(circuit.num_qubits))
            return circuit_to_dag(circuit, copy_operations=False)

    def _check_routed_jumps(self, program: "Program") -> None:
        """Only the router's own output tells: compiling may write out the loops that shielded the jumps."""
        from .jumps import has_exposed_jump

        if self.property_set["final_layout"] is None or self.property_set[_JUMPS_CHECKED]:
            return
        if has_exposed_jump(program):
            raise InputError(f"{_JUMPS_SKIP_SWAPS}; pass init_method='zetasynth' too, which prevents that")
        self.property_set[_JUMPS_CHECKED] = True

    def _ready_for_routing(self, program: "Program") -> "Program":
        from .jumps import has_exposed_jump, with_jumps_shielded

        if not (self.is_routed_later() and has_exposed_jump(program)):
            return program
        if self.basis and "for_loop" not in self.basis:
            raise InputError(f"{_JUMPS_SKIP_SWAPS}; preventing that takes for_loop, which the target does not have")
        return with_jumps_shielded(program)

    def _ancillas(self, dag: DAGCircuit, *, is_first: bool) -> int:
        if not self.ancillas or not is_first:
            return 0
        if self.property_set["layout"] is not None:
            warnings.warn("ancillas cannot be added after layout; pass init_method='zetasynth' too", stacklevel=1)
            return 0
        if self.target is None:
            return self.ancillas
        if missing := [name for name in ("measure", "if_else") if name not in self.basis]:
            raise InputError(f"ancillas need measurement and feed-forward, and the target has no {missing[0]}")
        room = self.ancillas if self.target.num_qubits is None else self.target.num_qubits - dag.num_qubits()
        return max(min(self.ancillas, int(room)), 0)

    def _couplings(self, dag: DAGCircuit) -> frozenset[tuple[int, int]] | None:
        coupling_map = self.target.build_coupling_map() if self.target else None
        if coupling_map is None:
            return None
        return frozenset(pair for pair in coupling_map.get_edges() if max(pair) < dag.num_qubits())

    def _rootless_qubits(self, dag: DAGCircuit, is_placed: bool) -> frozenset[int]:
        """Before layout, a qubit could land anywhere."""
        if self.target is None or not self.basis.intersection(ROOT_GATES):
            return frozenset()
        device = range(self.target.num_qubits or 0)
        lacking = [q for q in device if not any(self.target.instruction_supported(name, (q,)) for name in ROOT_GATES)]
        return frozenset(lacking if is_placed or not lacking else device)
