"""Exact mathematics: rings, the quaternion order, gate sets and words. Nothing here searches."""
