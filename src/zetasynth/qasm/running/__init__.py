"""From a tree to a program: the classical part is run now, as far as it is known."""
