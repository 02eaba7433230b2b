"""The loop that every thread runs. Read a search from here.

A search is a series of **phases**. A phase names the **targets** that it works on, with a weight for each,
and says when it is over. At each **turn**, the steering picks an **operator** for one of the targets that are
still open. The operator puts the plans and bounds that it finds into the archive, and its time and gain are
recorded. `phases` has the phases of each kind of search, and `operators` the operators.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import NamedTuple

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators import Operator
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Shared, Worker
from ltrsp_ops.engine.steering import Choice, Outlook, Record

# A spare thread looks for work this often. An easy question is settled before it joins in.
PAUSE_SECONDS = 0.01
COUNTED_SECONDS_PER_TURN = 5e-4
# A turn that another thread is taking has not been recorded yet, and would otherwise be chosen again.
RUNNING_SHARE = 0.25


class Phase(NamedTuple):
    name: str
    targets: Callable[[], Mapping[Target, float]]
    is_over: Callable[[], bool] = lambda: False  # it also ends when no target is open


class Scheduler:
    def __init__(self, shared: Shared, operators: Sequence[Operator]) -> None:
        self._shared, self._operators = shared, operators
        self.lead, *self._spares = (Worker(shared, number) for number in range(shared.settings.cores))
        self.records: dict[str, Record] = defaultdict(Record)  # by operator
        self.phase = Phase("", dict)  # the one that the spare threads work on
        self._steering = shared.experience.steering()
        self._running: list[tuple[Operator, Target]] = []
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._threads: list[Future[None]] = []

    def run(self, phase: Phase, budget: Budget) -> None:
        """Until the phase is over. A turn that has begun may run on, within the budget."""
        self.start_spares(phase, budget)
        while not (budget.spent or phase.is_over()):
            if not self._take_turn(self.lead, budget):
                if not self._running:
                    return
                self._stop.wait(PAUSE_SECONDS)  # another thread's turn may bring more work

    def start_spares(self, phase: Phase, budget: Budget) -> None:
        """Threads would make counted work unrepeatable, so a counting clock gets none."""
        self.phase = phase
        if self._spares and not (self._threads or budget.clock.counting):
            pool, until_stopped = ThreadPoolExecutor(len(self._spares)), replace(budget, stop=self._stop)
            self._threads = [pool.submit(self._serve, worker, until_stopped) for worker in self._spares]
            pool.shutdown(wait=False)

    def close(self) -> None:
        self._stop.set()
        threads, self._threads = self._threads, []
        wait(threads)  # all of them, even if one has failed
        for thread in threads:
            thread.result()

    def _serve(self, worker: Worker, budget: Budget) -> None:
        while not self._stop.wait(PAUSE_SECONDS):
            while not budget.spent and self._take_turn(worker, budget):
                pass

    def _take_turn(self, worker: Worker, budget: Budget) -> bool:
        """False if there is nothing to do."""
        with self._lock:
            if not (turn := self._choose(worker, budget)):
                return False
            self._running.append(turn)
        (operator, target), began = turn, budget.clock.now()
        archive, value, bound = self._shared.archive, target.value(target.best), target.bound
        archive.take_own(target.radius)
        try:
            operator.run(worker, target, budget)
        finally:
            with self._lock:
                self._running.remove(turn)
        budget.clock.charge(COUNTED_SECONDS_PER_TURN)
        # Another thread may have found something meanwhile, so only what this one offered counts.
        saving = max(0.0, value - min(map(target.value, archive.take_own(target.radius)), default=value))
        rise = max(0.0, target.bound - bound) * operator.gives_bounds
        with self._lock:
            for record in (target.records[operator.name], self.records[operator.name]):
                record.add(budget.clock.now() - began, saving, rise)
        return True

    def _choose(self, worker: Worker, budget: Budget) -> tuple[Operator, Target] | None:
        turns, choices, shared = [], [], self._shared
        busy = {operator for operator, _ in self._running if operator.runs_alone}
        for target, weight in self.phase.targets().items():
            gap = target.gap
            for operator in self._operators if target.is_open(gap) else ():
                if operator not in busy and (share := operator.share(worker, target)):
                    record, overall = target.records[operator.name], self.records[operator.name]
                    share *= RUNNING_SHARE if (operator, target) in self._running else 1
                    turns.append((operator, target))
                    facts = operator.name, share, operator.first_seconds, target.radius, weight, gap
                    choices.append(Choice(*facts, record, overall))
        if not turns:
            return None
        instance = shared.instance
        outlook = Outlook(instance.problem, shared.archive, budget, self.phase.name, instance.load_cost)
        return turns[self._steering.choose(choices, outlook)]
