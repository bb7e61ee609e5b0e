"""The gates that a file may use without defining them, as names for entries of the gate table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, quote
from ..program.angle import ZERO, Angle
from ..program.form import Block
from ..program.gates import GATES, Angles, Gate, Qubits, phase_gate


class Builtin(NamedTuple):
    gate: Gate
    unit: float = 1.0
    """Radians for each unit of an argument."""

    def angles(self, arguments: Sequence[float]) -> list[Angle]:
        return [Angle.of(argument * self.unit) for argument in arguments]


def _names(text: str) -> dict[str, Builtin]:
    """Each is a name of the table, or ``name=table_name``."""
    return {entry.partition("=")[0]: Builtin(GATES[entry.rpartition("=")[2]]) for entry in text.split()}


_QELIB = _names(
    "u3 u2 u1 cx id u0=idle u p x y z h s sdg t tdg rx ry rz sx sxdg cz cy swap ch ccx cswap crx cry crz cu1 cp cu3 csx"
    " cu rxx rzz rccx rc3x=rcccx c3x c3sqrtx=c3sx c4x"
)
_STDGATES = _names(
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu CX=cx phase=p cphase=cp id u1"
    " u2=special_u2 u3=special_u"
)
_QISKIT = _names("r ryy rzx cs csdg ccz dcx ecr iswap c3sx rcccx xx_plus_yy xx_minus_yy")
_QUANTINUUM = _names("U1q=r Rz=rz ZZ=zz_max RZZ=rzz Rxxyyzz=canonical")
_BQSKIT = _names("st=sqrt_t ct ccp cu2 b=berkeley iccx=ccix sqisw=sqrt_iswap syc=sycamore fsim")
_BRAKET = _names(
    "i=id si=sdg ti=tdg v=sx vi=sxdg phaseshift=p cnot=cx ccnot=ccx cv=csx cphaseshift=cp cphaseshift00=cp00"
    " cphaseshift01=cp01 cphaseshift10=cp10 xx=rxx yy=ryy zz=rzz xy pswap=phased_swap gpi gpi2 prx=r ms=molmer_sorensen"
)
_PHASE = GATES["global_phase"]

BUILTINS = {
    2: {
        **_STDGATES,
        **_QELIB,
        **_QISKIT,
        **_QUANTINUUM,
        **_BQSKIT,
        **_names("U=u"),
        "pxz": Builtin(GATES["phased_xz"], unit=math.pi),
        "gphase": Builtin(_PHASE, unit=-1.0),  # only PennyLane writes it, and means exp(-i angle)
    },
    3: {**_QELIB, **_QISKIT, **_STDGATES, **_BRAKET, **_names("U=phased_u"), "gphase": Builtin(_PHASE)},
}
BRAKET_GATES = frozenset(_BRAKET)
LIBRARY_GATES = {2: frozenset(_QELIB), 3: frozenset(_STDGATES)}
"""What the usual include file defines."""

_MAX_DIAGONAL_QUBITS = 10
_HIDDEN_TARGET = "BQSKit does not write which of its qubits is the target"
_CONTESTED = "tools differ on what it means"
_REASONS = {
    2: {"mpry": _HIDDEN_TARGET, "mprz": _HIDDEN_TARGET, **dict.fromkeys(("v", "cv", "xx", "yy", "zz"), _CONTESTED)},
    3: {},
}


def builtin(name: str, version: int, qubit_count: int) -> Builtin:
    if name in BUILTINS[version]:
        return BUILTINS[version][name]
    if name == "diag" and version == 2 and 0 < qubit_count <= _MAX_DIAGONAL_QUBITS:
        return Builtin(Gate((1 << qubit_count) - 1, qubit_count, _diagonal))
    reason = _REASONS[version].get(name)
    raise InputError(f"the gate {quote(name)} is not defined" + (f", and {reason}" if reason else ""))


def _diagonal(block: Block, angles: Angles, qubits: Qubits) -> None:
    """BQSKit's: the phase of each state after the first, with the first qubit as the most significant."""
    phases = [ZERO, *angles]
    for level in range(len(qubits)):
        for state in range(len(phases)):
            if state >> level & 1:
                phases[state] = phases[state].plus(phases[state ^ 1 << level], -1)
    for state, phase in enumerate(phases):
        if phase != ZERO:
            phase_gate(block, [qubit for level, qubit in enumerate(reversed(qubits)) if state >> level & 1], phase)
