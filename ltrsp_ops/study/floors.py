"""Each event's LP floor, solved apart from the runs: a short budget often ends before it converges."""

from typing import Literal

from ltrsp_ops.domain.record import Record
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.opening import open_engine
from ltrsp_ops.study.trial import Run, Trial
from ltrsp_ops.training.episode import ANCHOR_SECONDS, ThreadClock, warm_up

FLOOR_BUDGETS = 2


class Floor(Record):
    format: Literal[1] = 1
    key: tuple[str, str]  # the week's size, and the event
    total: float

    def under(self, run: Run) -> Run:
        return run.model_copy(update={"box": run.box._replace(floor=max(run.box.floor, self.total))})


def solve_floor(trial: Trial) -> Floor:
    warm_up()
    problem = trial.episode.problem()
    engine = open_engine(problem, EngineSettings(threads=1))
    engine.most_stable(Budget(ANCHOR_SECONDS, ThreadClock()))
    k_max = problem.k_max(engine.archive.front[0].distance)
    engine.floor(k_max, Budget(FLOOR_BUDGETS * trial.episode.seconds, ThreadClock()))
    return Floor(key=trial.key[:2], total=engine.archive.bound(k_max))
