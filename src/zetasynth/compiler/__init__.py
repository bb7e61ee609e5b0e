"""The compiler: passes that propose a cheaper program, and a check of what they propose. See `pipeline`."""
