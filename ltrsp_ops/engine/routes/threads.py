"""The threads beside the main one. They work on between probes: stopping one loses the node in hand."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.radius import Radius
from ltrsp_ops.engine.routes.worker import Worker

# An easy probe is over before anyone joins in, and so gives the same plan every time.
PAUSE_SECONDS = 0.02
TURN_SECONDS = 0.05


class SpareThreads:
    def __init__(
        self,
        workers: Sequence[Worker],
        jobs: Callable[[], list[Radius]],
        help_lead: Callable[[Worker, Budget], bool],
    ) -> None:
        """`jobs` lists the radii that want work, the most deserving first. `help_lead` comes before them."""
        self._workers, self._jobs, self._help_lead = workers, jobs, help_lead
        self._busy: list[Radius] = []
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._threads: list[Future[None]] = []

    def start(self, budget: Budget) -> None:
        """Threads would make counted work unrepeatable, so a counting clock gets none."""
        if self._threads or not self._workers or budget.clock.counting:
            return
        self._stop.clear()
        pool, until_stopped = ThreadPoolExecutor(len(self._workers)), replace(budget, stop=self._stop)
        self._threads = [pool.submit(self._serve, worker, until_stopped) for worker in self._workers]
        pool.shutdown(wait=False)

    def stop(self) -> None:
        self._stop.set()
        threads, self._threads = self._threads, []
        wait(threads)  # all of them, even if one has failed
        for thread in threads:
            thread.result()

    def _serve(self, worker: Worker, budget: Budget) -> None:
        while not self._stop.wait(PAUSE_SECONDS):
            while not (budget.spent or self._help_lead(worker, budget)) and (radius := self._claim()):
                worker.work(
                    radius,
                    budget,
                    whole=budget,
                    turn=budget.at_most(max(TURN_SECONDS, sum(radius.seconds.copy().values()) / 4)),
                )
                with self._lock:
                    self._busy.remove(radius)

    def _claim(self) -> Radius | None:
        """One thread to a tree wastes least, so a radius is shared only when there are too few."""
        with self._lock:
            radius = min(self._jobs(), key=self._busy.count, default=None)
            if radius:
                self._busy.append(radius)
            return radius
