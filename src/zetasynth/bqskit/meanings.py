"""What each of BQSKit's gates means. A subclass of a listed gate is not that gate."""

import copy
from collections.abc import Iterator, Sequence

import numpy as np
from bqskit.ir import Circuit, Gate
from bqskit.ir import gates as library

from ..adapters import gates
from ..adapters.gates import Qubits, half_turns, table_gate
from ..adapters.offers import Chooser
from ..algebra.cliffords import Y, Z
from ..errors import InputError, quote
from ..program import diagonals, modifiers
from ..program.angle import QUARTER_TURN, Angle
from ..program.form import Block

_SAME_NAMES = "X Y Z H S Sdg T Tdg SX RX RY RZ U1 U2 U3 CX CY CZ CH CS CT CP CU CRX CRY CRZ RXX RYY RZZ CCX CCP"
_TABLE_NAMES = {
    **{getattr(library, f"{name}Gate"): name.lower() for name in f"{_SAME_NAMES} Swap ISwap FSIM Sycamore".split()},
    library.SqrtTGate: "sqrt_t",
    library.U1qGate: "r",
    library.SqrtCNOTGate: "csx",
    library.SqrtISwapGate: "sqrt_iswap",
    library.BGate: "berkeley",
    library.IToffoliGate: "ccix",
    library.RCCXGate: "rccx",
    library.RC3XGate: "rcccx",
}
_QUARTER_TURNS = {library.XXGate: "rxx", library.YYGate: "ryy", library.ZZGate: "rzz"}
_MULTIPLEXED_AXES = {library.MPRYGate: Y, library.MPRZGate: Z}


def meaning(gate: Gate, parameters: Sequence[float], qubits: Qubits, chooser: Chooser) -> Block:
    with gates.expanding(type(gate).__name__):
        return _meaning(gate, parameters, qubits, chooser)


def _meaning(gate: Gate, parameters: Sequence[float], qubits: Qubits, chooser: Chooser) -> Block:
    kind, name = type(gate), type(gate).__name__
    values = [gates.real(value, name) for value in parameters]
    if kind in _TABLE_NAMES:
        return table_gate(_TABLE_NAMES[kind], list(map(Angle.of, values)), qubits)
    if kind in _QUARTER_TURNS:
        return table_gate(_QUARTER_TURNS[kind], [QUARTER_TURN], qubits)
    if kind is library.PhasedXZGate:
        return table_gate("phased_xz", list(map(half_turns, values)), qubits)
    if kind in (library.IdentityGate, library.BarrierPlaceholder):
        return Block()
    if kind is library.DiagonalGate:
        return gates.from_diagonal(np.exp(1j * np.array([0, *values])), qubits, name)
    if kind in _MULTIPLEXED_AXES:
        target = qubits[gate.target_qubit]
        controls = [qubit for qubit in reversed(qubits) if qubit != target]
        return diagonals.uniformly_controlled(controls, target, _MULTIPLEXED_AXES[kind], np.array(values))
    if kind is library.CircuitGate:
        return chooser.sequence(meaning(*part, chooser) for part in contents(gate, values, qubits))
    if kind is library.ControlledGate:
        count = gate.num_controls
        with chooser.under(count):
            base = meaning(gate.gate, values, qubits[count:], chooser)
        # A qubit that may have either level is no control.
        pairs = zip(qubits[:count], gate.control_levels, strict=True)
        needed = {control: levels[0] for control, levels in pairs if len(levels) == 1}
        if not all(gate.control_levels):
            return Block()
        return gates.controlled(base, list(needed), list(needed.values())) if needed else base
    if kind is library.DaggerGate:
        return modifiers.inverse(meaning(gate.gate, values, qubits, chooser))
    if kind is library.PowerGate:
        return modifiers.power(meaning(gate.gate, values, qubits, chooser), gate.power)
    if kind is library.FrozenParameterGate:
        return meaning(gate.gate, gate.get_full_params(values), qubits, chooser)
    if kind is library.TaggedGate:
        return meaning(gate.gate, values, qubits, chooser)
    if isinstance(gate, library.MeasurementPlaceholder | library.Reset):
        raise InputError(f"the operation {quote(name)} is not unitary, but is inside a gate that must be")
    return gates.from_definition(lambda: None, lambda: gate.get_unitary(values).numpy, qubits, name)


def contents(gate: Gate, parameters: Sequence[float], qubits: Qubits) -> Iterator[tuple[Gate, list[float], Qubits]]:
    """Of a `CircuitGate`. A copy is unfolded, since unfolding writes the parameters into the gate."""
    circuit = Circuit(gate.num_qudits, gate.radixes)
    circuit.append_gate(copy.deepcopy(gate), range(gate.num_qudits), parameters)
    circuit.unfold((0, 0))
    for operation in circuit:
        yield operation.gate, list(operation.params), [qubits[position] for position in operation.location]
