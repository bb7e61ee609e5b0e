"""Fewer T gates and Toffolis in the exact parts of a program."""
