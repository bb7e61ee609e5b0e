"""From a pytket circuit to a program."""

from functools import partial
from typing import NamedTuple

from pytket import Bit, Circuit, Qubit
from pytket.circuit import Op, OpType, StatePreparationBox, UnitID

from ..adapters.reading import Condition, Conditions, Reader
from ..adapters.states import state_preparation
from ..compiler.settings import Settings
from ..errors import InputError
from .meanings import CIRCUIT_BOXES, contents, meaning, phase_of

_KEPT = frozenset(
    [
        *("Measure", "Reset", "Collapse", "Barrier", "ClExpr", "SetBits", "CopyBits", "MultiBit"),
        *("RangePredicate", "ExplicitPredicate", "ExplicitModifier", "ClassicalTransform"),
    ]
)
_OPEN_BOXES = ("CircBox", "CustomGate")


def is_unitary(op: Op) -> bool:
    """Whether it holds nothing that must be kept."""
    name = op.type.name
    if name in _OPEN_BOXES:
        circuit = op.get_circuit()
        return not circuit.n_bits and all(is_unitary(command.op) for command in circuit)
    if name == "ConjugationBox":
        return all(map(is_unitary, filter(None, (op.get_compute(), op.get_action(), op.get_uncompute()))))
    return name not in _KEPT and not (name == "StatePreparationBox" and op.with_initial_reset())


class Command(NamedTuple):
    op: Op
    units: list[UnitID]
    opgroup: str | None


class Test(NamedTuple):
    """The first bit is the least significant."""

    bits: tuple[Bit, ...]
    value: int


class TketReader(Reader):
    def __init__(self, circuit: Circuit, settings: Settings | None = None) -> None:
        super().__init__(circuit.qubits, settings)
        self.circuit = circuit

    def read(self) -> None:
        if symbols := self.circuit.free_symbols():
            raise InputError(f"the circuit has the symbol {', '.join(sorted(map(str, symbols)))}; substitute it first")
        self.add_gates(phase_of(self.circuit))
        for command in self.circuit:
            self._add(Command(command.op, command.args, command.opgroup), ())

    def _add(self, command: Command, conditions: Conditions) -> None:
        op, units, _ = command
        name = op.type.name
        qubits = [unit for unit in units if isinstance(unit, Qubit)]
        if name == "Conditional":
            test = Test(tuple(units[: op.width]), op.value)
            inner = command._replace(op=op.op, units=units[op.width :])
            self._add(inner, (*conditions, Condition(test, test.bits, test)))
        elif name == "StatePreparationBox" and op.with_initial_reset():
            for qubit in qubits:
                self._add(Command(Op.create(OpType.Reset), [qubit], None), conditions)
            state, own = op.get_statevector(), self.indices(qubits)
            theirs = partial(meaning, StatePreparationBox(state), own, self.chooser)
            self.add_gates(state_preparation(state, own, self.chooser, theirs), conditions)
        elif name in CIRCUIT_BOXES and not is_unitary(op):
            self._add_box(command, conditions)
        elif name in _KEPT:
            bits = units[1:] if name == "Measure" else ()
            self.keep(command, qubits, conditions, measured_into=bits, resets=name == "Reset")
        else:
            self.add_gates(meaning(op, self.indices(qubits), self.chooser), conditions)

    def _add_box(self, box: Command, conditions: Conditions) -> None:
        # Each of its commands will test the condition anew.
        if any(bit in box.units[box.op.n_qubits :] for condition in conditions for bit in condition.bits):
            raise InputError(f"a conditional {box.op.type.name} acts on a bit of its own condition")
        circuit = contents(box.op)
        places = dict(zip([*circuit.qubits, *circuit.bits], box.units, strict=True))
        self.add_gates(phase_of(circuit), conditions)
        for command in circuit:
            self._add(Command(command.op, [places[unit] for unit in command.args], None), conditions)
