"""The whole-circuit check. It imports none of the passes."""
