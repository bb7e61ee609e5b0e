"""Other circuits for an operator: PennyLane's own decomposition rules, and Toffolis for its arithmetic and lookups."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import pennylane as qml
from pennylane.operation import Operator

from ..adapters.gates import Qubits, joined
from ..program import arithmetic, lookup
from ..program.form import Block, CliffordGate

_Indices = Callable[[Iterable[Hashable]], Qubits]


def as_lookups(rom: Operator, indices: _Indices, *, is_target_zero: bool) -> list[Block]:
    """For a clean QROM. Those without work wires become unary iteration in the compiler's ancillas."""
    table, index, targets = qml.math.unwrap(rom.data)[0], indices(rom.control_wires), indices(rom.target_wires)
    if not index:
        return []
    lookups = [lookup.as_polynomial(table, index, targets, borrowed) for borrowed in (indices(rom.work_wires), ())]
    lookups.append(lookup.entry_by_entry(table, index, targets))
    if is_target_zero or min(len(rom.work_wires) // len(targets) + 1, len(table)) == 1:
        return lookups
    # With room for a second entry, PennyLane looks it up twice, which gives other targets than 0 a sign.
    hadamards = Block([CliffordGate(target, "h") for target in targets])
    return [joined(hadamards, own, hadamards, own) for own in lookups]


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


def _with_spare_work_wires(rom: Operator) -> list[Operator]:
    """Its rule leaves garbage on other wires than its decomposition does, which gives its `Select` no work wires."""
    parts = rom.decomposition()
    spare = [wire for wire in rom.work_wires if not any(wire in part.wires for part in parts)]
    return [qml.Select(part.ops, part.control, spare) if type(part) is qml.Select else part for part in parts]


def as_toffolis(operator: Operator, indices: _Indices) -> Block | None:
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
