import math
import threading
from dataclasses import replace

import pytest

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.operators import OPERATORS, Operator
from ltrsp_ops.engine.routes.scheduler import Phase, Scheduler
from ltrsp_ops.search.front import Watcher, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.weeks import generate_week
from tests.engine.chains import ROUTES, work
from tests.engine.routes.samples import a_breakdown, target_of


class Scripted(Operator):
    """Takes a tenth of a second of work, in which it does as it is told."""

    def __init__(self, name, action=lambda worker: None, share=1.0, gives_bounds=False):
        self.name, self._action, self._share, self.gives_bounds = name, action, share, gives_bounds

    def share(self, worker, target):
        return self._share

    def run(self, worker, target, budget):
        budget.clock.charge(0.1)
        self._action(worker)


def scheduled(*operators, threads=1):
    """For an empty plan of a week that has orders."""
    instance = Instance(Problem(undisturbed(generate_week("tiny"))))
    shared, target = target_of(
        instance, instance.plan(instance.net.planned_path), EngineSettings(threads=threads)
    )
    return Scheduler(shared, operators), Phase("test", lambda: {target: 1.0}), target


def test_each_operator_is_credited_with_its_own_time_and_gains():
    def save(worker):
        best = worker.archive.front[-1]
        worker.archive.offer(replace(best, total=best.total - 100))

    def prove(worker):
        worker.archive.prove(math.inf, worker.archive.bound(math.inf) + 10)

    operators = Scripted("saver", save), Scripted("prover", prove, gives_bounds=True), Scripted("idler")
    scheduler, phase, target = scheduled(*operators, Scripted("unfit", share=0))
    scheduler.run(phase, budget := work(3))
    saver, prover, idler = (scheduler.records[operator.name] for operator in operators)
    assert (saver.saving, saver.bound_rise) == pytest.approx((100 * saver.turns, 0))
    assert (prover.saving, prover.bound_rise) == pytest.approx((0, 10 * prover.turns))
    assert (idler.saving, idler.bound_rise) == (0, 0)
    assert 0 == scheduler.records["unfit"].turns < idler.turns < saver.turns / 2
    assert saver.seconds + prover.seconds + idler.seconds == pytest.approx(budget.clock.now())
    assert target.records["saver"] == saver


def test_a_phase_ends_when_it_says_so_or_its_target_is_proven():
    scheduler, phase, _ = scheduled(Scripted("idler"))
    scheduler.run(phase._replace(is_over=lambda: scheduler.records["idler"].turns == 3), work())
    assert scheduler.records["idler"].turns == 3
    scheduler, phase, _ = scheduled(Scripted("prover", lambda worker: worker.archive.prove(math.inf, 1e9)))
    scheduler.run(phase, work())
    assert scheduler.records["prover"].turns == 1


def test_what_a_spare_thread_raises_is_not_lost():
    has_failed = threading.Event()

    def fail_unless_leading(worker):
        if worker is not scheduler.lead:
            has_failed.set()
            raise ZeroDivisionError
        assert has_failed.wait(60)

    scheduler, phase, _ = scheduled(Scripted("faulty", fail_unless_leading), threads=2)
    scheduler.run(phase._replace(is_over=has_failed.is_set), Budget())
    with pytest.raises(ZeroDivisionError):
        scheduler.close()


@pytest.mark.parametrize("left_out", [set(), {"anneal", "rebuild"}], ids=["none", "two"])
def test_a_search_reports_its_operators_and_runs_none_that_is_left_out(left_out):
    heard, watcher = {}, Watcher()
    watcher.on_records = heard.update
    settings = replace(ROUTES, left_out=frozenset(left_out))
    search_front(a_breakdown("changes"), named_strategy("gap"), settings, work(1), watcher)
    used = {name for name, record in heard.items() if record.turns}
    assert used <= {operator.name for operator in OPERATORS} - left_out
    assert used and used >= {"anneal"} - left_out
