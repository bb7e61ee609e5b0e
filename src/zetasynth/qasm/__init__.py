"""OpenQASM 2 and 3 text to and from programs, through `reading` and `writing`. No SDK is imported."""
