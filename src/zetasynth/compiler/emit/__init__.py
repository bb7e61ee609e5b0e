"""From groups of rotations to the gates that are written, and their counts."""
