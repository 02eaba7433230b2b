import json

import pytest

QUICK = ("--budget", 0)


@pytest.fixture(params=["2027-01-13T15:00", "2031-12-28T23:30"])
def tried(request, tmp_path, ltrsp, monkeypatch):
    """The folder of a quick start, made on a Wednesday or late on a Sunday."""
    monkeypatch.setenv("LTRSP_NOW", request.param)
    ltrsp("template", folder := tmp_path / "example")
    ltrsp("plan", folder / "week.xlsx", "--from", folder / "loads.csv")
    ltrsp("recover", folder / "event.json", *QUICK)
    ltrsp("accept", 1)
    return folder


def plan_own(ltrsp, folder, tonnes, code=0):
    week = json.loads((folder / "week.json").read_text(encoding="utf-8"))
    week["demand"][0]["tonnes"] = tonnes
    (folder / "own.json").write_text(json.dumps(week))
    return ltrsp("plan", folder / "own.json", "--from", folder / "loads.csv", code=code)


def test_the_example_takes_an_event_with_no_time_and_then_makes_way(ltrsp, tried):
    assert "is timed" in ltrsp("event", "truck-breakdown", "T3", "--minutes", 60, *QUICK).stderr
    assert "makes way" in plan_own(ltrsp, tried, 710).stderr
    assert ltrsp("history", "--json").json["events"] == []
    # A week of one's own gets neither favour.
    assert "outside the week" in ltrsp("event", "truck-delay", "T3", "--minutes", 20, *QUICK, code=2).stderr
    assert "--replace" in plan_own(ltrsp, tried, 720, code=2).stderr
