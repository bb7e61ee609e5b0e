"""What resets have made known about the state: Pauli operators that leave it as it is."""

from .paulis import Pauli, times

_MAX_GENERATORS = 1024  # each costs time at every rotation


class Stabilizers:
    """In the frame of the start of a block, so Cliffords do not change them."""

    def __init__(self) -> None:
        self.generators: dict[tuple[int, int], Pauli] = {}
        """By their leading bits, which differ."""
        self.support = self.leading_z = self.leading_x = 0

    def add(self, pauli: Pauli) -> None:
        """It must commute with the others."""
        pauli = self.reduced(pauli)
        if any(pauli[:2]) and len(self.generators) < _MAX_GENERATORS:
            self.generators[key := _leading(*pauli[:2])] = pauli
            self.support |= pauli[0] | pauli[1]
            self._toggle(key)

    def keep_commuting(self, pauli: Pauli) -> None:
        """With an operator that is about to be measured, or rotated about."""
        x, z, _ = pauli
        if not (x | z) & self.support:
            return
        near = [(key, own) for key, own in self.generators.items() if x & own[1] or z & own[0]]
        if opposed := sorted(key for key, own in near if ((x & own[1]) ^ (z & own[0])).bit_count() & 1):
            lost = self.generators.pop(opposed[0])
            self._toggle(opposed[0])
            for key in opposed[1:]:
                self.generators[key] = times(self.generators[key], lost)

    def reduced(self, pauli: Pauli) -> Pauli:
        """The same for all commuting operators that act alike on the state."""
        while any(bits := (pauli[0] & self.leading_x, pauli[1] & self.leading_z)):
            pauli = times(pauli, self.generators[_leading(*bits)])
        return pauli

    def _toggle(self, key: tuple[int, int]) -> None:
        self.leading_z, self.leading_x = self.leading_z ^ key[0], self.leading_x ^ key[1]


def _leading(x: int, z: int) -> tuple[int, int]:
    return (1 << z.bit_length() - 1, 0) if z else (0, 1 << x.bit_length() - 1)
