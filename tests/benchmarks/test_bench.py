"""The benchmark's arithmetic, its resuming, and its peers on small weeks."""

import json
import re
from types import SimpleNamespace

import pytest

from benchmarks import ablation, arc_model, learning, operators, vehicle_routing
from benchmarks.__main__ import PAGE, SECTIONS
from benchmarks.bench import FIRST_OPTION, Bench, write
from benchmarks.cases import read_case, read_problem
from benchmarks.commands import write_case
from benchmarks.process import BenchError, run_module
from benchmarks.scope import SCOPES
from benchmarks.searches import plans, regret
from benchmarks.tables import fill_in
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.engine.budget import Clock
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.synthetic.weeks import generate_week


def test_regret_is_against_the_lowest_price_with_the_least_trouble():
    best, dearer, stranding = (
        {"price": price, "trouble": [stranded, 0, 0]} for price, stranded in ((5000, 0), (6200, 0), (10, 1))
    )
    runs = [dearer, stranding, best]
    assert [regret(run, runs) for run in runs] == ["1,200", "more trouble", "0"]


@pytest.mark.parametrize(
    ("search", "expected"),
    # By changes, the first of eight radii is 4: there the costs are equal, and at the others 40 apart.
    [("drivers", (30, 45)), ("changes", (40 * 7 / 8, 45 * 7 / 8))],
)
def test_an_operators_worth_is_the_rise_in_cost_and_in_gap_without_it(search, expected):
    whole = [(2, 1000, 1000), (6, 900, 900)]
    trial = {"whole": whole, "without": {"anneal": [(4, 1000, 1000), (5, 940, 895)], "idle": None}}
    assert operators.loss(trial | {"call_cost": 10}, "anneal", search) == pytest.approx(expected)
    assert operators.loss(trial, "idle", search) is None


def test_an_operator_that_is_left_out_takes_no_turn(tiny, monkeypatch):
    monkeypatch.setattr(ablation, "ThreadClock", lambda: Clock(counting=True))
    problem = read_problem(tiny, "road-closure")
    first, *_ = ablation.search(problem, 0.3, 0)["used"]
    assert first not in ablation.search(problem, 0.3, 0, first)["used"]


@pytest.mark.parametrize(
    ("is_real", "row"), [(True, "| W07 | 1 |"), (False, "| company-60 (synthetic) | 1 |")]
)
def test_tables_come_from_saved_runs_and_call_synthetic_weeks_so(tmp_path, is_real, row):
    write(tmp_path / "W07.json", {})
    bench = Bench(SCOPES["standard"], tmp_path, tmp_path if is_real else None)
    run = {"total": 1010, "lower_bound": 1000, "budget": 10, "seconds": 3, "peak_mb": 200}
    for week in (*bench.company_weeks, f"{bench.real()} loaders", "busy-60", "busy-600"):
        write(tmp_path / "cases" / week / "week.json", {"trucks": [{}]})
        write(tmp_path / "runs" / f"plan {week}.json", run)
    text = plans(bench)
    assert f"{row} 10 s | 1,010 | 1.00% | 3.00 s | 200 MB |" in text
    assert "| busy-60 (synthetic) |" in text


def test_training_is_judged_by_mean_regret_and_gap_with_two_sided_tests():
    results = [(10 * number, 0, 500, 500) for number in range(1, 7)]
    assert learning._row("All", results) == ["All", 6, "35", "0", "0.031", "500", "500", "1"]


def test_copies_of_a_week_cost_as_many_times_as_much(tiny, tmp_path):
    write_case(tiny, tmp_path, copies=3, orders=1)
    one, three = (Checker(undisturbed(week)).check(plan) for week, plan in map(read_case, (tiny, tmp_path)))
    assert not three.faults
    assert three.figures.total == pytest.approx(3 * one.figures.total)


def test_pyvrps_plan_is_legal_and_delivers():
    pytest.importorskip("pyvrp")
    week = vehicle_routing.simplify(generate_week("busy-12"))
    verdict = Checker(undisturbed(week)).check(vehicle_routing.solve(week, 0.3))
    assert not verdict.faults
    assert verdict.figures.unmet_t < 0.2 * sum(order.tonnes for order in week.demand)


def test_the_arc_model_proves_the_known_k_min(tiny, capsys, monkeypatch):
    monkeypatch.setattr(arc_model, "named_strategy", lambda _: SimpleNamespace(explore=lambda _: None))
    arc_model.solve(read_problem(tiny, "road-delay"), 600)
    steps = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    known = {k["event"]: k["k_min"] for k in json.loads((tiny / "reference.json").read_text())["events"]}
    assert "price" in steps[0]
    assert [step["k_min"] for step in steps if step.get("k_min_proven")] == [known["road-delay"]]


def test_the_first_option_is_announced_in_the_words_that_the_benchmark_times(planned, ltrsp, tiny):
    said = ltrsp("recover", tiny / "events" / "road-closure.json", "--budget", 0.1, "--json").stderr
    assert FIRST_OPTION.search(said)


def test_a_process_is_killed_at_its_cap_and_a_failure_is_reported():
    assert run_module("timeit", "-n", "1", "import time; time.sleep(600)", cap=0.2).capped
    with pytest.raises(BenchError, match="No module named"):
        run_module("benchmarks.absent")


def test_the_page_has_one_place_for_each_section():
    page = PAGE.read_text("utf-8")
    assert sorted(re.findall(r"<!-- bench (\S+) -->", page)) == sorted([*SECTIONS, "machine"])
    assert fill_in(fill_in(page, "plans", "first"), "plans", r"\1") == fill_in(page, "plans", r"\1")
    assert "<!-- bench plans -->\nfirst\n<!-- end -->" in fill_in(page, "plans", "first")
