"""OpenQASM 2 and 3, on Qiskit's parsers and exporters."""
