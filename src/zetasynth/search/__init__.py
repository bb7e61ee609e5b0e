"""The routes to a circuit: the tree walk, the norm equation, and Euler's decomposition."""
