"""Qiskit's entry points. Qiskit loads this module on every transpile, so it imports the compiler only when used."""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import HighLevelSynthesis, UnitarySynthesis
from qiskit.transpiler.passes.synthesis.plugin import UnitarySynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..boundary import guarded
from ..errors import InputError, quote
from .gates import ROOT_GATES, STANDARD_GATES
from .transpiler import ZetasynthPass

_DELETED_ANGLE = 2e-6  # Qiskit's optimising passes drop rotations below about this
_SAFE_EPSILON = 25 * _DELETED_ANGLE
_DELETION = f"Qiskit's init stage deletes rotations below {_DELETED_ANGLE:g}, and epsilon does not cover that"
# We lower these better than Qiskit's defaults do, so they go to HighLevelSynthesis only if hls_config names them.
_OUR_OWN = {"mcx", "mcphase", "mcu1", "mcmt", "annotated", "unitary", "diagonal", "PauliEvolution"}


def _options(config: object) -> dict[str, Any]:
    if not isinstance(config, Mapping) or "epsilon" not in config:
        raise InputError("zetasynth needs an error: pass unitary_synthesis_plugin_config={'epsilon': ...}")
    for name in config:
        if not isinstance(name, str) or name in ("target", "basis_gates"):  # those are for `transpile` itself
            raise InputError(f"unknown option {quote(name)} in unitary_synthesis_plugin_config")
    return dict(config)


class _StagePass(ZetasynthPass):
    def __init__(self, config: Any, /, **options: Any) -> None:
        super().__init__(target=config.target, basis_gates=config.basis_gates, **options)
        couplings = config.coupling_map or (self.target.build_coupling_map() if self.target else None)
        self.has_couplings = couplings is not None

    def is_routed_later(self) -> bool:
        return self.has_couplings and self.property_set["layout"] is None

    def is_placed(self, dag: DAGCircuit) -> bool:
        has_layout = self.property_set["layout"] is not None
        return super().is_placed(dag) and (has_layout or self.target.build_coupling_map() is None)  # type: ignore[union-attr]


class StagePlugin(PassManagerStagePlugin):  # type: ignore[misc]
    """For ``translation_method`` and ``init_method``. Epsilon is for the whole circuit."""

    def pass_manager(self, pass_manager_config: Any, optimization_level: int | None = None) -> PassManager:
        config = pass_manager_config
        if config.approximation_degree not in (None, 1):
            raise InputError("approximation_degree would add an error that is not counted; give only an epsilon")
        options = _options(config.unitary_synthesis_plugin_config)
        if options.get("ancillas") and config.initial_layout is not None:
            warnings.warn("ancillas cannot be added, since initial_layout has no place for them", stacklevel=1)
            options = options | {"ancillas": 0}
        compile_pass = _StagePass(config, **options)
        if config.init_method != "zetasynth" and (optimization_level or 0) > 1 and compile_pass.epsilon < _SAFE_EPSILON:
            warnings.warn(f"{_DELETION}; pass init_method='zetasynth' too", stacklevel=1)
        return PassManager([*_configured_synthesis(config), compile_pass])


def _configured_synthesis(config: Any) -> list[HighLevelSynthesis]:
    named = {name for name, methods in getattr(config.hls_config, "methods", {}).items() if methods}
    if not named:
        return []
    kept = {*STANDARD_GATES, *ROOT_GATES, *CONTROL_FLOW_OP_NAMES, *_OUR_OWN} - named
    are_zero = config.qubits_initially_zero
    return [HighLevelSynthesis(config.hls_config, basis_gates=sorted(kept), qubits_initially_zero=are_zero)]


class UnitaryPlugin(UnitarySynthesisPlugin):  # type: ignore[misc]
    """For ``unitary_synthesis_method``. Epsilon is for each unitary gate."""

    min_qubits, max_qubits = 1, None
    supported_bases = None
    supports_basis_gates = True
    supports_coupling_map = supports_natural_direction = supports_pulse_optimize = False
    supports_gate_lengths = supports_gate_errors = False

    @property
    def supports_target(self) -> bool:
        # A gate that Qiskit deletes never reaches `run`. This question is all that a plugin hears beforehand.
        frame = inspect.currentframe()
        caller = frame.f_back.f_locals if frame and frame.f_back else {}
        if isinstance(caller.get("self"), UnitarySynthesis) and isinstance(caller.get("dag"), DAGCircuit):
            _warn_of_deletion(caller["self"], caller["dag"])
        return True

    def run(self, unitary: Any, **options: Any) -> DAGCircuit:
        with guarded("cannot read the unitary"):
            circuit = QuantumCircuit(len(unitary).bit_length() - 1)
            circuit.unitary(unitary, circuit.qubits)
        # Qiskit translates what comes back, so only the choice of gate set matters here.
        target = options.get("target")
        if target is not None and len(target):
            has_roots = all(target.instruction_supported("sqrt_t", (q,)) for q in range(target.num_qubits or 1))
        else:
            has_roots = "sqrt_t" in (options.get("basis_gates") or ())
        defaults: dict[str, Any] = {"gate_set": "clifford+sqrt_t"} if has_roots else {}
        config = defaults | _options(options.get("config"))
        if config.get("ancillas"):
            raise InputError("the unitary plugin cannot add ancillas; use init_method='zetasynth'")
        return ZetasynthPass(**config).run(circuit_to_dag(circuit))


def _warn_of_deletion(synthesis: UnitarySynthesis, dag: DAGCircuit) -> None:
    """In the init stage, the pass leaves unitaries on one or two qubits for later.

    Its settings are private. If Qiskit renames them, only this warning is lost.
    """
    from ..options import check_options

    if not hasattr(synthesis, "_plugin_config"):
        return
    epsilon = check_options(_options(synthesis._plugin_config)["epsilon"]).epsilon
    if getattr(synthesis, "_min_qubits", 0) > 2 and any(epsilon < gap < _SAFE_EPSILON for gap in _near_misses(dag)):
        warnings.warn(f"{_DELETION}; pass init_method='zetasynth', or an optimization_level below 2", stacklevel=1)


def _near_misses(dag: DAGCircuit) -> list[float]:
    """How far each small unitary is from the identity, from undoing the one before it, and from a product."""
    gaps: list[float] = []
    previous: dict[tuple[Any, ...], Any] = {}
    for node in dag.topological_op_nodes():
        if node.is_control_flow():
            gaps += [gap for block in node.op.blocks for gap in _near_misses(circuit_to_dag(block))]
        elif node.name == "unitary" and len(node.qargs) <= 2:
            matrix = node.op.to_matrix()
            for product in (matrix, matrix @ previous.get(node.qargs, np.eye(len(matrix)))):
                phase = np.exp(1j * np.angle(np.trace(product)))
                gaps.append(float(np.linalg.norm(product - phase * np.eye(len(matrix)), 2)))
            for order in ((0, 2, 1, 3), (0, 3, 1, 2)) if len(matrix) == 4 else ():  # a product, or one and a swap
                gaps.append(np.linalg.svd(matrix.reshape(2, 2, 2, 2).transpose(order).reshape(4, 4))[1][1] / 2)
            previous[node.qargs] = matrix
    return gaps
