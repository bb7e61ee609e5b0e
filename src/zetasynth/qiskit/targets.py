"""Qiskit targets with √T."""

from collections.abc import Sequence

from qiskit.circuit import BreakLoopOp, ContinueLoopOp, ForLoopOp, IfElseOp, SwitchCaseOp, WhileLoopOp
from qiskit.transpiler import CouplingMap, Target

from .gates import GATES, ROOT_GATES

_CONTROL_FLOW = {
    "if_else": IfElseOp,
    "for_loop": ForLoopOp,
    "while_loop": WhileLoopOp,
    "switch_case": SwitchCaseOp,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
}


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
