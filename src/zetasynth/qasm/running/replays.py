"""Repeats what a statement or a loop's pass did before, if it changes no variable and all that it reads is the same."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ...program.angle import ZERO
from ...program.form import Block, Flow
from ...program.limits import MAX_OPERATIONS, too_many_gates
from ..classical.values import Array, Live
from ..parsing.syntax import Body, Statement
from .builder import Builder
from .effects import Effects
from .scopes import Frame, Qubits, Scopes

Subject = TypeVar("Subject")

_MAX_RECORDS = 200_000
_MAX_LISTED_QUBITS = 256  # hashing a longer list would take longer than running the statement
_PATIENCE = 1000
"""Misses, besides those of one sweep over the qubits."""


class _Record(NamedTuple):
    block: Block
    gate_count: int


@dataclass(slots=True)
class _Site:
    """Some text that may run again."""

    names: Sequence[str]
    global_names: Sequence[str]
    """Those that its subroutines read."""
    patience: int
    """How many more misses than hits it may have before we stop looking."""
    records: dict[Hashable, _Record]


def meanings(names: Iterable[str], frames: Sequence[Frame], builder: Builder) -> tuple[Hashable, ...] | None:
    """Equal only if the names stand for the same qubits and known values. None if that cannot be told."""
    key: list[Hashable] = []
    for name in names:
        for frame in frames:
            if name in frame:
                found = frame[name]
                break
        else:  # a physical qubit, or a mistake
            key.append(None)
            continue
        if isinstance(found, Qubits):
            indices = found.indices
            if type(indices) is not range and len(indices) > _MAX_LISTED_QUBITS:
                return None
            key.append(indices if type(indices) is range else tuple(indices))
        elif (value := found.value) is None or type(value.data) is Live:
            return None
        else:
            key.append((value, builder.array_changes) if type(value.data) is Array else value)
    return tuple(key)


class Replays:
    def __init__(self, scopes: Scopes, builder: Builder, context: Callable[[], Hashable]) -> None:
        """`context` gives whatever else decides what a statement does."""
        self._scopes, self._builder, self._context = scopes, builder, context
        self._sites: dict[Hashable, _Site | None] = {}
        self._record_count = self._operation_count = 0

    def statement(self, statement: Statement, run: Callable[[Statement], Subject]) -> Subject | None:
        site = self._sites.get(statement)
        if site is None:
            if statement not in self._sites:  # most statements run only once
                self._make_room(0)
                self._sites[statement] = None
                return run(statement)
            site = self._sites[statement] = self._site(self._scopes.analysis.of_statement(statement))
        if site.patience <= 0 or (key := self._key(site)) is None:
            return run(statement)
        if record := site.records.get(key):
            site.patience += 1
            self._place(record, 1)
            return None
        site.patience -= 1
        record, is_repeatable = self._recorded(lambda: run(statement))
        if is_repeatable:
            self._make_room(len(record.block.operations))
            site.records[key] = record
        return None

    def like_passes(self, body: Body, variable: str, count: int, run_first: Callable[[], object]) -> int:
        """Returns how many of a loop's passes it has done: all, the first or none."""
        effects = self._scopes.analysis.of_body(body)
        if variable in effects.reads or (site := self._site(effects)).patience <= 0 or self._key(site) is None:
            return 0
        record, is_repeatable = self._recorded(run_first)
        if not is_repeatable:
            return 1
        self._place(record, count - 1)
        return count

    def _site(self, effects: Effects) -> _Site:
        analysis = self._scopes.analysis
        called = analysis.of_subroutines(effects.calls)
        acts = effects.writes or called.writes or effects.measures or called.measures or analysis.exits(effects)
        return _Site(
            tuple(effects.reads), tuple(called.reads), 0 if acts else _PATIENCE + self._builder.qubit_count, {}
        )

    def _key(self, site: _Site) -> Hashable:
        own = meanings(site.names, self._scopes.frames, self._builder)
        outer = meanings(site.global_names, [self._scopes.globals], self._builder) if site.global_names else ()
        return None if own is None or outer is None else (own, outer, self._context())

    def _recorded(self, run: Callable[[], object]) -> tuple[_Record, bool]:
        """Runs it, and tells whether its operations are all that it left behind."""
        builder, outer = self._builder, self._builder.block
        gate_count, traces = builder.gate_count, builder.traces()
        block = builder.block = Block()
        run()
        builder.block = outer
        outer.extend(block)
        is_repeatable = builder.traces() == traces and not any(isinstance(op, Flow) for op in block.operations)
        return _Record(block, builder.gate_count - gate_count), is_repeatable

    def _place(self, record: _Record, times: int) -> None:
        block, target = record.block, self._builder.block
        self._builder.count_gates(record.gate_count * times)
        if len(target.operations) + len(block.operations) * times > MAX_OPERATIONS:
            raise too_many_gates()
        target.operations += block.operations * times
        if block.double_phase != ZERO:
            target.double_phase = target.double_phase.plus(block.double_phase, times)
        if block.error:
            target.charge(block.error * times, block.rounded_gate)

    def _make_room(self, operation_count: int) -> None:
        self._record_count += 1
        self._operation_count += operation_count
        if self._record_count > _MAX_RECORDS or self._operation_count > MAX_OPERATIONS:
            for site in filter(None, self._sites.values()):
                site.records.clear()
            self._sites = {key: site for key, site in self._sites.items() if site and site.patience <= 0}
            self._record_count = self._operation_count = 0
