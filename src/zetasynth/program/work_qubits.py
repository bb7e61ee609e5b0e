"""ANDs into the circuit's own qubits, where the user has said that those are clean.

While a gate is read they stand as `And` and `Unand`, so that it can still be inverted or controlled. The reader then
writes them out. So the compiler takes nothing for clean but its own ancillas.
"""

from collections.abc import Sequence

from .classical import Bit, equals
from .form import And, Block, Branch, CliffordGate, Measure, TwoQubitGate, Unand
from .gates import GATES
from .inverses import inverse

_ANDS = frozenset([And, Unand])


def has_ands(block: Block) -> bool:
    return not _ANDS.isdisjoint(map(type, block.operations))


def ladder(controls: Sequence[int], clean: Sequence[int]) -> Block:
    """Clean qubit k gets the product of the first k + 2 controls."""
    return Block([And(qubits) for qubits in zip([controls[0], *clean], controls[1:], clean, strict=False)])


def unitary_and(gate: And | Unand) -> Block:
    """Four T gates, either way."""
    block = Block()
    GATES["temporary_and"].apply(block, (), gate.qubits)
    return block if isinstance(gate, And) else inverse(block)


def written_out(block: Block, bit: int | None = None) -> Block:
    """Given a bit to measure into, an AND is erased for no T gate (Gidney, 2018)."""
    if not has_ands(block):
        return block
    result = block.emptied()
    for operation in block.operations:
        if isinstance(operation, Unand) and bit is not None:
            first, second, product = operation.qubits
            mend = Block([CliffordGate(product, "x"), TwoQubitGate("cz", first, second)])
            result.operations += [CliffordGate(product, "h"), Measure((product,), bit)]
            result.operations.append(Branch(operation.qubits, (mend,), equals(Bit(bit), 1), probability=0.5))
        elif isinstance(operation, And | Unand):
            result.extend(unitary_and(operation))
        else:
            result.operations.append(operation)
    return result
