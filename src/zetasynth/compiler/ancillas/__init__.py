"""What clean qubits are spent on, apart from wide groups and fallback."""
