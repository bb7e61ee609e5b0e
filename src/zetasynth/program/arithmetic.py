"""Integer arithmetic as Toffolis, for gates that their SDK has only in Fourier form, or only into a register at 0.

A register lists its qubits from the least significant. Sums are modulo its size, and no circuit needs a clean qubit.
"""

from collections.abc import Sequence

from .form import Block, CliffordGate
from .gates import controlled_x
from .inverses import inverse

Qubits = Sequence[int]


def addition(addend: Qubits, total: Qubits, idle: Qubits = (), controls: Qubits = ()) -> Block:
    """A short addend is made up with idle qubits, whose value is then taken off again."""
    missing = len(total) - 1 - len(addend)
    if missing <= 0:
        return _ripple(addend[: len(total)], total, controls)
    if missing > len(idle):
        block = Block()
        for place, bit in enumerate(addend):
            block.extend(constant_addition(1 << place, total, [*controls, bit]))
        return block
    block = _ripple([*addend, *idle[:missing]], total, controls)
    block.extend(inverse(_ripple(idle[:missing], total[len(addend) :], controls)))
    return block


def constant_addition(value: int, total: Qubits, controls: Qubits = ()) -> Block:
    """An increment or a decrement for each digit of the value's non-adjacent form."""
    block = Block()
    for place in range(len(total)):
        if value & 1:
            step = Block()
            for bit in reversed(range(place, len(total))):
                controlled_x(step, [*controls, *total[place:bit]], total[bit])
            is_negative = value & 2
            block.extend(inverse(step) if is_negative else step)
            value += 1 if is_negative else -1
        value >>= 1
    return block


def comparison(register: Qubits, value: int, target: int, *, is_below: bool) -> Block:
    """Flips the target if the register is below the value, or else if it is not. Each term is one first difference."""
    block, value = Block(), min(max(value, 0), 1 << len(register))
    if (value == 1 << len(register)) == is_below:
        block.operations.append(CliffordGate(target, "x"))
    for place in reversed(range(len(register))):
        if value >> place & 1:
            prefix = value ^ 1 << place
            flips = [CliffordGate(register[k], "x") for k in range(place, len(register)) if not prefix >> k & 1]
            block.operations += flips
            controlled_x(block, register[place:][::-1], target)
            block.operations += flips
    return block


def multiplication(first: Qubits, second: Qubits, total: Qubits) -> Block:
    """Adds the product to the total."""
    block = Block()
    for place, bit in enumerate(first[: len(total)]):
        block.extend(addition(second, total[place:], [*first[:place], *first[place + 1 :], *total[:place]], [bit]))
    return block


def _ripple(addend: Qubits, total: Qubits, controls: Qubits) -> Block:
    """Takahashi, Tani and Kunihiro's adder. The addend is as long as the total, or one bit shorter."""
    block, top = Block(), len(total) - 1

    def flip(target: int, *sources: int) -> None:
        controlled_x(block, sources, target)

    if len(addend) > top:
        flip(total[top], *controls, addend[top])
    if not top:
        return block
    for bit in range(1, top):
        flip(total[bit], addend[bit])
    if top > 1:
        flip(total[top], *controls, addend[top - 1])
    for bit in reversed(range(1, top - 1)):
        flip(addend[bit + 1], addend[bit])
    for bit in range(top - 1):
        flip(addend[bit + 1], addend[bit], total[bit])
    flip(total[top], *controls, addend[top - 1], total[top - 1])
    for bit in reversed(range(1, top)):
        flip(total[bit], *controls, addend[bit])
        flip(addend[bit], addend[bit - 1], total[bit - 1])
    flip(total[0], *controls, addend[0])
    for bit in range(1, top - 1):
        flip(addend[bit + 1], addend[bit])
    for bit in range(1, top):
        flip(total[bit], addend[bit])
    return block
