"""Counts the passes of a loop such as ``while (k < n) { ...; k += 2; }`` before it runs."""

import contextlib
import math

from ...errors import InputError
from ..classical.arithmetic import COMPARISONS
from ..classical.values import INT, MACHINE_WIDTH, Value
from ..parsing.syntax import Assignment, Chain, Name, Statement, While
from .evaluation import Evaluator


def least_passes(loop: While, evaluator: Evaluator) -> float:
    """That are certain, in a loop that is about to start and has no way out but its condition."""
    scopes, condition = evaluator.scopes, loop.condition
    if loop.head.calls or not (isinstance(condition, Chain) and isinstance(condition.first, Name)):
        return 0
    name, (symbol, bound, _) = condition.first.text, condition.terms[0]
    if len(condition.terms) > 1 or symbol not in COMPARISONS or loop.head.names.count(name) > 1:
        return 0
    counter, analysis = scopes.cell(name), scopes.analysis
    changing = scopes.written(analysis.of_statement(loop))
    others = [scopes.find(other) for other in loop.head.names if other != name]
    writers = [statement for statement in loop.body if counter in scopes.written(analysis.of_statement(statement))]
    is_hidden = any(getattr(statement, "name", "") == name for statement in loop.body)
    if counter.type.name not in ("int", "uint") or is_hidden or len(writers) != 1:
        return 0
    if any(getattr(other, "fixed", "") == "" and (other in changing or len(changing) > 1) for other in others):
        return 0  # it may share its bits or elements with something that changes
    if not (step := _step(writers[0], name)):
        return 0
    with contextlib.suppress(InputError):
        start, end = (evaluator.integer(side, "") for side in (condition.first, bound))
        width, is_signed = counter.type.width or MACHINE_WIDTH, counter.type.name == "int"
        low = -(is_signed << width - 1)
        room = low + (1 << width) - 1 - start if step > 0 else start - low
        return min(room // abs(step), _passes(symbol, start, step, end))  # once it wraps, anything may happen
    return 0


def _step(statement: Statement, name: str) -> int:
    """Of ``k += 2``, ``k = k - 1`` and the like. 0 for any other statement."""
    if not (isinstance(statement, Assignment) and statement.target == Name(name)):
        return 0
    symbol, node = statement.symbol, statement.value
    if not symbol and isinstance(node, Chain) and node.first == Name(name) and len(node.terms) == 1:
        symbol, node, _ = node.terms[0]
    if not (isinstance(node, Value) and node.type == INT):
        return 0
    return {"+": int(node.data), "-": -int(node.data)}.get(symbol, 0)


def _passes(symbol: str, start: int, step: int, end: int) -> float:
    """The condition holds at the start."""
    whole, rest = divmod(end - start, step)
    if symbol == "!=":
        return whole if whole > 0 and not rest else math.inf
    if symbol == "==":
        return 1
    return whole if (step > 0) == symbol.startswith("<") else math.inf
