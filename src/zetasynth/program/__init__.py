"""The one form that circuits have between the readers, the compiler and the writers. It holds no SDK's objects."""
