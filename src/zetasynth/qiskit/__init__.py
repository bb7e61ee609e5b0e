"""zetasynth inside Qiskit's transpiler.

The plugins are all named ``"zetasynth"``. They read ``epsilon``, which they require, and ``share``, ``ancillas``,
``two_qubit_cost`` and the options of `zetasynth.synthesize` from ``unitary_synthesis_plugin_config``.

- As ``init_method`` and ``translation_method``, epsilon is for the whole circuit, and is shared between the two stages.
  Gates that ``hls_config`` names are left to the methods that it gives.
- As ``unitary_synthesis_method``, epsilon is for each ``UnitaryGate``. Qiskit does all others at its own precision.
- Without ``init_method``, Qiskit may delete small rotations first. The stage then warns if epsilon is below 5e-5, and
  the unitary plugin if a gate is at risk.

**Targets.** Each qubit gets only its own gates, and each coupling its own direction. Any Cliffords that generate the
group will do, such as ``sx`` and ``s``, with ``cx``, ``cz``, ``cy`` or ``ecr``. A qubit gets √T if it has it; before
layout, only if all qubits have it. Once a circuit keeps to the target's couplings, sharing keeps to them too.

**Jumps.** Qiskit's router undoes its swaps at the end of a loop's body, so a ``break`` or ``continue`` skips them.
``init_method`` puts the gates around a jump into loops of one pass, so the target needs ``for_loop``. With
``translation_method`` alone, a routed circuit is refused if a jump shares its body with a two-qubit gate.

**Arithmetic.** Adders, multipliers, comparators and weighted sums become Toffolis, or what one of Qiskit's synthesis
plugins gives if that is cheaper and does the same. No qubit is taken to start at 0. So a ``MultiplierGate`` adds the
product to whatever its result register holds, as its definition does, and Qiskit's own Toffoli circuit does not. The
deprecated ``DraperQFTAdder`` and ``RGQFTMultiplier`` stay Fourier circuits on more than 9 qubits.

**Results.** No two instructions share an object that can be changed; to change one, assign to ``circuit.data[k]``.
Qiskit does not let a loop's body use both the loop's variable and an outer one, so such a loop counts its passes in a
variable of its own, such as ``i_count``. Anything else that Qiskit cannot hold gets an `~zetasynth.InputError`, but
``to_qasm`` may still write it.
"""

from .gates import SqrtTdgGate, SqrtTGate
from .targets import clifford_target
from .transpiler import ZetasynthPass

__all__ = ["SqrtTGate", "SqrtTdgGate", "ZetasynthPass", "clifford_target"]
