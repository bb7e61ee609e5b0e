"""Fallback circuits: a short word that usually rotates by the right angle, and a correction for when it does not."""
