"""The direct search: plans the cells, has the kernel scan them, and records what that proves.

All decisions rest on counts of work, and the goal changes only between batches of tasks. So the outcome is
the same on every machine and with any number of threads.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from ..algebra import balls
from ..algebra.gate_sets import GateSet
from ..algebra.order import order_of
from ..options import available_cores
from . import flatness, kernel
from .goal import Goal
from .layers import Layer, Ledger, Tariff
from .tasks import Splitter, Task

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

METHOD = "tree_walk"


class Tuning(NamedTuple):
    """Measured constants of the kernel. They affect speed only."""

    extra_radius: float
    """A cell's radius is 2.5 log2(1/epsilon) plus this."""
    cell_work: int
    hit_work: float
    """The mean work between two distinct words within epsilon, times the square root of epsilon."""

    def radius(self, cap: float) -> int:
        return round(self.extra_radius - 2.5 * math.log2(cap))


TUNING = {2: Tuning(4.5, 550, 3.0), 4: Tuning(4.5, 300, 5.0)}
BUDGETS = {"fast": 1_200_000, "default": 8_000_000, "proof": math.inf}
"""In the kernel's units of work."""

_TASK_WORK = 10_000_000  # a task that takes more is cut up, so that Ctrl-C is seen
_PROOF_CELLS = 2000
_PROOF_BATCH_WORK = 50_000
_FIRST_PASS_WORK = 1_000_000
_TIES = 24
_PRICE_ERROR = 1e-12
WIDEST_CAP = 0.75  # a Clifford lies within 0.53 of every target


def promising(hits: list[kernel.Hit], goal: Goal) -> Iterator[kernel.Hit]:
    """The cheapest first, for as long as the goal's falling limit admits them."""
    for count, hit in enumerate(sorted(hits)):
        # Ties are worth a look, for the nearest, but a structured target can have thousands.
        if hit[0] > goal.limit * (1 + (_PRICE_ERROR if count < _TIES else -_PRICE_ERROR)):
            return
        yield hit


class TreeWalk:
    def __init__(self, goal: Goal, gate_set: GateSet, tariff: Tariff | None = None, method: str = METHOD) -> None:
        self.goal, self.gate_set, self.method = goal, gate_set, method
        self.tuning = TUNING[gate_set.lanes]
        self.kernel = kernel.load(gate_set, kernel.builds()[0])
        self.epsilon = min(float(goal.epsilon), WIDEST_CAP)
        self.cap = max(self.epsilon, kernel.MIN_CAP)
        self.radius = self.tuning.radius(self.cap)
        self.ledger = Ledger(tariff or goal.tariff(gate_set), self.radius)
        self.splitter = Splitter(gate_set, self.ledger)
        self.targets = [kernel.fixed(goal.problem.quaternion)]
        if self.ledger.tariff.dear.length:
            with balls.Precision(goal.problem.bits):
                self.targets.append(kernel.fixed(balls.conjugate(goal.problem.quaternion)))
        self.work = self.batches = 0
        self.has_hit = False
        self.pool: ThreadPoolExecutor | None = None

    @property
    def hit_work(self) -> float:
        return self.tuning.hit_work / math.sqrt(self.cap)

    def scan_root(self) -> kernel.Scan:
        """Offers the words of the one cell at the root, which holds the levels up to the cell radius."""
        self.goal.problem.check_time()
        # A cell also holds the lower levels of its parity, as multiples; its children do not.
        task = Task(0, (), 0, [(Layer(level, 0), 0) for level in (self.radius - 1, self.radius)])
        scan = self._scan(task, may_split=False)
        self._absorb(task, scan)
        return scan

    def search_short_words(self) -> None:
        """Settles the levels up to the cell radius, and any empty ones after them. Call this first."""
        scan = self.scan_root()
        first = self.ledger.first
        for level in (self.radius - 1, self.radius):
            if not scan.unfinished >> level & 1:
                first[level % 2] = level + 2
        if scan.unfinished or scan.width < 1 or self.epsilon < self.cap:
            word, live = flatness.examine(self.goal, order_of(self.gate_set))
            if word is not None:
                self.has_hit |= self.goal.offer(word, self.method)
            first[:] = map(max, first, live)
        if min(first) <= self.radius:
            self.ledger.horizon = self.radius
            self.search(math.inf)
            self.ledger.horizon = math.inf
        self.goal.prove(self.ledger.bound())

    def search(self, budget: float, patience: float = math.inf) -> None:
        """Goes on until nothing cheaper can remain, or the work passes the budget.

        Until the walk has a hit of its own, the budget is at least four times the patience, and a pass that takes
        more than the patience is left unfinished: deeper levels may be much richer.
        """
        try:
            while self.work < (
                allowed := budget if self.has_hit or patience == math.inf else max(budget, 4 * patience)
            ):
                if layers := self._plan(allowed):
                    self._run(layers, budget, patience)
                self.goal.prove(self.ledger.bound())
                if not layers or self.goal.settled:
                    break
        finally:
            if self.pool:
                self.pool.shutdown(cancel_futures=True)
                self.pool = None

    def _plan(self, allowed: float) -> list[Layer]:
        """The next pass: about as much as has been done so far. Its levels share their inner vertices."""
        least = min(4 * self.hit_work, _FIRST_PASS_WORK)
        room = min(max(self.work, least), allowed - self.work) / self.tuning.cell_work
        layers: list[Layer] = []
        while layer := self.ledger.peek(self.goal.limit):
            room -= self._cells(layer)
            if layers and (room < 0 or layers[0].level < self.radius):
                break
            layers.append(layer)
            self.ledger.take()
        return layers

    def _cells(self, layer: Layer) -> float:
        return self.ledger.cells(layer)

    def _run(self, layers: list[Layer], budget: float, patience: float) -> None:
        started, planned_limit = self.work, self.goal.limit
        if budget == math.inf:  # short tasks leave no thread waiting long at the end of a batch
            self.splitter.max_cells = min(self.splitter.max_cells, _PROOF_CELLS)
        complete = {layer for layer in layers if layer.level not in self.splitter.openings}
        sources: list[Iterator[Task]] = [self.splitter.tasks(layers)]
        while sources:
            # Long batches keep the threads busy, but a budget is checked only between batches.
            size = 1 + (self.work // _PROOF_BATCH_WORK if budget == math.inf else self.batches // 4)
            batch = list(itertools.islice(sources[-1], min(size, 256)))
            if not batch:
                sources.pop()
                continue
            if self.work >= budget if self.has_hit else self.work - started >= patience:
                return
            self.goal.checkpoint()
            self.batches += 1
            if self.goal.limit < planned_limit:
                needed = {layer for layer in layers if self.ledger.floor(layer) < self.goal.limit}
                complete &= needed
                if not needed:
                    break
                batch = [task._replace(parts=[part for part in task.parts if part[0] in needed]) for task in batch]
                batch = [task for task in batch if task.parts]
            for task, scan in zip(batch, self._scan_all(batch, budget), strict=True):
                self._absorb(task, scan)
                left = [part for part in task.parts if scan.unfinished >> part[0].level & 1]
                # Smaller tasks start from a fresh root, which cures both too much work and too much rounding.
                shallowest = task.depth + (2 if scan.exhausted else self.radius)
                again = [p for p in left if p[0].level > shallowest and self.ledger.floor(p[0]) < self.goal.limit]
                complete -= {part[0] for part in left if part not in again}
                if again:
                    sources.append(self.splitter.children(task._replace(parts=again)))
        self.ledger.finish(complete)

    def _scan_all(self, batch: list[Task], budget: float) -> Iterator[kernel.Scan]:
        limit = self.goal.limit
        work = int(min(_TASK_WORK, max((budget - self.work) / max(len(batch), 1), budget / 4)))

        def scan(task: Task) -> kernel.Scan:
            self.goal.problem.check_time()
            return self._scan(task, limit=limit, work=work)

        if len(batch) > 1 and not self.pool and (workers := self.goal.problem.options.workers or available_cores()) > 1:
            from concurrent.futures import ThreadPoolExecutor

            self.pool = ThreadPoolExecutor(min(workers, 256))
        return self.pool.map(scan, batch) if self.pool and len(batch) > 1 else map(scan, batch)

    def _scan(self, task: Task, limit: float = math.inf, work: int = _TASK_WORK, may_split: bool = True) -> kernel.Scan:
        """Bit d of the result's `unfinished` stands for level d."""
        levels = [layer.level for layer, _ in task.parts]
        lowest, tariff = min(levels), self.ledger.tariff
        wanted = [0] * (1 + max([dear for _, dear in task.parts]))
        for layer, dear in task.parts:
            wanted[dear] |= 1 << (layer.level - lowest)
        # A short level is searched with the cap that suits it; the true one would make its lattice too skewed.
        cap = self.cap
        if not task.prefix and max(levels) < self.radius:
            cap = max(cap, min(0.5, 2.0 ** round((self.tuning.extra_radius - max(levels)) / 2.5)))
        outcome = self.kernel.scan(
            target=self.targets[task.side],
            cap=cap,
            epsilon=self.epsilon,
            prefix=task.prefix,
            base=lowest - task.depth,
            cell_radius=self.radius,
            wanted=wanted,
            prices=tariff.prices,
            dear_length=tariff.dear.length,
            price_limit=limit,
            stop_early=self.goal.wants_cheapest and may_split,
            may_split=may_split,
            work_limit=work,
        )
        scan = kernel.Scan._make(outcome)
        return scan._replace(unfinished=scan.unfinished << lowest)

    def _absorb(self, task: Task, scan: kernel.Scan) -> None:
        self.work += scan.work
        for hit in promising(scan.hits, self.goal):
            self.has_hit |= self._offer(hit, bool(task.side))

    def _offer(self, hit: kernel.Hit, is_inverse: bool) -> bool:
        return self.goal.offer_hit(self.gate_set, hit, is_inverse, self.method)
