"""The benchmark's arithmetic, its resuming, and its baselines on the tiny week."""

import json
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks.__main__ import PAGE
from benchmarks.bench import Bench
from benchmarks.process import BenchError, run_module
from benchmarks.scope import SCOPES
from benchmarks.sections import SECTIONS, speed_up
from benchmarks.tables import fill_in

TINY = Path(__file__).parents[1] / "data" / "tiny"


def run(seconds, *options, capped=False, k_min=10, budget=0):
    answer = {} if capped else {"k_min": k_min, "k_min_proven": True}
    return {
        "seconds": seconds,
        "peak_mb": 100,
        "capped": capped,
        "options": options,
        "budget": budget,
    } | answer


def finished_bench(folder, runs):
    (folder / "results.json").write_text(json.dumps({"runs": runs}))
    return Bench(SCOPES["smoke"], folder)


@pytest.mark.parametrize(
    ("theirs", "shown"),
    [
        ([run(150), run(101)], ("50", "met")),
        ([run(100, capped=True), run(31)], ("15", "**missed**")),
        ([run(100, capped=True)] * 2, ("at least 50", "met")),
        ([run(60, capped=True)] * 2, ("at least 30", "undecided")),
    ],
)
def test_the_ratio_is_against_the_faster_baseline_and_a_cap_makes_it_a_lower_bound(theirs, shown):
    assert speed_up(run(2), theirs) == shown


def test_tables_come_from_stored_runs_without_measuring_again(tmp_path):
    short = run(1, [10, 1010, 0], [20, 900, 0])
    long = run(2, [10, 1000, 1000], [20, 900, 891], [43, 900 / 1.02, 0])
    names = "recover {} truck-delay 1", "recover {} truck-delay 2"
    runs = {
        name.format(w): r for w in ("small", "large") for name, r in zip(names, (short, long), strict=True)
    }
    bench = finished_bench(tmp_path, runs)
    assert "| large | truck-delay | 1.00 s | 2 | +2.000% | +1.000% |" in SECTIONS["menu"](bench)
    assert "| large | 2 | 50% | 1.010% | **missed** |" in SECTIONS["proof"](bench)


def test_strategies_are_scored_in_one_box_and_the_default_shares_its_runs(tmp_path):
    box = {"k_max": 266, "lower_bound": 800}
    fronts = {
        " gap": run(2, [10, 1000, 1000], [138, 800, 800]) | box,
        "": run(1, [10, 1000, 990], [74, 900, 800]) | box,
    }
    runs = {f"recover {w} truck-delay 2{flag}": r for w in ("small", "large") for flag, r in fronts.items()}
    shown = SECTIONS["strategies"](finished_bench(tmp_path, runs))
    assert "| large | `gap` | 0.500 | 0.000 | 100% | 2.0 s |" in shown
    assert "| large | `learned` | 0.375 | 0.250 | 0% | 1.0 s |" in shown


def test_engines_that_disagree_stop_the_comparison(tmp_path):
    runs = {
        "recover small truck-delay 0": run(1),
        "baseline small truck-delay highs": run(9, k_min=9),
        "baseline small truck-delay cp-sat": run(30, capped=True),
    }
    with pytest.raises(BenchError, match="different values of k_min"):
        SECTIONS["baseline"](finished_bench(tmp_path, runs))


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
