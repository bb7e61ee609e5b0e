"""What the adapters for Cirq, PennyLane, pytket and BQSKit share. It imports none of them."""
