"""What each of pytket's unitary operations means. Its angles are in half turns."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from pytket import Circuit
from pytket.circuit import MultiplexorBox, Op, ToffoliBox, ToffoliBoxSynthStrat

from ..adapters import gates
from ..adapters.gates import Qubits, half_turns, joined, table_gate
from ..adapters.offers import Chooser
from ..errors import InputError, quote
from ..program import modifiers, numeric
from ..program.angle import QUARTER_TURN, Angle
from ..program.form import Block

_SAME_NAMES = "X Y Z H S Sdg T Tdg SX SXdg Rx Ry Rz U1 U2 U3 GPI GPI2 CX CY CZ CH CS CSdg CSX CRx CRy CRz CU1 CU3"
_TABLE_NAMES = {
    **{name: name.lower() for name in f"{_SAME_NAMES} SWAP ECR CCX CSWAP".split()},
    "noop": "id",
    "Phase": "global_phase",
    "PhasedX": "r",
    "XXPhase": "rxx",
    "YYPhase": "ryy",
    "ZZPhase": "rzz",
    "ZZMax": "zz_max",
    "TK2": "canonical",
    "ISWAP": "xy",
    "ISWAPMax": "iswap",
    "FSim": "fsim",
    "Sycamore": "sycamore",
}
_CONTROLLED_BASES = {
    **{f"C{base}": base for base in ("V", "Vdg", "SXdg")},
    **{f"Cn{base}": base for base in ("X", "Y", "Z", "Rx", "Ry", "Rz")},
}
_MATRIX_BOXES = frozenset(["Unitary1qBox", "Unitary2qBox", "Unitary3qBox", "ExpBox"])
CIRCUIT_BOXES = frozenset(
    [
        *("CircBox", "CustomGate", "ConjugationBox", "PhasePolyBox", "ToffoliBox", "UnitaryTableauBox"),
        *("PauliExpPairBox", "PauliExpCommutingSetBox", "TermSequenceBox", "StatePreparationBox"),
        *("MultiplexorBox", "MultiplexedRotationBox", "MultiplexedU2Box", "MultiplexedTensoredU2Box"),
    ]
)
"""Each means the circuit that pytket gives for it."""
_MAX_COMPARED_QUBITS = 6
_MAX_OFFERED_QUBITS = 9  # these boxes take exponentially many gates


def meaning(op: Op, qubits: Qubits, chooser: Chooser) -> Block:
    with gates.expanding(name := op.type.name):
        return _meaning(op, name, qubits, chooser)


def _meaning(op: Op, name: str, qubits: Qubits, chooser: Chooser) -> Block:
    if name in _MATRIX_BOXES:
        return gates.from_matrix(op.get_unitary(), qubits, name)
    if name == "DiagonalBox":
        return gates.from_diagonal(op.get_diagonal(), qubits, name)
    if name == "PauliExpBox":
        word = [pauli.name for pauli in op.get_paulis()]
        return gates.pauli_word_rotation(word, half_turns(gates.real(op.get_phase(), name)), qubits)
    if name == "QControlBox":
        count, states = op.get_n_controls(), [int(state) for state in op.get_control_state_bits()]
        with chooser.under(count):
            return gates.controlled(meaning(op.get_op(), qubits[count:], chooser), qubits[:count], states)
    if name == "ConjugationBox":
        before, inner = (meaning(part, qubits, chooser) for part in (op.get_compute(), op.get_action()))
        after = meaning(op.get_uncompute(), qubits, chooser) if op.get_uncompute() else modifiers.inverse(before)
        return chooser.sequence([before, inner, after])
    if name in CIRCUIT_BOXES:
        return chooser.best(_opened(op, qubits, chooser), _offers(op, qubits, chooser))
    if name == "Barrier":  # inside a gate
        return Block()
    values = [gates.real(value, name) for value in op.params] if op.is_gate() else []
    block = _gate(name, list(map(half_turns, values)), qubits)
    return gates.from_matrix(op.get_unitary(), qubits, name) if _was_rounded(op, values, block, qubits) else block


def _opened(box: Op, qubits: Qubits, chooser: Chooser) -> Block:
    circuit = contents(box)
    places = dict(zip(circuit.qubits, qubits, strict=True))
    parts = (meaning(command.op, [places[qubit] for qubit in command.qubits], chooser) for command in circuit)
    return joined(phase_of(circuit), chooser.sequence(parts))


def _offers(box: Op, qubits: Qubits, chooser: Chooser) -> Iterator[Block]:
    """Other ways to build a box with the same contents, most of them pytket's own."""
    name = box.type.name
    if len(qubits) > _MAX_OFFERED_QUBITS:
        return
    if name == "ToffoliBox":
        strategy = next(other for other in ToffoliBoxSynthStrat if other != box.get_strat())
        yield _opened(ToffoliBox(box.get_permutation(), strategy), qubits, chooser)
        yield gates.from_matrix(_permutation_matrix(box), qubits, name)
    elif name in ("MultiplexedRotationBox", "MultiplexedU2Box"):
        yield _opened(MultiplexorBox(box.get_bitstring_op_pair_list()), qubits, chooser)
    elif name == "MultiplexedTensoredU2Box":
        yield joined(*(_tensored(ops, states, qubits, chooser) for states, ops in box.get_bitstring_op_pair_list()))


def _permutation_matrix(box: Op) -> numeric.Matrix:
    images = np.arange(1 << box.n_qubits).reshape([2] * box.n_qubits)
    numbers = images.copy()
    for before, after in box.get_permutation().items():
        images[tuple(map(int, before))] = numbers[tuple(map(int, after))]
    return np.eye(images.size, dtype=complex)[:, images.ravel()]


def _tensored(ops: Sequence[Op], states: Sequence[bool], qubits: Qubits, chooser: Chooser) -> Block:
    controls, targets = qubits[: len(states)], qubits[len(states) :]
    parts = (meaning(op, [target], chooser) for op, target in zip(ops, targets, strict=True))
    return gates.controlled(joined(*parts), controls, states)


def contents(box: Op) -> Circuit:
    with gates.expanding(box.type.name):
        circuit = box.get_circuit().copy()
    if circuit.created_qubits or circuit.discarded_qubits:
        raise InputError(f"a {box.type.name} creates or discards qubits")
    circuit.replace_implicit_wire_swaps()
    return circuit


def phase_of(circuit: Circuit) -> Block:
    return gates.global_phase(half_turns(gates.real(circuit.phase, "Phase")))


def _was_rounded(op: Op, values: list[float], block: Block, qubits: Qubits) -> bool:
    """pytket shows an angle within 1e-11 of a multiple of 1/4 as that multiple, but simulates the true one."""
    if not 0 < len(qubits) <= _MAX_COMPARED_QUBITS or not any((4 * value).is_integer() for value in values):
        return False
    gap = np.abs(numeric.block_matrix(block, qubits[::-1]) - op.get_unitary()).max()
    return bool(gap > numeric.rounding(1, len(block.operations)))


def _gate(name: str, angles: list[Angle], qubits: Qubits) -> Block:
    if name in _TABLE_NAMES:
        return table_gate(_TABLE_NAMES[name], angles, qubits)
    if name in _CONTROLLED_BASES:
        base = _gate(_CONTROLLED_BASES[name], angles, qubits[-1:])
        return gates.controlled(base, qubits[:-1]) if qubits[:-1] else base
    match name, angles:
        case "V" | "Vdg", []:
            return table_gate("rx", [QUARTER_TURN if name == "V" else -QUARTER_TURN], qubits)
        case "TK1", [last, middle, first]:
            rotations = ("rz", first), ("rx", middle), ("rz", last)
            return joined(*(table_gate(axis, [angle], qubits) for axis, angle in rotations))
        case "BRIDGE", []:
            return table_gate("cx", (), qubits[::2])
        case "PhaseGadget", [angle]:
            return gates.pauli_word_rotation("Z" * len(qubits), angle, qubits)
        case "NPhasedX" | "TwinPhasedX", _:
            return joined(*(table_gate("r", angles, [qubit]) for qubit in qubits))
        case "XXPhase3", _:
            return joined(*(table_gate("rxx", angles, pair) for pair in itertools.combinations(qubits, 2)))
        case "AAMS" | "PhasedXX", [angle, *twists]:
            return table_gate("molmer_sorensen", [twists[0], twists[-1], angle], qubits)
        case "ESWAP", [angle]:
            return joined(table_gate("canonical", [angle.half()] * 3, qubits), Block(double_phase=-angle.half()))
        case "PhasedISWAP", [twist, angle]:
            before = joined(table_gate("rz", [twist], qubits[:1]), table_gate("rz", [-twist], qubits[1:]))
            return gates.conjugated(table_gate("xy", [angle], qubits), before)
    raise InputError(f"the operation {quote(name)} is not supported")
