"""Other circuits for an operator: PennyLane's own decomposition rules, and Toffolis for its Fourier arithmetic."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import pennylane as qml
from pennylane.operation import Operator

from ..adapters.gates import Qubits, joined
from ..program import arithmetic
from ..program.form import Block


def is_trusted(operator: Operator) -> bool:
    """Whether what is offered for it may be taken even where that is too large to simulate."""
    return type(operator) in (qml.Select, qml.Adder) or (type(operator) is qml.QROM and operator.clean)


def decompositions(operator: Operator, *, may_allocate: bool = False) -> Iterator[list[Operator]]:
    """By each rule that applies, whether or not the user has enabled PennyLane's graph."""
    for rule in qml.list_decomps(operator):
        try:
            sizes = operator.resource_params
            if not rule.is_applicable(**sizes) or (rule.get_work_wire_spec(**sizes).total and not may_allocate):
                continue
            with qml.queuing.AnnotatedQueue() as queue:
                rule(*operator.parameters, wires=operator.wires, **operator.hyperparameters)
        except Exception:  # a rule may fail in any way, and none is needed
            continue
        yield queue.queue
    if type(operator) is qml.QROM and not operator.clean:
        yield _with_spare_work_wires(operator)


def _with_spare_work_wires(lookup: Operator) -> list[Operator]:
    """Its rule leaves garbage on other wires than its decomposition does, which gives its `Select` no work wires."""
    parts = lookup.decomposition()
    spare = [wire for wire in lookup.work_wires if not any(wire in part.wires for part in parts)]
    return [qml.Select(part.ops, part.control, spare) if type(part) is qml.Select else part for part in parts]


def as_toffolis(operator: Operator, indices: Callable[[Iterable[Hashable]], Qubits]) -> Block | None:
    """For sums and products modulo the size of their register."""
    if type(operator) is qml.Adder:
        register, settings = indices(operator.hyperparameters["x_wires"])[::-1], operator.hyperparameters
        is_whole = settings["mod"] == 1 << len(register)
        return arithmetic.constant_addition(int(settings["k"]), register) if is_whole else None
    if type(operator) not in (qml.OutAdder, qml.OutMultiplier):
        return None
    x, y, total = (indices(operator.hyperparameters[f"{name}_wires"])[::-1] for name in ("x", "y", "output"))
    if operator.hyperparameters["mod"] != 1 << len(total):
        return None
    if type(operator) is qml.OutMultiplier:
        shorter, longer = sorted((x, y), key=len)
        return arithmetic.multiplication(shorter, longer, total)
    return joined(arithmetic.addition(x, total, y), arithmetic.addition(y, total, x))


def work_wires(operator: Operator) -> Sequence[Hashable]:
    return list(getattr(operator, "work_wires", None) or operator.hyperparameters.get("work_wires") or ())


def restored_wires(operator: Operator) -> set[Hashable]:
    """Those among its own wires that it is sure to leave as it found them."""
    if isinstance(operator, qml.ops.Adjoint | qml.ops.Controlled | qml.ops.Pow):
        return restored_wires(operator.base)
    return set(operator.work_wires) if type(operator) is qml.QROM and operator.clean else set()
