"""Circuits for common bloqs that Qualtran 0.7 counts but does not decompose. Its own bloqs are their parts.

Registers have their most significant qubit first.
"""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

import cirq

from ..errors import InputError

_Qubits = Sequence[cirq.Qid]
_Operations = Iterator[cirq.OP_TREE]


def has_circuit(bloq: Any) -> bool:
    return type(bloq).__name__ in _CIRCUITS and type(bloq).__module__.startswith("qualtran.")


def circuit(bloq: Any, qubits: _Qubits, manager: cirq.QubitManager) -> list[cirq.Operation]:
    return list(cirq.flatten_to_ops(_CIRCUITS[type(bloq).__name__](bloq, qubits, manager)))


def _add_into_phase_gradient(bloq: Any, qubits: _Qubits, manager: cirq.QubitManager) -> _Operations:
    """Both registers are fractions. The bits of x that are shifted past the gradient's last are dropped."""
    if bloq.sign not in (1, -1) or bloq.right_shift < 0:
        raise InputError("the bloq 'AddIntoPhaseGrad' needs a sign of 1 or -1, and a shift that is not negative")
    control_count = 0 if bloq.controlled_by is None else 1
    x, gradient = qubits[control_count : -bloq.phase_bitsize], qubits[-bloq.phase_bitsize :]
    addend = x[: max(len(gradient) - bloq.right_shift, 0)]
    if not addend:
        return
    total = gradient[: bloq.right_shift + len(addend)]
    flips = cirq.X.on_each(total if bloq.sign < 0 else ())  # t - x is ~(~t + x)
    if control_count:
        masked = manager.qalloc(len(addend))
        yield flips, _addition_if(qubits[0], bloq.controlled_by, addend, total, masked), flips
        manager.qfree(masked)
    else:
        yield flips, _addition(addend, total), flips


def _add_product(bloq: Any, qubits: _Qubits, manager: cirq.QubitManager) -> _Operations:
    """By long multiplication."""
    first, second = qubits[: bloq.a_bitsize], qubits[bloq.a_bitsize : -bloq.result_bitsize]
    shorter, longer = sorted((first, second), key=len)
    total = qubits[-bloq.result_bitsize :]
    flips, masked = cirq.X.on_each(total if bloq.is_adjoint else ()), manager.qalloc(len(longer))
    yield flips
    for place, bit in enumerate(reversed(shorter)):
        yield _addition_if(bit, 1, longer, total[: len(total) - place], masked)
    yield flips
    manager.qfree(masked)


def _add_constant_modulo(bloq: Any, qubits: _Qubits, manager: cirq.QubitManager) -> _Operations:
    """A value that is not below the modulus stays. One flag marks the values that change, and one those that wrap."""
    controls, x = qubits[: len(bloq.cvs)], qubits[len(bloq.cvs) :]
    modulus, constant = int(bloq.mod), int(bloq.add_val) % int(bloq.mod)
    if not constant:
        return
    changes, wraps, *spare = work = manager.qalloc(2 + max(len(x), len(qubits) - 1))
    addend = spare[: len(x)]
    # With these, the controls are leading bits of x that are all 0 just where the gate acts.
    flips = [cirq.X(control) for control, state in zip(controls, bloq.cvs, strict=True) if state]
    # The addend gets the constant, or that less the modulus.
    wrapped = (constant - modulus) % (1 << len(x))
    loads = [_load(constant, changes, addend), _load(constant ^ wrapped, wraps, addend)]
    mark = _below(qubits, modulus, changes, spare)
    yield flips, mark, _below(qubits, modulus - constant, wraps, spare), cirq.CNOT(changes, wraps)
    yield loads, _addition(addend, x), loads
    yield _below(qubits, constant, wraps, spare), mark, flips
    manager.qfree(work)


def _greater_than_constant(bloq: Any, qubits: _Qubits, manager: cirq.QubitManager) -> _Operations:
    *x, flag = qubits
    work = manager.qalloc(len(x) - 1)
    yield _below(x, int(bloq.val) + 1, flag, work), cirq.X(flag)
    manager.qfree(work)


def _erase_lookup(bloq: Any, qubits: _Qubits, _: cirq.QubitManager) -> _Operations:
    """By the lookup run backwards, and so at its cost. Qualtran counts a cheaper way, by measurement."""
    yield import_module("qualtran").Adjoint(bloq.qroam_clean).on(*qubits)


def _controlled_swap(bloq: Any, qubits: _Qubits, _: cirq.QubitManager) -> _Operations:
    yield cirq.CSWAP(*qubits)


def _known_bit(bloq: Any, qubits: _Qubits, _: cirq.QubitManager) -> _Operations:
    """Modular arithmetic gives up its constants by such effects. As with `Free`, the bit is taken on trust."""
    yield cirq.X.on_each(qubits if bloq.bit else ())


def _addition(addend: _Qubits, total: _Qubits) -> cirq.Operation:
    if len(total) == 1:
        return cirq.CNOT(*addend, *total)
    unsigned = import_module("qualtran").QUInt
    adder = import_module("qualtran.bloqs.arithmetic").Add(unsigned(len(addend)), unsigned(len(total)))
    return adder.on(*addend, *total)


def _addition_if(control: cirq.Qid, state: int, addend: _Qubits, total: _Qubits, masked: _Qubits) -> _Operations:
    """The addend is copied into those clean qubits where the control has that state."""
    product = import_module("qualtran.bloqs.mcmt").And(state, 1)
    ands = [product.on(control, *pair) for pair in zip(addend, masked, strict=True)]
    yield ands, _addition(masked, total), cirq.inverse(ands)


def _load(value: int, control: cirq.Qid, register: _Qubits) -> list[cirq.Operation]:
    return [cirq.CNOT(control, qubit) for place, qubit in enumerate(reversed(register)) if value >> place & 1]


def _below(register: _Qubits, value: int, flag: cirq.Qid, work: _Qubits) -> list[cirq.OP_TREE]:
    """Flips the flag if the register is below the value. Each bit above the value's lowest 1 takes an AND."""
    if not 0 < value < 1 << len(register):
        return [cirq.X(flag)] if value > 0 else []
    bits, lowest = register[::-1], (value & -value).bit_length() - 1
    # The bits so far are below those of the value just where this qubit has this state.
    latest, state, ands = bits[lowest], 0, []
    for place, target in zip(range(lowest + 1, len(bits)), work, strict=False):
        bit = value >> place & 1
        ands.append(import_module("qualtran.bloqs.mcmt").And(bit, state ^ bit).on(bits[place], latest, target))
        latest, state = target, 1 - bit
    return [ands, cirq.CNOT(latest, flag), [] if state else cirq.X(flag), cirq.inverse(ands)]


_CIRCUITS = {
    "AddIntoPhaseGrad": _add_into_phase_gradient,
    "GreaterThanConstant": _greater_than_constant,
    "ModAddK": _add_constant_modulo,
    "OneEffect": _known_bit,
    "PlusEqualProduct": _add_product,
    "QROAMCleanAdjointWrapper": _erase_lookup,
    "TwoBitCSwap": _controlled_swap,
    "ZeroEffect": _known_bit,
}
