"""The tree walk for a rotation, which visits one in twelve of the cells.

A word is as near to a z rotation after it is conjugated about z, or reversed. Conjugating moves a leading z
syllable to the other end, at no cost; it turns a leading y into x, and reverses that syllable's turn. So it is
enough to search the words that start with √T about x, or with T about x and then a syllable about y. The reverse
of a word does the job of its inverse. docs/internals/algorithm.md has the argument.
"""

from collections.abc import Iterator

from ..algebra.cliffords import GATES, X, Y, Z
from ..algebra.words import Syllable, Word
from . import kernel
from .layers import Layer
from .rotation import ON_AXIS, Frame
from .tasks import Splitter, Task
from .walk import TreeWalk

_OPENINGS = 6  # the words that are searched are one in this many
_FLIP = Word((), GATES["x"])


class AxisWalk(TreeWalk):
    """Takes over from a Clifford+√T walk that has searched its short words."""

    def __init__(self, plain: TreeWalk, frame: Frame) -> None:
        super().__init__(plain.goal, plain.gate_set)
        self.frame, self.ledger = frame, plain.ledger
        self.splitter = _AxisSplitter(self.gate_set, self.ledger)
        self.targets = [kernel.fixed(frame.inner)]
        # An image's distance differs by up to twice the target's from the axis.
        self.cap, self.epsilon = (radius * (1 + 4 * ON_AXIS) for radius in (self.cap, self.epsilon))
        self.ledger.hidden_edges = max(self.ledger.tariff.lengths)

    def _cells(self, layer: Layer) -> float:
        return 0 if layer.side else self.ledger.cells(layer) / _OPENINGS

    def _offer(self, hit: kernel.Hit, is_inverse: bool) -> bool:
        word = kernel.word_of(self.gate_set, hit)
        if self.goal.offer(self.frame.around(word), self.method):
            return True
        if self.goal.cost(word) >= self.goal.limit:
            return False
        # It is a hair too far, and so one of its images may not be.
        kept = [self.goal.offer(self.frame.around(image), self.method) for image in _images(word)]
        return any(kept)


def _images(word: Word) -> Iterator[Word]:
    for core in (word, _FLIP @ word.inverse() @ _FLIP):
        for turn in range(16):
            yield Word.product((Syllable(Z, turn), *core.syllables, core.clifford, Syllable(Z, -turn)))


class _AxisSplitter(Splitter):
    def tasks(self, layers: list[Layer]) -> Iterator[Task]:
        root = Task(0, (), 0, [(layer, layer.dear) for layer in layers if not layer.side])
        openings = []
        for first in self.branches(root):
            syllable = self.syllables[first.prefix[0]]
            if syllable == Syllable(X, 1):
                openings.append(first)
            elif syllable == Syllable(X, 2):
                openings += [task for task in self.branches(first) if self.syllables[task.prefix[1]].axis == Y]
        return self.in_turns(openings)
