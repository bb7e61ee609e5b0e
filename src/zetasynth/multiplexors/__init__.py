"""One-qubit gates that controls choose among, for the T count of one (Yamazaki, Akibue and Sano).

Block b acts on the target where the controls are the bits of b. docs/internals/compiler.md has the construction.
"""
