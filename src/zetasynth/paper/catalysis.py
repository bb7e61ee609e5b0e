"""The paper's gadgets as Qiskit circuits."""

from ..circuits.catalysis import catalysis_circuit, injection_circuit

__all__ = ["catalysis_circuit", "injection_circuit"]
