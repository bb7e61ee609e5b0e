"""Passes from program to program, one to a file. `pipeline` lists them in order."""
