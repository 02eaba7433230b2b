"""How long a search may run: by the clock, or by counted work so that a seed gives the same answer twice."""

import math
import threading
import time
from dataclasses import dataclass, field, replace


class Clock:
    """Seconds since the start. A counting clock moves only when work is charged to it."""

    def __init__(self, *, counting: bool = False, already: float = 0.0) -> None:
        self.counting = counting
        self._started = time.monotonic() - already
        self._work = 0.0

    def now(self) -> float:
        return self._work if self.counting else time.monotonic() - self._started

    def charge(self, seconds: float) -> None:
        """Record work, in the seconds that it takes on a typical core."""
        self._work += seconds

    def excuse(self, seconds: float) -> None:
        """Leave a wait that is no part of the search off the clock."""
        self._started += seconds


@dataclass(frozen=True)
class Budget:
    """A deadline on a clock. Setting `stop` ends the search at once, keeping what it has found."""

    deadline: float = math.inf
    clock: Clock = field(default_factory=Clock)
    stop: threading.Event = field(default_factory=threading.Event)

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.deadline - self.clock.now())

    @property
    def spent(self) -> bool:
        return self.left <= 0

    def at_most(self, seconds: float) -> "Budget":
        return replace(self, deadline=min(self.deadline, self.clock.now() + seconds))

    def share(self, fraction: float) -> "Budget":
        return self.at_most(self.left * fraction)
