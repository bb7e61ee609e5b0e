"""What resets have made known about the state: Pauli operators that leave it as it is."""

from .paulis import Pauli, times

_MAX_GENERATORS = 2048  # each costs time at every rotation


class Stabilizers:
    """In the frame of the start of a block, so Cliffords do not change them."""

    def __init__(self) -> None:
        self.generators: dict[tuple[int, int], Pauli] = {}
        """By their leading bits, which differ."""
        self.support = 0
        self._reduced: dict[Pauli, Pauli] = {}

    def add(self, pauli: Pauli) -> None:
        """It must commute with the others."""
        pauli = self.reduced(pauli)
        if any(pauli[:2]) and len(self.generators) < _MAX_GENERATORS:
            self.generators[_leading(pauli)] = pauli
            self.support |= pauli[0] | pauli[1]
            self._reduced = {}

    def keep_commuting(self, pauli: Pauli) -> None:
        """With an operator that is about to be measured, or rotated about."""
        x, z, _ = pauli
        if not (x | z) & self.support:
            return
        opposed = sorted(key for key, own in self.generators.items() if ((x & own[1]) ^ (z & own[0])).bit_count() & 1)
        if opposed:
            lost = self.generators.pop(opposed[0])
            for key in opposed[1:]:
                self.generators[key] = times(self.generators[key], lost)
            self._reduced = {}

    def reduced(self, pauli: Pauli) -> Pauli:
        """The same for all commuting operators that act alike on the state."""
        if not (pauli[0] | pauli[1]) & self.support:
            return pauli
        if pauli not in self._reduced:
            result = pauli
            for (z_bit, x_bit), generator in sorted(self.generators.items(), reverse=True):
                if result[1] & z_bit or result[0] & x_bit:
                    result = times(result, generator)
            self._reduced[pauli] = result
        return self._reduced[pauli]


def _leading(pauli: Pauli) -> tuple[int, int]:
    x, z, _ = pauli
    return (1 << z.bit_length() - 1, 0) if z else (0, 1 << x.bit_length() - 1)
