"""The Pauli form: rotations, their order, and the Clifford skeleton that they stand in."""
