"""Cuts a set of layers into kernel calls that are short, independent and numerically shallow."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..algebra.gate_sets import GateSet
from .layers import Layer, Ledger

_MAX_CELLS = 6000
_MAX_DEPTH = 24  # edges from a task's exactly computed root to its deepest cell


class Task(NamedTuple):
    """Cells below one prefix. The side is 1 for the inverse of the target."""

    side: int
    prefix: tuple[int, ...]
    depth: int
    parts: list[tuple[Layer, int]]
    """Each layer, with the number of dear syllables that its cells have after the prefix."""


class Splitter:
    def __init__(self, gate_set: GateSet, ledger: Ledger) -> None:
        self.syllables = gate_set.syllables
        self.openings: dict[float, set[int]] = {}
        """Levels of which only the words that start with certain syllables are wanted. They prove nothing."""
        self.max_cells = _MAX_CELLS
        self.tariff, self.radius = ledger.tariff, ledger.cell_radius

    def tasks(self, layers: list[Layer]) -> Iterator[Task]:
        for side in (0, 1):
            yield from self._pieces(Task(side, (), 0, [(layer, layer.dear) for layer in layers if layer.side == side]))

    def children(self, task: Task) -> Iterator[Task]:
        """The same words, one syllable on. A cell at the prefix itself is replaced by all its children."""
        if task.prefix:
            return itertools.chain(*map(self._pieces, self.branches(task)))
        return self.in_turns(self.branches(task))

    def in_turns(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """Near a short word, the whole branch that starts like it can be empty. Taking turns wastes little on it."""
        return (piece for pieces in itertools.zip_longest(*map(self._pieces, tasks)) for piece in pieces if piece)

    def branches(self, task: Task) -> Iterator[Task]:
        for s, length in enumerate(self.tariff.lengths):
            if not task.prefix or self.syllables[s].axis != self.syllables[task.prefix[-1]].axis:
                depth, parts = task.depth + length, []
                for layer, dear in task.parts:
                    if not task.prefix and s not in self.openings.get(layer.level, (s,)):
                        continue
                    if layer.level - task.depth > self.radius:
                        dear -= length == self.tariff.dear.length
                    if dear >= 0 and self.tariff.cells(layer.level - depth - self.radius, dear):
                        parts.append((layer, dear))
                yield Task(task.side, (*task.prefix, s), depth, parts)

    def _pieces(self, task: Task) -> Iterator[Task]:
        if not task.parts:
            return
        depths = [layer.level - task.depth - self.radius for layer, _ in task.parts]
        cells = sum([self.tariff.cells(depth, dear) for depth, (_, dear) in zip(depths, task.parts, strict=True)])
        if cells <= self.max_cells and max(depths) <= _MAX_DEPTH:
            yield task
            return
        if here := [part for depth, part in zip(depths, task.parts, strict=True) if depth <= 0 and not part[1]]:
            yield task._replace(parts=here)
        yield from self.children(
            task._replace(parts=[p for depth, p in zip(depths, task.parts, strict=True) if depth > 0])
        )
