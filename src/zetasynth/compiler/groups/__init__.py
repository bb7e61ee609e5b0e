"""Chooses groups of rotations, shares the error among them, and synthesizes each."""
