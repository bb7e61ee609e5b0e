import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import TGate

import zetasynth as zs


class Tensor:
    """As much of a PyTorch or JAX tensor as we use."""

    def __init__(self, value, shape=()):
        self.value, self.shape = value, shape

    def item(self):
        return self.value


def test_tensor_angles():
    assert zs.u3(Tensor(0.5), Tensor(2), np.array(0.25)) == zs.u3(0.5, 2, 0.25)
    for bad in (Tensor(True), Tensor(1j), Tensor(0.5, (1,)), Tensor(float("nan"))):
        with pytest.raises(zs.InputError, match="an angle must be"):
            zs.rz(bad)


def test_a_circuit_on_one_qubit():
    circuit = QuantumCircuit(1, 1)
    circuit.rz(3, 0)
    circuit.ry(2, 0)
    wanted = zs.synthesize(zs.zyz(0, 2, 3), 1e-4).gates
    assert zs.synthesize(circuit, 1e-4).gates == wanted
    assert [result.gates for result in zs.synthesize_many([circuit], 1e-4, workers=1)] == [wanted]
    assert zs.synthesize(TGate(), 1e-4).gates == ("t",)
    circuit.measure(0, 0)
    for target, message in ((circuit, "no unitary"), (QuantumCircuit(40), "40 qubits")):
        with pytest.raises(zs.InputError, match=message):
            zs.synthesize(target, 1e-4)


def test_no_sdk_is_imported_for_other_targets():
    code = "import sys, zetasynth as zs; zs.synthesize([[0, 1], [1, 0]], 1e-3); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "zetasynth.foreign" in loaded
    assert not {"qiskit", "cirq", "pennylane", "pytket", "bqskit"}.intersection(loaded)
