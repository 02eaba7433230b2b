"""The benchmark's arithmetic, its resuming, and its baselines on the tiny week."""

import json
import math
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks import peer
from benchmarks.__main__ import PAGE
from benchmarks.bench import FIRST_OPTION, Bench
from benchmarks.menus import missed
from benchmarks.process import BenchError, run_module
from benchmarks.scope import MAIN_WEEKS, SCOPES
from benchmarks.sections import SECTIONS, speed_up
from benchmarks.tables import fill_in
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.synthetic.weeks import generate_week

TINY = Path(__file__).parents[1] / "data" / "tiny"


def run(seconds, *options, capped=False, k_min=10, trouble=0):
    """An option is its changes, drivers, total and bound."""
    answer = {
        "k_min": k_min,
        "k_min_proven": True,
        "first_seconds": 0.5,
        "trouble": [0, trouble, 0],
        "recommended": len(options),
        "options": [
            dict(zip(("changes", "drivers", "total", "bound"), each, strict=True)) for each in options
        ],
    }
    return {"seconds": seconds, "peak_mb": 100, "capped": capped} | ({} if capped else answer)


def finished_bench(folder, runs):
    (folder / "results.json").write_text(json.dumps({"runs": runs}))
    return Bench(SCOPES["smoke"], folder)


@pytest.mark.parametrize(
    ("theirs", "shown"),
    [
        ([run(150), run(101)], "50"),
        ([run(100, capped=True), run(31)], "15"),
        ([run(60, capped=True)] * 2, "at least 30"),
    ],
)
def test_the_ratio_is_against_the_faster_baseline_and_a_cap_makes_it_a_lower_bound(theirs, shown):
    assert speed_up(run(2), theirs) == shown


SHORT = run(1, (10, 1, 50_800, 0), (20, 3, 47_000, 0))
LONG = run(2, (10, 1, 50_000, 50_000), (20, 2, 47_000, 46_000), (522, 9, 40_000, 39_750))


def test_missed_is_the_mean_over_the_radii_as_a_share_of_the_stake():
    assert missed(SHORT, [LONG], "changes") == pytest.approx((800 + 800 + 7000) / 8 / 10_000)
    assert missed(SHORT, [LONG], "drivers") == pytest.approx((800 + 3800 + 7000) / 5 / 10_000)
    assert missed(LONG, [SHORT, run(1, (5, 1, 10, 0), trouble=30)], "changes") == 0
    assert missed(run(1, (11, 1, 40_000, 0)), [LONG], "changes") == math.inf


def test_tables_come_from_stored_runs_without_measuring_again(tmp_path):
    runs = {
        f"recover {week} truck-delay {budget} {by}": found
        for week in MAIN_WEEKS
        for budget, found in ((1, SHORT), (2, LONG))
        for by in ("changes", "drivers")
    }
    bench = finished_bench(tmp_path, runs)
    assert "| busy | truck-delay | 0.50 s | 2 | 10.8% | 0.50 s | 2 | 23.2% | 1.00 s |" in SECTIONS["menu"](
        bench
    )
    assert "| large | truck-delay | drivers | 10,000 | 250 | 2.5% | 2.00 s |" in SECTIONS["proof"](bench)


def test_a_trained_menu_is_set_beside_an_untrained_one(tmp_path):
    runs = {"train busy": {"seconds": 90, "adopted": True}} | {
        f"recover busy truck-delay {budget} {by}{trained}": found
        for budget, trained, found in ((0.5, "", SHORT), (0.5, " trained", LONG), (2, " trained", LONG))
        for by in ("changes", "drivers")
    }
    text = SECTIONS["training"](finished_bench(tmp_path, runs))
    assert "| truck-delay | 10.8% | 0.0% | 23.2% | 0.0% |" in text
    assert "1.5 minutes, and its policy was adopted" in text


def test_engines_that_disagree_stop_the_comparison(tmp_path):
    runs = {
        "recover busy-12 truck-delay 0 changes": run(1),
        "baseline busy-12 truck-delay highs": run(9, k_min=9),
        "baseline busy-12 truck-delay cp-sat": run(30, capped=True),
    }
    with pytest.raises(BenchError, match="different values of k_min"):
        SECTIONS["baseline"](finished_bench(tmp_path, runs))


def test_the_peers_plan_is_legal_and_delivers():
    pytest.importorskip("pyvrp")
    week = peer.simplify(generate_week("busy-12"))
    verdict = Checker(undisturbed(week)).check(peer.solve(week, 0.3))
    assert not verdict.faults
    assert verdict.figures.unmet_t < 0.2 * sum(order.tonnes for order in week.demand)


def test_the_first_option_is_announced_in_the_words_that_the_benchmark_times(planned, ltrsp, tiny):
    said = ltrsp("recover", tiny / "events" / "road-closure.json", "--budget", 0.1, "--json").stderr
    assert FIRST_OPTION.search(said)


def test_a_process_is_killed_at_its_cap_and_a_failure_is_reported():
    assert run_module("timeit", "-n", "1", "import time; time.sleep(600)", cap=0.2).capped
    with pytest.raises(BenchError, match="No module named"):
        run_module("benchmarks.absent")


def test_the_page_has_one_place_for_each_section():
    page = PAGE.read_text()
    assert sorted(re.findall(r"<!-- bench (\S+) -->", page)) == sorted([*SECTIONS, "machine"])
    assert fill_in(fill_in(page, "menu", "first"), "menu", r"\1") == fill_in(page, "menu", r"\1")
    assert "<!-- bench menu -->\nfirst\n<!-- end -->" in fill_in(page, "menu", "first")


@pytest.mark.parametrize("solver", ["highs", "cp-sat"])
def test_each_baseline_proves_the_known_k_min(solver):
    # Importing OR-Tools here could clash with highspy, which other tests have loaded.
    if solver == "cp-sat" and not find_spec("ortools"):
        pytest.skip("OR-Tools is not installed")
    known = {k["event"]: k["k_min"] for k in json.loads((TINY / "reference.json").read_text())["events"]}
    answer = json.loads(run_module("benchmarks.baseline", TINY, "road-delay", solver).stdout)
    assert answer == {"k_min": known["road-delay"], "k_min_proven": True}
