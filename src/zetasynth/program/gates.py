"""The gate table, which serves every OpenQASM dialect and every adapter.

Names, argument order and phases are Qiskit's. A dialect maps its own names onto these. A gate that Qiskit lacks has
its matrix in its docstring, with the first qubit as the less significant.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..algebra.cliffords import X, Y, Z
from .angle import HALF_TURN, QUARTER_TURN, ZERO, Angle
from .form import Block, CliffordGate, ControlledPhase, ControlledRun, ControlledX, Rotation, TwoQubitGate

Angles = Sequence[Angle]
Qubits = Sequence[int]
Apply = Callable[[Block, Angles, Qubits], None]

T_ANGLE = Angle(2)

TEMPORARY_AND = "h 2, t 2, cx 1 2, tdg 2, cx 0 2, t 2, cx 1 2, tdg 2, h 2, sdg 2"
"""Of qubits 0 and 1, onto qubit 2, which starts at zero."""

CLIFFORD_ROTATIONS: dict[str, tuple[tuple[tuple[int, Angle], ...], Angle]] = {
    "x": (((X, HALF_TURN),), HALF_TURN),
    "y": (((Y, HALF_TURN),), HALF_TURN),
    "z": (((Z, HALF_TURN),), HALF_TURN),
    "h": (((Z, HALF_TURN), (Y, QUARTER_TURN)), HALF_TURN),
    "s": (((Z, QUARTER_TURN),), QUARTER_TURN),
    "sdg": (((Z, -QUARTER_TURN),), -QUARTER_TURN),
    "sx": (((X, QUARTER_TURN),), QUARTER_TURN),
    "sxdg": (((X, -QUARTER_TURN),), -QUARTER_TURN),
}
"""Each `CliffordGate` as a run, and twice its phase."""


QISKIT_NAMES = {"mcx": "c3x"}
"""Where one of Qiskit's standard gates has a name that is not the table's."""


class Gate(NamedTuple):
    angle_count: int
    qubit_count: int
    apply: Apply
    """Appends the gate to a block. The caller checks the counts, and that the qubits are distinct."""


def phase_gate(block: Block, qubits: Qubits, angle: Angle) -> None:
    """exp(i angle) where all of any number of qubits are 1."""
    if len(qubits) > 1:
        block.operations.append(ControlledPhase(tuple(qubits), angle))
    elif qubits:
        block.operations.append(Rotation(qubits[0], Z, angle))
        block.shift(angle)
    else:
        block.shift(angle.times(2))


def controlled_x(block: Block, controls: Qubits, target: int) -> None:
    """With any number of controls."""
    if len(controls) > 1:
        block.operations.append(ControlledX(tuple(controls), target))
    else:
        block.operations.append(TwoQubitGate("cx", controls[0], target) if controls else CliffordGate(target, "x"))


def pauli_rotation(block: Block, qubits: Qubits, axes: Sequence[int], angle: Angle) -> None:
    """exp(-i angle P / 2), where P has those axes on those qubits, at least one."""
    onto_z = {X: (Y, -QUARTER_TURN), Y: (X, QUARTER_TURN)}
    frame = [Rotation(qubit, *onto_z[axis]) for qubit, axis in zip(qubits, axes, strict=True) if axis != Z]
    ladder = [TwoQubitGate("cx", qubits[k], qubits[k + 1]) for k in range(len(qubits) - 1)]
    block.operations += [*frame, *ladder, Rotation(qubits[-1], Z, angle), *reversed(ladder)]
    block.operations += [Rotation(qubit, axis, -quarter) for qubit, axis, quarter in frame]


def _clifford(name: str) -> Gate:
    return Gate(0, 1, lambda block, _, qubits: block.operations.append(CliffordGate(qubits[0], name)))


def _two_qubit_gate(name: str) -> Gate:
    return Gate(0, 2, lambda block, _, qubits: block.operations.append(TwoQubitGate(name, qubits[0], qubits[1])))


def _rotation(axis: int) -> Gate:
    return Gate(1, 1, lambda block, angles, qubits: block.operations.append(Rotation(qubits[0], axis, angles[0])))


def _controlled_rotation(axis: int) -> Gate:
    def apply(block: Block, angles: Angles, qubits: Qubits) -> None:
        block.operations.append(ControlledRun((qubits[0],), qubits[1], ((axis, angles[0]),)))

    return Gate(1, 2, apply)


def _phase(qubit_count: int) -> Gate:
    return Gate(1, qubit_count, lambda block, angles, qubits: phase_gate(block, qubits, angles[0]))


def _fixed_phase(qubit_count: int, eighths: int) -> Gate:
    angle = Angle(eighths)
    return Gate(0, qubit_count, lambda block, _, qubits: phase_gate(block, qubits, angle))


def _controlled_x(control_count: int) -> Gate:
    return Gate(0, control_count + 1, lambda block, _, qubits: controlled_x(block, qubits[:-1], qubits[-1]))


def _pauli_rotation(*axes: int) -> Gate:
    return Gate(1, len(axes), lambda block, angles, qubits: pauli_rotation(block, qubits, axes, angles[0]))


def _sequence(qubit_count: int, text: str) -> Gate:
    """Gates without angles, in time order, each followed by the positions of its qubits: ``h 1, cx 0 1``."""
    calls = [(name, list(map(int, positions))) for name, *positions in map(str.split, text.split(","))]

    def apply(block: Block, _: Angles, qubits: Qubits) -> None:
        for name, positions in calls:
            GATES[name].apply(block, (), [qubits[k] for k in positions])

    return Gate(0, qubit_count, apply)


def _u(block: Block, angles: Angles, qubits: Qubits) -> None:
    (theta, phi, lam), qubit = angles, qubits[0]
    block.operations += [Rotation(qubit, Z, lam), Rotation(qubit, Y, theta), Rotation(qubit, Z, phi)]
    block.shift(phi.plus(lam))


def _cu(block: Block, angles: Angles, qubits: Qubits) -> None:
    theta, phi, lam, gamma = angles
    block.operations.append(ControlledRun((qubits[0],), qubits[1], ((Z, lam), (Y, theta), (Z, phi))))
    phase_gate(block, qubits[:1], gamma.plus(phi.plus(lam).half()))


def _r(block: Block, angles: Angles, qubits: Qubits) -> None:
    (theta, phi), qubit = angles, qubits[0]
    block.operations += [Rotation(qubit, Z, -phi), Rotation(qubit, X, theta), Rotation(qubit, Z, phi)]


def _ch(block: Block, _: Angles, qubits: Qubits) -> None:
    control, target = qubits
    cz = TwoQubitGate("cz", control, target)
    block.operations += [Rotation(target, Y, -T_ANGLE), cz, Rotation(target, Y, T_ANGLE)]


def _ecr(block: Block, _: Angles, qubits: Qubits) -> None:
    pauli_rotation(block, qubits, (Z, X), QUARTER_TURN)
    block.operations.append(CliffordGate(qubits[0], "x"))


def _exchange(sign: int) -> Gate:
    """A rotation about XX + sign YY, between z rotations of one qubit."""

    def apply(block: Block, angles: Angles, qubits: Qubits) -> None:
        theta, beta = angles
        qubit, twist = (qubits[0], beta) if sign > 0 else (qubits[1], -beta)
        block.operations.append(Rotation(qubit, Z, twist))
        pauli_rotation(block, qubits, (X, X), theta.half())
        pauli_rotation(block, qubits, (Y, Y), theta.half().times(sign))
        block.operations.append(Rotation(qubit, Z, -twist))

    return Gate(2, 2, apply)


def _with_angles(name: str, *angles: Angle) -> Apply:
    """Another gate of the table, with its first angles given."""
    return lambda block, rest, qubits: GATES[name].apply(block, (*angles, *rest), qubits)


def _special_u(block: Block, angles: Angles, qubits: Qubits) -> None:
    """Rz(φ) Ry(θ) Rz(λ)."""
    (theta, phi, lam), qubit = angles, qubits[0]
    block.operations += [Rotation(qubit, Z, lam), Rotation(qubit, Y, theta), Rotation(qubit, Z, phi)]


def _phased_u(block: Block, angles: Angles, qubits: Qubits) -> None:
    """exp(iθ/2) u(θ, φ, λ)."""
    _u(block, angles, qubits)
    block.shift(angles[0])


def _phased_xz(block: Block, angles: Angles, qubits: Qubits) -> None:
    """exp(ix/2) p(z) r(x, axis)."""
    x, z, axis = angles
    _r(block, (x, axis), qubits)
    phase_gate(block, qubits, z)
    block.shift(x)


def _gpi(block: Block, angles: Angles, qubits: Qubits) -> None:
    """cos(φ) X + sin(φ) Y."""
    block.operations += [CliffordGate(qubits[0], "x"), Rotation(qubits[0], Z, angles[0].times(2))]


def _canonical(block: Block, angles: Angles, qubits: Qubits) -> None:
    """exp(-i (a XX + b YY + c ZZ) / 2)."""
    for axis, angle in zip((X, Y, Z), angles, strict=True):
        if angle != ZERO:
            pauli_rotation(block, qubits, (axis, axis), angle)


def _xy(block: Block, angles: Angles, qubits: Qubits) -> None:
    """exp(iθ (XX + YY) / 4)."""
    _canonical(block, (-angles[0].half(), -angles[0].half(), ZERO), qubits)


def _fsim(block: Block, angles: Angles, qubits: Qubits) -> None:
    """exp(-iθ (XX + YY) / 2) cp(-φ)."""
    theta, phi = angles
    _canonical(block, (theta, theta, ZERO), qubits)
    phase_gate(block, qubits, -phi)


def _phased_swap(block: Block, angles: Angles, qubits: Qubits) -> None:
    """A swap, with exp(iφ) where the qubits differ."""
    GATES["swap"].apply(block, (), qubits)
    pauli_rotation(block, qubits, (Z, Z), angles[0])
    block.shift(angles[0])


def _molmer_sorensen(block: Block, angles: Angles, qubits: Qubits) -> None:
    """exp(-iθ gpi(φ0) ⊗ gpi(φ1) / 2), with θ last."""
    twists = [Rotation(qubit, Z, phi) for qubit, phi in zip(qubits, angles[:2], strict=True)]
    block.operations += [Rotation(qubit, axis, -phi) for qubit, axis, phi in twists]
    pauli_rotation(block, qubits, (X, X), angles[2])
    block.operations += twists


def _state_phase(*state: int) -> Gate:
    """exp(i angle) where each qubit has its value."""

    def apply(block: Block, angles: Angles, qubits: Qubits) -> None:
        flips = [CliffordGate(qubit, "x") for qubit, value in zip(qubits, state, strict=True) if not value]
        block.operations += flips
        phase_gate(block, qubits, angles[0])
        block.operations += flips

    return Gate(1, len(state), apply)


def _controlled_ix(block: Block, _: Angles, qubits: Qubits) -> None:
    """iX on the last qubit."""
    block.operations.append(ControlledRun(tuple(qubits[:-1]), qubits[-1], ((X, -HALF_TURN),)))


GATES: dict[str, Gate] = {
    "global_phase": _phase(0),
    "id": Gate(0, 1, lambda *_: None),
    **{name: _clifford(name) for name in CLIFFORD_ROTATIONS},
    "t": _fixed_phase(1, 2),
    "tdg": _fixed_phase(1, -2),
    "sqrt_t": _fixed_phase(1, 1),
    "sqrt_tdg": _fixed_phase(1, -1),
    "rx": _rotation(X),
    "ry": _rotation(Y),
    "rz": _rotation(Z),
    "p": _phase(1),
    "u1": _phase(1),
    "u2": Gate(2, 1, lambda block, angles, qubits: _u(block, (QUARTER_TURN, *angles), qubits)),
    "u3": Gate(3, 1, _u),
    "u": Gate(3, 1, _u),
    "r": Gate(2, 1, _r),
    "cx": _two_qubit_gate("cx"),
    "cz": _two_qubit_gate("cz"),
    "cy": _sequence(2, "sdg 1, cx 0 1, s 1"),
    "ch": Gate(0, 2, _ch),
    "swap": _sequence(2, "cx 0 1, cx 1 0, cx 0 1"),
    "dcx": _sequence(2, "cx 0 1, cx 1 0"),
    "iswap": _sequence(2, "s 0, s 1, h 0, cx 0 1, cx 1 0, h 1"),
    "ecr": Gate(0, 2, _ecr),
    "cs": _fixed_phase(2, 4),
    "csdg": _fixed_phase(2, -4),
    "csx": _sequence(2, "h 1, cs 0 1, h 1"),
    "cp": _phase(2),
    "cu1": _phase(2),
    "crx": _controlled_rotation(X),
    "cry": _controlled_rotation(Y),
    "crz": _controlled_rotation(Z),
    "cu": Gate(4, 2, _cu),
    "cu3": Gate(3, 2, lambda block, angles, qubits: _cu(block, (*angles, ZERO), qubits)),
    "rxx": _pauli_rotation(X, X),
    "ryy": _pauli_rotation(Y, Y),
    "rzz": _pauli_rotation(Z, Z),
    "rzx": _pauli_rotation(Z, X),
    "xx_plus_yy": _exchange(1),
    "xx_minus_yy": _exchange(-1),
    "ccx": _controlled_x(2),
    "ccz": _fixed_phase(3, 8),
    "cswap": _sequence(3, "cx 2 1, ccx 0 1 2, cx 2 1"),
    "rccx": _sequence(3, "h 2, t 2, cx 1 2, tdg 2, cx 0 2, t 2, cx 1 2, tdg 2, h 2"),
    "c3x": _controlled_x(3),
    "c3s": _fixed_phase(4, 4),
    "c3sx": _sequence(4, "h 3, c3s 0 1 2 3, h 3"),
    "rcccx": _sequence(
        4,
        "h 3, t 3, cx 2 3, tdg 3, h 3, cx 0 3, t 3, cx 1 3, tdg 3, cx 0 3, t 3, cx 1 3, tdg 3,"
        " h 3, t 3, cx 2 3, tdg 3, h 3",
    ),
    "c4x": _controlled_x(4),
    # Qiskit lacks these.
    "idle": Gate(1, 1, lambda *_: None),
    "special_u": Gate(3, 1, _special_u),
    "special_u2": Gate(2, 1, _with_angles("special_u", QUARTER_TURN)),
    "phased_u": Gate(3, 1, _phased_u),
    "phased_xz": Gate(3, 1, _phased_xz),
    "gpi": Gate(1, 1, _gpi),
    "gpi2": Gate(1, 1, _with_angles("r", QUARTER_TURN)),
    "ct": _fixed_phase(2, 2),
    "cu2": Gate(2, 2, _with_angles("cu3", QUARTER_TURN)),
    "cp00": _state_phase(0, 0),
    "cp01": _state_phase(0, 1),
    "cp10": _state_phase(1, 0),
    "canonical": Gate(3, 2, _canonical),
    "berkeley": Gate(0, 2, _with_angles("canonical", -QUARTER_TURN, -T_ANGLE, ZERO)),
    "zz_max": Gate(0, 2, _with_angles("rzz", QUARTER_TURN)),
    "xy": Gate(1, 2, _xy),
    "sqrt_iswap": Gate(0, 2, _with_angles("xy", QUARTER_TURN)),
    "fsim": Gate(2, 2, _fsim),
    "sycamore": Gate(0, 2, _with_angles("fsim", QUARTER_TURN, Angle.of(math.pi / 6))),
    "phased_swap": Gate(1, 2, _phased_swap),
    "molmer_sorensen": Gate(3, 2, _molmer_sorensen),
    "temporary_and": _sequence(3, TEMPORARY_AND),
    "ccp": _phase(3),
    "ccix": Gate(0, 3, _controlled_ix),
}
