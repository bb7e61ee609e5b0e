"""See kernel/products/. A gate that is not known, or not on the wires, raises ValueError."""

from collections.abc import Iterable, Sequence

def multiply(gates: Iterable[str], /) -> tuple[list[list[int]], int, int]: ...

class Circuit:
    def __init__(self, wires: int, quantum_wires: int, /) -> None:
        """The first wires are quantum. The others can only be controls, or have diagonal gates."""
    def copy(self) -> Circuit: ...
    def extend(self, steps: Iterable[tuple[str, tuple[int, ...]]], wires: Sequence[int], /) -> None: ...
    def project(self, wire: int, outcome: bool, /) -> None: ...
    def run(self, start: bytes, /) -> tuple[list[list[int]], int, int]:
        """From a value for each wire to the amplitudes, halvings and determinant, which are as in `Product`."""
    def separation(self, start: bytes, phase: int, run: list[tuple[int, float, float]], /) -> tuple[float, float]:
        """Bounds the operator norm of exp(iπ phase/16) times the gates, less the run. See separation.hpp.

        Then comes its allowance for rounding. Both are infinite if the determinant is not 1, or doubles fail.
        """

class RoundedProduct:
    def rotate(self, qubit: int, axis: int, cosine: float, sine: float, /) -> None: ...
    def entangle(self, name: str, control: int, target: int, /) -> None: ...
    def distance_from_identity(self) -> float: ...
