import pytest

from ltrsp_ops.learning.hypervolume import Box
from ltrsp_ops.study.findings import find
from ltrsp_ops.study.journal import append_to_journal, read_journal
from ltrsp_ops.study.trial import Run


def run(week, strategy, cheapest, event="e", **fields):
    usual = {
        "event_type": "road_closure",
        "points": ((0, 100), (64, cheapest)),
        "rejected": 0,
        "box": Box(0, 256, 0, 100),
        "trouble": (0, 0, 0),
        "k_min_proven": True,
        "price": cheapest + 10,
        "probes": 4,
        "hits": 3,
        "lowest_haul": 84,
        "reference_haul": 80,
        "unmet_t": 5,
        "proven_share": 1,
        "anchor_seconds": 0.1,
        "seconds": 2,
    }
    return Run(key=(week, event, strategy, 0), **usual | fields)


def test_runs_are_measured_in_their_events_common_box():
    means = find([run("W1", "grid", 75), run("W1", "gap", 50, box=Box(0, 256, 50, 100))]).general
    assert (means["grid"]["hypervolume"], means["gap"]["hypervolume"]) == (0.375, 0.75)
    assert means["grid"]["hypervolume_near"] == 0.25
    assert (means["grid"]["hit_rate"], means["grid"]["plans_per_probe"]) == (0.75, 0.5)
    assert (means["grid"]["regret"], means["gap"]["regret"]) == (25, 0)
    assert means["grid"]["cost_deviation"] == pytest.approx(0.05)


def test_a_floor_that_ran_out_of_time_is_raised_to_near_the_cheapest_plan():
    assert find([run("W1", "grid", 80)]).general["grid"]["hypervolume"] == pytest.approx(0.75 * 20 / 24)


def test_the_wilcoxon_tests_pair_weeks_and_events():
    runs = [
        run(f"W{week}", strategy, 90 - (week if strategy == "steering" else 0), event)
        for week in range(1, 7)
        for event in "abc"
        for strategy in ("grid", "steering")
    ]
    tests = {test.metric: test for test in find(runs).comparisons}
    assert tests["hypervolume"][1:6] == ("steering", "grid", 6, 6, 0)
    assert tests["hypervolume"].p_value == pytest.approx(2 / 2**6)
    assert tests["missed"][-4:-1] == (18, 0, 18) and tests["missed"].p_value_by_event < 1e-3
    assert tests["unmet_t"].p_value == 1


def test_weekly_policies_are_compared_on_their_own_weeks():
    trained = run("W2", "steering-weekly", 20, box=Box(0, 256, 20, 100))
    findings = find([run("W1", "grid", 100), run("W2", "grid", 60), trained])
    assert {name: means["hypervolume"] for name, means in findings.general.items()} == {"grid": 0.1875}
    assert {name: means["hypervolume"] for name, means in findings.weekly.items()} == {
        "grid": 0.375,
        "steering-weekly": 0.75,
    }


def test_an_event_whose_runs_differ_in_trouble_is_left_out():
    unequal = [run("W1", "grid", 0, "b", trouble=(1, 0, 0)), run("W1", "gap", 0, "b")]
    findings = find([run("W1", "grid", 50), run("W1", "gap", 50), *unequal])
    assert (findings.events_left_out, len(findings.runs)) == (1, 2)


def test_a_line_cut_short_loses_only_its_own_run(tmp_path):
    path, runs = tmp_path / "runs.jsonl", [run(f"W{week}", "grid", 50) for week in range(3)]
    append_to_journal(path, runs[0])
    append_to_journal(path, runs[1])
    path.write_bytes(path.read_bytes()[:-9])
    append_to_journal(path, runs[2])
    assert list(read_journal(path, Run).values()) == [runs[0], runs[2]]
