"""Qiskit's entry points. Qiskit loads this module on every transpile, so it imports the compiler only when used."""

import warnings
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes.synthesis.plugin import UnitarySynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..errors import InputError

_DELETED_ANGLE = 2e-6  # Qiskit's optimising passes drop rotations below about this


def _make_pass(config: dict[str, Any] | None, target: Any, basis_gates: Any) -> Any:
    from .transpiler import ZetasynthPass

    if "epsilon" not in (config or {}):
        raise InputError("zetasynth needs an error: pass unitary_synthesis_plugin_config={'epsilon': ...}")
    return ZetasynthPass(target=target, basis_gates=basis_gates, **(config or {}))


class StagePlugin(PassManagerStagePlugin):  # type: ignore[misc]
    """For ``translation_method`` and ``init_method``. Epsilon is for the whole circuit."""

    def pass_manager(self, pass_manager_config: Any, optimization_level: int | None = None) -> PassManager:
        config = pass_manager_config
        if config.approximation_degree not in (None, 1):
            raise InputError("approximation_degree would add an error that is not counted; give only an epsilon")
        compile_pass = _make_pass(config.unitary_synthesis_plugin_config, config.target, config.basis_gates)
        if (
            config.init_method != "zetasynth"
            and (optimization_level or 0) > 1
            and compile_pass.epsilon < 25 * _DELETED_ANGLE
        ):
            warnings.warn(
                f"Qiskit's init stage deletes rotations below {_DELETED_ANGLE:g}, and epsilon does not cover that;"
                " pass init_method='zetasynth' too",
                stacklevel=1,
            )
        return PassManager([compile_pass])


class UnitaryPlugin(UnitarySynthesisPlugin):  # type: ignore[misc]
    """For ``unitary_synthesis_method``. Epsilon is for each unitary gate."""

    min_qubits, max_qubits = 1, None
    supported_bases = None
    supports_basis_gates = supports_target = True
    supports_coupling_map = supports_natural_direction = supports_pulse_optimize = False
    supports_gate_lengths = supports_gate_errors = False

    def run(self, unitary: Any, **options: Any) -> DAGCircuit:
        circuit = QuantumCircuit(len(unitary).bit_length() - 1)
        circuit.unitary(unitary, circuit.qubits)
        # Qiskit translates what comes back, so only the choice of gate set matters here.
        names = set(getattr(options.get("target"), "operation_names", None) or options.get("basis_gates") or ())
        defaults = {"gate_set": "clifford+sqrt_t"} if "sqrt_t" in names else {}
        return _make_pass(defaults | (options.get("config") or {}), None, None).run(circuit_to_dag(circuit))
