"""Weaves Clifford+T words of one parity onto one sequence of T gates.

A π/4 turn about I⊗P turns all blocks one way. Between controlled Paulis it turns any chosen blocks the other way,
for the same one T. So the longest word's next axis is peeled off every word, and each of the others takes the sign
that makes its own next axis agree. A shorter word strays from its path to fill the time. Two turns about one axis
make a *twist*: a quarter turn on chosen blocks, which brings a stray word back or mends a mismatch at an end.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..algebra.cliffords import AXES, IDENTITY, Clifford, quarter_turns
from ..algebra.words import Word


class Weave(NamedTuple):
    """Up to phase, block b is the matrix product of the turns and `cliffords[b]`. Those differ only by Paulis."""

    turns: list[tuple[int, int]]
    """Each an axis, and the bit set of the blocks that turn by -π/4 and not by π/4."""
    cliffords: list[Clifford]


class Ends(NamedTuple):
    """All that the cost of weaving a word depends on."""

    length: int
    first: int
    last: int
    """The axis that acts first, before the word's Clifford."""

    @staticmethod
    def of(word: Word) -> "Ends":
        if not word.syllables:
            return Ends(0, 0, 0)
        last = abs(word.clifford.inverse()(word.syllables[-1].axis))
        return Ends(len(word.syllables), word.syllables[0].axis, last)


def likely_length(a: Ends, b: Ends) -> int:
    """Of the weave of two words. It can be 2 off if one has a single T gate, or none."""
    short, long = sorted((a, b))
    mismatches = (a.first != b.first) + (a.last != b.last)
    if short.length == long.length:
        return long.length + 2 * mismatches
    # The twist that turns a stray word round can mend one end too.
    return long.length + (2 if (mismatches < 2 if short.length else long.first == long.last) else 4)


def weave(words: Sequence[Word]) -> Weave:
    """The shortest of a few ways, which differ in where the shorter words stray."""
    lengths = [len(word.syllables) for word in words]
    assert len({length % 2 for length in lengths}) == 1, "the words must have one parity"
    least = max(lengths) + 2 * (min(lengths) < max(lengths))
    if len(words) == 2 and min(lengths) > 1:
        least = likely_length(*map(Ends.of, words))
    best = None
    for turning_point, last_sign in _ways(lengths):
        woven = _Loom(words, turning_point, last_sign).run()
        best = woven if best is None or len(woven.turns) < len(best.turns) else best
        if len(best.turns) <= least:
            break
    assert best
    return best


def _ways(lengths: list[int]) -> Iterator[tuple[int, bool]]:
    yield max(lengths) // 2, False
    if min(lengths) < max(lengths):
        yield from ((0, False), (0, True), (max(lengths), False))


class _Rest:
    """What is left of a word: the frame, times π/4 turns about the axes in reverse order, times a Clifford."""

    def __init__(self, word: Word) -> None:
        self.frame, self.clifford = IDENTITY, word.clifford
        self.axes = [axis for axis, _ in reversed(word.syllables)]

    def heading(self) -> object:
        """Words can be peeled together if they agree on this."""
        if self.axes:
            return abs(self.frame(self.axes[-1]))
        return tuple(map(abs, self.frame @ self.clifford))

    def peel(self, axis: int) -> None:
        """Takes a turn by π/4 off the left."""
        inner = self.frame.inverse()(axis)
        own, is_there = abs(inner), self.axes[-1:] == [abs(inner)]
        if is_there:
            self.axes.pop()
        else:
            self.axes.append(own)
        if is_there == (inner < 0):
            self.frame @= quarter_turns(own, 1 if is_there else 3)

    def turn(self, axis: int, quarters: int) -> None:
        self.frame = quarter_turns(axis, quarters) @ self.frame


class _Loom:
    def __init__(self, words: Sequence[Word], turning_point: int, last_sign: bool) -> None:
        """Stray words turn round when the longest has `turning_point` turns left, if they can wait until then."""
        self.rests = [_Rest(word) for word in words]
        self.leader = max(self.rests, key=lambda rest: len(rest.axes))
        self.turning_point, self.last_sign = turning_point, last_sign
        self.turns: list[tuple[int, int]] = []

    def run(self) -> Weave:
        while True:
            while axis := self._mismatch():
                self._twist(axis)
            if not self.leader.axes:
                return Weave(self.turns, [rest.frame @ rest.clifford for rest in self.rests])
            self._step(abs(self.leader.frame(self.leader.axes[-1])))

    def _is_adrift(self, rest: _Rest) -> bool:
        return len(rest.axes) == len(self.leader.axes) and rest.heading() != self.leader.heading()

    def _mismatch(self) -> int:
        """The axis of a twist that helps some word, or 0 if none needs one."""
        adrift = [rest for rest in self.rests if self._is_adrift(rest)]
        if not adrift:
            return 0
        return max(AXES, key=lambda axis: sum(self._mends(rest, axis) for rest in adrift))

    def _mends(self, rest: _Rest, axis: int) -> bool:
        frame = rest.frame
        rest.turn(axis, 1)
        is_mended, rest.frame = rest.heading() == self.leader.heading(), frame
        return is_mended

    def _twist(self, axis: int) -> None:
        untouched = 0
        for block, rest in enumerate(self.rests):
            # A Clifford that no one twist mends is mended by any one and another.
            if self._is_adrift(rest) and (self._mends(rest, axis) or not any(self._mends(rest, a) for a in AXES)):
                rest.turn(axis, 3)
            else:
                untouched |= 1 << block
        self.turns += [(axis, 0), (axis, untouched)]

    def _step(self, axis: int) -> None:
        for rest in self.rests:
            rest.peel(axis)
        reversed_blocks = 0
        for block, rest in enumerate(self.rests):
            if rest is not self.leader and self._reverses(rest, axis):
                rest.turn(axis, 1)
                reversed_blocks |= 1 << block
        self.turns.append((axis, reversed_blocks))

    def _reverses(self, rest: _Rest, axis: int) -> bool:
        """Whether a word that has been peeled should have turned the other way."""
        left, own = len(self.leader.axes), len(rest.axes)
        if not left:
            is_near = rest.heading() == self.leader.heading() or any(self._mends(rest, a) for a in AXES)
            return self._mends(rest, axis) or not is_near
        if not own:
            return self.last_sign
        follows = own == left or left - (left - own) // 2 > self.turning_point
        return (rest.heading() == self.leader.heading()) != follows
