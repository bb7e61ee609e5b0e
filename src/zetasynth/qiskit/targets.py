"""Qiskit targets with √T."""

from collections.abc import Sequence

from qiskit.circuit import BreakLoopOp, ContinueLoopOp, ForLoopOp, IfElseOp, SwitchCaseOp, WhileLoopOp
from qiskit.transpiler import CouplingMap, Target

from ..boundary import guarded
from ..errors import quote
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
    """A Qiskit `Target` with Cliffords, T, √T, measurement, reset and control flow, for `transpile` or `ZetasynthPass`.

    Args:
        num_qubits: How many qubits the device has.
        coupling_map: The pairs of qubits that have CX and CZ, each with its control first. By default all pairs do.
        sqrt_t: Whether the device has `SqrtTGate` and `SqrtTdgGate`. The compiler uses them where it does.
    """
    names = [name for name in GATES if sqrt_t or name not in ROOT_GATES]
    with guarded(f"there is no target with num_qubits={quote(num_qubits)} and coupling_map={quote(coupling_map)}"):
        if coupling_map is not None and not isinstance(coupling_map, CouplingMap):
            coupling_map = CouplingMap(coupling_map)
        target = Target.from_configuration(
            [*names, "measure", "reset"], num_qubits, coupling_map, custom_name_mapping=ROOT_GATES
        )
    for name, kind in _CONTROL_FLOW.items():
        target.add_instruction(kind, name=name)
    return target
