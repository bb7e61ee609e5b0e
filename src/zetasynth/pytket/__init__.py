"""zetasynth as a pytket pass.

The result uses ``H S Sdg X Y Z T Tdg CX CZ``, and √T is ``U1(0.125)``. Ancillas are in a register ``ancilla``, and are
measured into a register ``outcome``. The compiler nests no conditions, so the result can be exported with the
``hqslib1`` header if the input can.

- The name, qubits, bits, phase, implicit permutation, and created and discarded qubits are kept. So are measurements,
  resets, barriers, classical operations and conditions. A gate's ``opgroup`` is not.
- A box means pytket's circuit for it, or a cheaper one that does the same. A state preparation ``with_initial_reset``
  becomes resets, and then gates.
- A ``CircBox`` includes its circuit's implicit permutation, as it does for ``DecomposeBoxes``. pytket 2.18's
  ``Circuit.get_unitary`` leaves that out, so open such boxes before you compare matrices.
- pytket reports an angle within 1e-11 of a multiple of 1/4 as that multiple. A gate on up to 6 qubits is checked
  against its matrix, which has the true angle. A wider gate means the angle that is reported.
- Free symbols, assertions, dummy boxes, WebAssembly calls and random-number operations are refused.
"""

from ..errors import require

require("pytket", "pytket")

from .passes import CliffordTPass, compile_circuit  # noqa: E402

__all__ = ["CliffordTPass", "compile_circuit"]
