"""From a compiled program to text."""
