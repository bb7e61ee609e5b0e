"""The transpiler pass, and targets with √T."""

import heapq
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import ControlFlowOp, ForLoopOp, IfElseOp, QuantumCircuit, SwitchCaseOp, WhileLoopOp
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Target, TransformationPass

from ..algebra.words import TURNS
from ..errors import InputError
from ..options import check_options
from .compiler import compile_checked
from .gates import GATES, ROOT_GATES

_CONTROL_FLOW = {"if_else": IfElseOp, "for_loop": ForLoopOp, "while_loop": WhileLoopOp, "switch_case": SwitchCaseOp}
_SPENT = "zetasynth_error_bound"


def clifford_target(
    num_qubits: int, coupling_map: CouplingMap | Sequence[Sequence[int]] | None = None, *, sqrt_t: bool = True
) -> Target:
    """A Qiskit `Target` with Cliffords, T, √T unless `sqrt_t` is false, measurement, reset and control flow."""
    if coupling_map is not None and not isinstance(coupling_map, CouplingMap):
        coupling_map = CouplingMap(coupling_map)
    names = [name for name in GATES if sqrt_t or name not in ROOT_GATES]
    target = Target.from_configuration(
        [*names, "measure", "reset"], num_qubits, coupling_map, custom_name_mapping=ROOT_GATES
    )
    for name, kind in _CONTROL_FLOW.items():
        target.add_instruction(kind, name=name)
    return target


class ZetasynthPass(TransformationPass):  # type: ignore[misc]
    """`compile_circuit` as a pass. The error bound goes in the property set, as ``zetasynth_error_bound``.

    With a target or a list of basis gates, the output uses only what they offer, and √T if they have it.
    If the pass runs again in the same pass manager, it spends only what is left of epsilon.
    """

    def __init__(
        self, epsilon: float, *, target: Target | None = None, basis_gates: Sequence[str] | None = None, **options: Any
    ) -> None:
        super().__init__()
        self.target = target if target is not None and len(target) else None
        self.basis = set(self.target.operation_names if self.target else basis_gates or ())
        if self.basis & ROOT_GATES.keys():
            options.setdefault("gate_set", "clifford+sqrt_t")
        self.epsilon, self.options = check_options(epsilon, **options).epsilon, options
        if options.keys() & {"deadline", "window"}:
            raise InputError("deadline and window are for single targets; choose an effort instead")
        self._spellings: dict[str, QuantumCircuit] = {}

    def name(self) -> str:
        return "zetasynth"

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        spent = self.property_set[_SPENT] or 0.0
        options = check_options(float(self.epsilon) - spent if spent else self.epsilon, **self.options)
        compiled = compile_checked(dag_to_circuit(dag, copy_operations=False), options)
        self.property_set[_SPENT] = spent + compiled.error_bound
        circuit = compiled.circuit
        return circuit_to_dag(self._in_basis(circuit, range(circuit.num_qubits)) if self.basis else circuit)

    def _in_basis(self, circuit: QuantumCircuit, wires: Sequence[int]) -> QuantumCircuit:
        result = circuit.copy_empty_like()
        places = dict(zip(circuit.qubits, wires, strict=True))

        def add(name: str, qubits: Sequence[Any]) -> None:
            if name in self.basis:
                result._append(GATES[name], qubits, ())
            else:
                result.compose(self._respell(name), qubits, inplace=True, copy=False)

        for instruction in circuit.data:
            name, qubits = instruction.name, instruction.qubits
            if name in ("cx", "cz"):
                for step, *positions in self._link(name, places[qubits[0]], places[qubits[1]]):
                    add(step, [qubits[k] for k in positions])
            elif name in GATES and name not in self.basis:
                add(name, qubits)
            elif instruction.is_control_flow():
                flow: ControlFlowOp = instruction.operation
                bodies = [self._in_basis(body, [places[qubit] for qubit in qubits]) for body in flow.blocks]
                result._append(instruction.replace(operation=flow.replace_blocks(bodies)))
            else:
                result._append(instruction)
        return result

    def _link(self, name: str, first: int, second: int) -> list[tuple[Any, ...]]:
        """A CX or CZ by whichever of the two the device has, in whichever direction."""
        ways = [way for way in itertools.product((name, "cx", "cz"), ((0, 1), (1, 0))) if way[0] in self.basis]
        if not ways:
            raise InputError("the basis has neither cx nor cz")
        pair = first, second
        # Before routing, the pair need not be coupled at all.
        supported = (
            w for w in ways if self.target and self.target.instruction_supported(w[0], [pair[k] for k in w[1]])
        )
        native, order = next(supported, ways[0])
        flips = [("h", k) for k in ({1} if name == "cx" else set()) ^ ({order[1]} if native == "cx" else set())]
        return [*flips, (native, *order), *flips]

    def _respell(self, name: str) -> QuantumCircuit:
        """A gate that the basis lacks, by the cheapest few that it has."""
        if name not in self._spellings:
            usable = [gate for gate in GATES if gate in self.basis and GATES[gate].num_qubits == 1]
            matrices = {gate: Operator(GATES[gate]).data for gate in (*usable, name)}
            queue: list[tuple[tuple[int, int], tuple[str, ...], Any]] = [((0, 0), (), np.eye(2))]
            seen: list[Any] = []
            while queue and len(seen) < 1000:
                (cost, length), gates, matrix = heapq.heappop(queue)
                if abs(overlap := np.vdot(matrix, matrices[name])) > 2 - 1e-9:
                    self._spellings[name] = spelled = QuantumCircuit(1, global_phase=float(np.angle(overlap)))
                    for gate in gates:
                        spelled.append(GATES[gate], [0])
                    return spelled
                if all(abs(np.vdot(matrix, other)) < 2 - 1e-9 for other in seen):
                    seen.append(matrix)
                    for gate in usable:
                        price = abs(4 // TURNS[gate]) if gate in TURNS else 0
                        heapq.heappush(queue, ((cost + price, length + 1), (*gates, gate), matrices[gate] @ matrix))
            raise InputError(f"the basis cannot express the gate {name}")
        return self._spellings[name]
