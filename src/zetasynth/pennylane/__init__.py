"""zetasynth as a PennyLane transform.

The result uses ``Hadamard S PauliX PauliY PauliZ T CNOT CZ``, the adjoints of ``S`` and ``T``, and a ``GlobalPhase``.
√T is ``PhaseShift(π/8)``. The error bound holds before any ``postselect``, which can magnify a rare outcome's error.

- Wires, shots, measurements, ``cond``, ``Barrier``, ``Snapshot`` and ``WireCut`` are kept. Observables are not
  compiled. ``Identity`` gates come first where the order of the wires needs them.
- Templates take the cheapest of their decomposition rules, whether or not the graph is enabled. A sparse ``StatePrep``
  on untouched wires gets our own circuit, for up to 65,536 amplitudes on any number of wires.
- ``allocate`` becomes a few wires, allocated once at the start. One that is ``restored`` is used again.
- A batch of parameters gives one tape and one report for each member.
- Noise channels, qutrit gates and parameters that are being traced, as under ``qml.grad``, are refused.

**Ancillas** are wires from ``"ancilla_0"`` on, so the device must have those or have no fixed wires. Terminal
measurements must then name their wires. Choose ``mcm_method="one-shot"`` or ``"tree-traversal"``, since deferring takes
a wire for every added measurement.

**Work wires** are used as each operator declares them. An AND into one costs 4 T, and so does its inverse. With
``ancillas`` of 1 or more, the inverse is a measurement and costs nothing.

- Those of a controlled operator are borrowed, or hold products of controls if ``work_wire_type="zeroed"``.
- Those of ``TemporaryAND`` and ``Select`` must be at 0. A ``Select`` is iterated by our own circuit, since PennyLane
  0.45's rule is wrong for many lengths, such as ten terms on four controls.
- Those of ``QROM`` are borrowed, or with ``clean=False`` must be at 0. PennyLane defines it only for a target at 0. So
  where the tape has already acted on such a wire, it does what its ``decomposition()`` does, at up to twice the cost.
- A measurement without wires, such as ``qml.state()``, would include the work wires, so those that the tape does not
  otherwise have are then left unused. A device with no fixed wires infers their order from the operations.
"""

from ..errors import require

require("pennylane", "pennylane")

from .transform import clifford_t, compile_circuit  # noqa: E402

__all__ = ["clifford_t", "compile_circuit"]
