"""Wires that are allocated while a tape runs. They share a few wires, which the result allocates once."""

from collections.abc import Collection, Hashable

from pennylane.allocation import Allocate, Deallocate, DynamicWire
from pennylane.operation import Operator

from ..errors import InputError, quote


class DynamicWires:
    def __init__(self, fixed: Collection[Hashable]) -> None:
        """The `fixed` ones keep their labels, since an operation that is handed back names them."""
        self._fixed, self._free = fixed, list[Hashable]()
        self._taken: dict[Hashable, tuple[Hashable, bool]] = {}
        self.spoiled: set[Hashable] = set()
        """Those that may not end at 0."""

    @property
    def allocated(self) -> Collection[Hashable]:
        return self._taken.keys()

    def follow(self, operator: Operator) -> None:
        """A wire that may be in any state gets one at 0 too."""
        for wire in operator.wires:
            if not isinstance(wire, DynamicWire):
                raise InputError(f"{operator.name} is given the wire {quote(wire)}, which is not a dynamic one")
            if isinstance(operator, Allocate):
                shared = wire if wire in self._fixed else self._free.pop() if self._free else DynamicWire()
                self._taken[wire] = shared, operator.restored
                self.spoiled.add(shared)
            elif isinstance(operator, Deallocate):
                shared = self.stand_in(wire)
                if self._taken.pop(wire)[1]:
                    self.spoiled.remove(shared)
                    self._free += [] if shared in self._fixed else [shared]

    def stand_in(self, wire: Hashable) -> Hashable:
        if not isinstance(wire, DynamicWire):
            return wire
        if wire not in self._taken:
            raise InputError("a dynamic wire is used where it is not allocated")
        return self._taken[wire][0]
