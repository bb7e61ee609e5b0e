"""zetasynth as a Cirq transformer.

The result uses ``H S S**-1 X Y Z T T**-1 CNOT CZ`` and a global phase. √T is ``Z**0.125``. Ancillas are named qubits
from ``ancilla_0`` on, and each added measurement has its own key, from ``outcome_0`` on.

- Qubits, measurements, resets, waits and classical controls are kept. A qubit that loses all its gates gets an ``I``.
  Moments, and tags on gates, are not kept.
- An operation with one of ``tags_to_ignore`` is kept. No gate moves past it, and its gates are not counted.
- A ``StatePreparationChannel`` becomes resets, and then gates.
- A ``CircuitOperation`` is written out. With ``deep=True`` it is kept and compiled inside, unless it is classically
  controlled or ``mix=True``. If it has no tags and no keys, its passes may be joined, so that it repeats fewer times.
  One with ``repeat_until`` is always kept, and its gates must be exact. One of over 10,000,000 gates is kept
  too, if it has no keys. A loop whose only measurements are ours gets repetition ids, for up to 100,000 passes.

**Gates that allocate or measure.** A decomposition may allocate qubits, measure and reset, as those of Qualtran's bloqs
do. The qubits are named from ``work_0`` on, whatever ``ancillas`` is. They must start at 0, and one that has been freed
is used again. A gate that measures or resets has those reset first; any other is trusted to leave them at 0.

The measurements keep the keys that the gate gives them, which may repeat. A gate that measures cannot be classically
controlled. Under a quantum control it means its matrix, if it has one on up to 9 qubits.

**Qualtran's bloqs** mean their decompositions, as of Qualtran 0.7, also where one disagrees with the bloq's classical
action, as that of ``SynthesizeLRCircuit`` does. A register that a bloq only puts out must start at 0, and one that it
only takes in is trusted to end there.

- With ``ancillas`` of 1 or more, a Toffoli costs 4 T, as Qualtran counts it.
- The adjoint of ``And`` is a measurement of ours, so it can be controlled. Under a classical control it costs 4 T.
- ``QROM(...).controlled()`` costs four times as much as a ``QROM`` with ``num_controls=1``.
- A bloq that has only a count is refused. We supply circuits for ``GreaterThanConstant``, ``AddIntoPhaseGrad``,
  ``ModAddK``, ``PlusEqualProduct`` and the adjoint of ``QROAMClean``. All but ``GreaterThanConstant`` and an
  uncontrolled ``ModAddK`` cost more than that count.

**Refused** are unresolved symbols, noise channels and qudits. To keep a symbol or a channel, give it a tag to ignore.
So is a ``PauliStringPhasor`` with an identity on one of its qubits: Cirq 1.7 documents an identity, but simulates a Z.
"""

from ..errors import require

require("cirq", "cirq")

from .transformer import clifford_t, compile_circuit  # noqa: E402

__all__ = ["clifford_t", "compile_circuit"]
