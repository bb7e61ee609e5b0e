"""Decision diagrams with weights on their edges (Lai and Sastry), for functions from bits to packed angles modulo 4π.

Equal functions have equal diagrams. A *condition* is a function with the values 0 and 2π, for false and true, so the
sum of two conditions is their exclusive or.
"""

from collections.abc import Callable, Iterable

from ...errors import VerificationError
from .phases import TURN, TWO_TURNS, phase_error, total_error, unpacked

Function = tuple[int, int]
"""Its value where all variables are 0, and the number of the node that gives the remainder. Node 0 gives nothing."""
FALSE, TRUE = (0, 0), (TURN, 0)

_Step = Callable[[Function, Function, int], Function]
_MODULUS_MASK = TWO_TURNS - 1
_MAX_DEPTH = 100  # of Python calls; a diagram can be as deep as the circuit is wide


class _TooDeepError(Exception):
    """Carries the operands of a step that must be done first."""


def _plus(first: int, second: int) -> int:
    """The integers are long, so a new one is made only when it must be."""
    return first + second & _MODULUS_MASK if first and second else first or second


class Diagrams:
    def __init__(self, max_nodes: int) -> None:
        self.max_nodes = max_nodes
        self.nodes = [(-1, 0, 0, 0)]
        """The variable, the node where it is 0, and the weight and node where it is 1. High variables come first."""
        self._numbers: dict[tuple[int, int, int, int], int] = {}
        self._sums: dict[tuple[int, int], int] = {}
        self._products: dict[tuple[Function, Function], Function] = {}

    def variable(self, variable: int) -> Function:
        return self._branch(variable, FALSE, TRUE)

    def top(self, function: Function) -> int:
        """The highest variable that it depends on."""
        return self.nodes[function[1]][0]

    def depends_on(self, function: Function, variable: int) -> bool:
        return any(self.nodes[node][0] == variable for node in self._nodes_below(function))

    def add(self, first: Function, second: Function) -> Function:
        return self._finish(self._add, first, second)

    def where(self, condition: Function, function: Function) -> Function:
        """The function where the condition holds, and 0 elsewhere."""
        return self._finish(self._where, condition, function)

    def sum(self, functions: Iterable[Function]) -> Function:
        total = FALSE
        for function in functions:
            total = self.add(total, function)
        return total

    def product(self, conditions: list[Function]) -> Function:
        product = TRUE
        for condition in sorted(conditions, key=self.top):  # so that each variable adds one node
            product = self.where(condition, product)
        return product

    def phase_error(self, double_phase: Function) -> float:
        """Bounds |exp(i double_phase / 2) - 1| everywhere."""
        errors = {0: 0.0}
        for node in self._nodes_below(double_phase):
            _, low, weight, high = self.nodes[node]
            errors[node] = max(errors[low], total_error([errors[high], phase_error(unpacked(weight))]))
        return total_error([errors[double_phase[1]], phase_error(unpacked(double_phase[0]))])

    def _nodes_below(self, function: Function) -> list[int]:
        """Children first, without node 0."""
        found, waiting = {0}, [function[1]]
        while waiting:
            if (node := waiting.pop()) not in found:
                found.add(node)
                _, low, _, high = self.nodes[node]
                waiting += low, high
        return sorted(found)[1:]

    def _cofactors(self, function: Function, variable: int) -> tuple[Function, Function]:
        """Where the variable is 0 and where it is 1. The function must depend on no higher one."""
        offset, node = function
        top, low, weight, high = self.nodes[node]
        return ((offset, low), (_plus(offset, weight), high)) if top == variable else (function, function)

    def _branch(self, variable: int, low: Function, high: Function) -> Function:
        if low == high:
            return low
        node = variable, low[1], high[0] - low[0] & _MODULUS_MASK if low[0] else high[0], high[1]
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
            if number > self.max_nodes:
                raise VerificationError("the proof of a controlled gate is too large")
        return low[0], number

    def _finish(self, step: _Step, first: Function, second: Function) -> Function:
        """Steps are remembered, so one that went too deep gets further once its deepest part is done."""
        waiting = [(first, second)]
        while True:
            try:
                result = step(*waiting[-1], 0)
            except _TooDeepError as deeper:
                waiting.append(deeper.args)
                continue
            waiting.pop()
            if not waiting:
                return result

    def _split(self, step: _Step, first: Function, second: Function, depth: int) -> Function:
        if depth > _MAX_DEPTH:
            raise _TooDeepError(first, second)
        variable = max(self.nodes[first[1]][0], self.nodes[second[1]][0])
        first_low, first_high = self._cofactors(first, variable)
        second_low, second_high = self._cofactors(second, variable)
        return self._branch(variable, step(first_low, second_low, depth + 1), step(first_high, second_high, depth + 1))

    def _add(self, first: Function, second: Function, depth: int) -> Function:
        offset, nodes = _plus(first[0], second[0]), (first[1], second[1])
        if 0 in nodes:
            return offset, sum(nodes)
        if nodes not in self._sums:
            self._sums[nodes] = self._split(self._add, (0, nodes[0]), (0, nodes[1]), depth)[1]
        return offset, self._sums[nodes]

    def _where(self, condition: Function, function: Function, depth: int) -> Function:
        if condition == FALSE or function == FALSE:
            return FALSE
        if condition in (TRUE, function):
            return function
        if (product := self._products.get((condition, function))) is None:
            product = self._products[condition, function] = self._split(self._where, condition, function, depth)
        return product
