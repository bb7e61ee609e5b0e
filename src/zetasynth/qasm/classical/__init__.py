"""Classical types and values, and the operators on them."""
