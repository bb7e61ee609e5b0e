"""What `estimate` adds up, and how much of it there is in flat text."""

import collections
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..limits import QUBITS_PER_GATE

_ANY_WIDE_OPERAND = re.compile(r"[,;-](?<=[^\]].)|:")
_ARGUMENTS = re.compile(r"\([^;]*\)")
_CONDITION = re.compile(r"\bif\s*\([^;)]*\)")
_SLICE = re.compile(r"\[\s*([0-9]{1,5})\s*:\s*([0-9]{1,5})\s*\]")
_FLAT_CALL = re.compile(r"\s*(?:\w+\s*(?:\[[^=]*)?=\s*)?(?:\w+\s*@\s*)*(\w+)([^>]*)")
_WHOLE_OPERAND = re.compile(r"(?:^|,)\s*(\w+)\s*(?=,|-|$)")


class Cost(NamedTuple):
    gates: int = 0
    """That are certain."""
    possible_gates: int = 0
    steps: int = 0
    is_blind: bool = False
    """Whether more could be counted if more names had values."""
    statements: int = 0
    """That are certain to run in loops and subroutines."""
    keeps_a_loop: bool = False

    def plus(self, other: "Cost", times: int = 1) -> "Cost":
        gates, possible = self.gates + times * other.gates, self.possible_gates + times * other.possible_gates
        steps, statements = self.steps + times * other.steps, self.statements + times * other.statements
        is_blind, keeps_a_loop = self.is_blind or other.is_blind, self.keeps_a_loop or other.keeps_a_loop
        return Cost(gates, possible, steps, is_blind, statements, keeps_a_loop)

    def uncertain(self) -> "Cost":
        return self._replace(gates=0, statements=0)

    def broadcast(self, widths: Sequence[int]) -> "Cost":
        width = max(widths, default=1) if all(widths) else 0
        return self._replace(gates=self.gates * width, possible_gates=self.possible_gates * width)


def of_gates(count: int) -> Cost:
    return Cost(count, count)


def flat_cost(text: str, own_gates: Mapping[str, Cost], width: Callable[[str], int], qubit_count: int) -> Cost:
    """`width` gives the size of a register."""
    bare = _ARGUMENTS.sub(" ", _CONDITION.sub("", text) if "if" in text else text)
    # Most statements are one built-in gate on single qubits, and looking at each would take as long as reading it.
    if not own_gates and not _ANY_WIDE_OPERAND.search(bare):
        return of_gates(bare.count(";"))
    total = Cost()
    for statement, count in collections.Counter(bare.split(";")).items():
        if (match := _FLAT_CALL.match(statement)) is None:
            continue
        name, operands = match.groups()
        widths = list(map(width, _WHOLE_OPERAND.findall(operands)))
        widths += [abs(int(last) - int(first)) + 1 for first, last in _SLICE.findall(operands)]
        if name == "barrier":
            cost = of_gates(1 + (sum(widths) if operands.strip() else qubit_count) // QUBITS_PER_GATE)
        else:
            cost = own_gates.get(name, of_gates(1)).broadcast(widths)
        total = total.plus(cost, count)
    return total
