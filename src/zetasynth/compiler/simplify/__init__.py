"""Makes a program as cheap as it can be made before anything is synthesized."""
