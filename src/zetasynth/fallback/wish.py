"""What a scan of a sector is looking for. The kernel and Python serve the same wishes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..algebra.words import Word

_RARE_FAILURE = 1e-4


class Sector(NamedTuple):
    """The diagonal entries u of unit quaternions with low <= arg u - aim <= high and 1 - |u|² <= failure."""

    low: float
    high: float
    failure: float
    thickness: float = math.inf
    """A *band* has only those whose 1 - |u|² is within this of the limit."""

    def shallower(self) -> Iterator["Sector"]:
        """Itself, and then ever thinner rims of it, for levels that hold too many words to list."""
        sector = self
        while sector.low < sector.high and sector.failure > _RARE_FAILURE:
            yield sector
            sector = sector._replace(failure=sector.failure / 4)


class Round(NamedTuple):
    """A word, as it acts between two CX gates onto an ancilla."""

    word: Callable[[], Word]
    """Most are never used, so it is made on demand."""
    cost: float
    miss: float
    """Half the angle by which it turns too far, when it succeeds."""
    failure: float
    """The probability that it does not."""


class Wish(ABC):
    """A round's estimate is its own cost plus its burden."""

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """No round with an estimate this high is of use."""

    @abstractmethod
    def burden(self, miss: float, failure: float) -> float:
        """The likely cost of the correction, times the probability of needing it. Infinite if none would do."""

    @abstractmethod
    def offer(self, found: Round) -> None: ...

    def wants(self, cost: float, miss: float, failure: float) -> bool:
        return cost < self.ceiling and cost + self.burden(miss, failure) < self.ceiling

    def narrowed(self, sector: Sector, cost: float) -> Sector:
        """The part of the sector that can still be of use, for words that cost at least so much."""
        return sector
