import json
from dataclasses import replace

import pytest

from ltrsp_ops.views.plan_summary import PlanSummary
from tests.views import cases


@pytest.fixture
def faulty(tiny, tmp_path):
    """T02 does not drive home on Tuesday."""
    plan = json.loads((tiny / "plan.json").read_text())
    route = next(r for r in plan["routes"] if (r["truck"], r["day"]) == ("T02", "2027-01-12"))
    del route["steps"][-1]
    path = tmp_path / "faulty.json"
    path.write_text(json.dumps(plan))
    return path


def test_a_plan_made_elsewhere_is_stored_unchanged(planned, ltrsp, tiny):
    assert ltrsp("export").json["routes"] == json.loads((tiny / "plan.json").read_text())["routes"]


def test_a_solved_week_is_stored_with_its_bound(ltrsp, tiny, tmp_path):
    week = json.loads((tiny / "week.json").read_text())
    (tmp_path / "week.json").write_text(
        json.dumps(week | {"days": week["days"][:1], "trucks": week["trucks"][:1]})
    )
    answer = ltrsp("plan", tmp_path / "week.json", "--json").json
    assert answer["version"] == 1
    assert answer["lower_bound"] == answer["total"] == pytest.approx(answer["haul"] + answer["penalty"])
    ltrsp("export", "--output", tmp_path / "plan.json")
    assert (
        ltrsp("check", tmp_path / "week.json", tmp_path / "plan.json", "--json").json["total"]
        == answer["total"]
    )


def test_check_names_the_fault_and_exits_with_1(ltrsp, tiny, faulty):
    assert (
        "T02 on 2027-01-12: the route ends at M02"
        in ltrsp("check", tiny / "week.json", faulty, code=1).stdout
    )
    (fault,) = ltrsp("check", tiny / "week.json", faulty, "--json", code=1).json["faults"]
    assert (fault["rule"], fault["truck"], fault["day"]) == ("route", "T02", "2027-01-12")


def test_check_judges_a_plan_after_its_event(ltrsp, tiny, event):
    files = tiny / "week.json", tiny / "plan.json", event("road-closure")
    assert "closed by road-closure" in ltrsp("check", *files, tiny / "plan.json", code=1).stdout
    assert "no plan after it" in ltrsp("check", *files, code=2).stderr


def test_a_faulty_plan_is_not_stored(home, ltrsp, tiny, faulty):
    refusal = ltrsp("plan", tiny / "week.json", "--from", faulty, code=2).stderr
    assert "faulty.json" in refusal and "ends at M02" in refusal and "--repair" in refusal
    assert not (home / "plans").exists()


def test_repair_finds_the_nearest_legal_plan(ltrsp, tiny, faulty):
    repair = ltrsp("plan", tiny / "week.json", "--from", faulty, "--repair", "--json").json["repair"]
    assert (repair["changes"], repair["proven"], len(repair["faults"])) == (1, True, 1)
    assert ltrsp("export").json["routes"] == json.loads((tiny / "plan.json").read_text())["routes"]


class TestSummary:
    @pytest.fixture
    def contracted(self, tiny, ltrsp, tmp_path):
        week = json.loads((tiny / "week.json").read_text())
        week["trucks"][0]["contractor"] = "Roy"
        week["contractors"] = [{"id": "Roy", "min_loads": 20, "penalty_per_load": 1}]
        (tmp_path / "week.json").write_text(json.dumps(week))
        return lambda *flags: ltrsp("plan", tmp_path / "week.json", "--from", tiny / "plan.json", *flags)

    def test_it_counts_loads_by_contractor_and_loaders_by_day(self, contracted, tiny):
        answer, routes = contracted("--json").json, json.loads((tiny / "plan.json").read_text())["routes"]
        own = sum(s["do"] == "unload" for r in routes if r["truck"] == "T01" for s in r["steps"])
        assert answer["contractors"] == [
            {"contractor": "Roy", "loads": own, "min_loads": 20},
            {"contractor": None, "loads": 11 - own, "min_loads": 0},
        ]
        assert sum(len(day["blocks"]) for day in answer["loaders"]) == answer["loader_days"] > 0
        assert (answer["gap"], answer["warnings"]) == (None, [])
        assert f"Roy: {own} (20 promised, {20 - own} short)" in contracted().stdout

    @pytest.mark.parametrize(
        ("share", "words"),
        [(1, "No plan costs less."), (0.96, "gap of 4.00%"), (0.8, "up to 20% cheaper"), (0, "useful bound")],
    )
    def test_it_says_when_time_ran_out_far_from_the_bound(self, desk, share, words):
        logbook = desk.logbook()
        bound = share * logbook.current.figures.total
        summary = PlanSummary(logbook.week, replace(logbook.current, lower_bound=bound))
        assert words in summary.lines()[-1]
        assert summary.document()["warnings"] == summary.lines()[-1:] * (share < 0.95)


class TestPlanningAgain:
    def test_a_week_that_has_begun_keeps_what_was_driven(self, planned, ltrsp, tiny, monkeypatch):
        again = "plan", tiny / "week.json", "--from", tiny / "plan.json"
        monkeypatch.setenv("LTRSP_NOW", "2027-01-11T03:00")
        ltrsp(*again)
        monkeypatch.setenv("LTRSP_NOW", "2027-01-11T12:00")
        refusal = ltrsp(*again, code=2).stderr
        assert "has begun" in refusal and "another id" not in refusal
        ltrsp(*again, "--replace")

    @pytest.mark.parametrize("flags", [(), ("--replace",)])
    @pytest.mark.parametrize("under_way_by", ["an event", "the clock", "a hand-off"])
    def test_another_id_cannot_take_over_its_days(self, desk, ltrsp, tiny, monkeypatch, under_way_by, flags):
        for name in ("week.json", "plan.json"):
            (desk.home / name).write_text((tiny / name).read_text().replace("tiny-1", "tiny-1b"))
        if under_way_by == "an event":
            cases.offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
        elif under_way_by == "the clock":
            monkeypatch.setenv("LTRSP_NOW", "2027-01-12T09:00")
        else:
            with desk.memory.writing() as writer:
                writer.add_handoff("tiny-1", 1, True, "sent")
        refused = ltrsp("plan", desk.home / "week.json", "--from", desk.home / "plan.json", *flags, code=2)
        assert 'keep the id "tiny-1"' in refused.stderr
        assert [week.id for week in desk.weeks()] == ["tiny-1"]

    def test_before_any_event_it_adds_a_version(self, planned, ltrsp, tiny):
        assert ltrsp("plan", tiny / "week.json", "--from", tiny / "plan.json", "--json").json["version"] == 2

    def test_other_data_under_the_same_id_is_refused(self, planned, ltrsp, tiny, tmp_path):
        week = json.loads((tiny / "week.json").read_text()) | {"strand_cost": 5}
        (tmp_path / "week.json").write_text(json.dumps(week))
        assert "from other data" in ltrsp("plan", tmp_path / "week.json", code=2).stderr

    def test_a_week_under_way_is_replaced_only_on_request_and_after_a_backup(self, desk, ltrsp, tiny, event):
        ltrsp("recover", event("demand-up"))
        again = "plan", tiny / "week.json", "--from", tiny / "plan.json"
        assert "--replace" in ltrsp(*again, code=2).stderr
        assert ltrsp(*again, "--replace", "--json").json["version"] == 1
        assert desk.logbook().entries == desk.logbook().menus == ()
        ltrsp("restore", *(desk.home / "plans" / "backups").iterdir())
        assert len(desk.logbook().entries) == 1


class TestSeveralWeeks:
    def test_planning_next_week_leaves_this_one_current(self, planned, ltrsp, event, next_week):
        ltrsp("recover", event("demand-up"))
        assert "stays current" in ltrsp("plan", next_week[0], "--from", next_week[1]).stderr
        assert ltrsp("accept", 1, "--json").json["week"] == "tiny-1"
        assert ltrsp("export", "--week", "TINY-2").json["week"] == "tiny-2"

    def test_a_week_that_is_done_with_gives_way_to_the_live_one(self, desk, ltrsp, next_week, monkeypatch):
        ltrsp("plan", next_week[0], "--from", next_week[1])
        cases.offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
        monkeypatch.setenv("LTRSP_NOW", "2027-01-18T06:00")
        assert ltrsp("export", "--option", 1).json["week"] == "tiny-1"
        ltrsp("accept", 1)
        assert ltrsp("export").json["week"] == "tiny-2"

    def test_an_event_goes_to_the_week_of_its_date(self, planned, ltrsp, event, next_week):
        ltrsp("plan", next_week[0], "--from", next_week[1])
        later = event("demand-up", id="later", at="2027-01-18T08:00")
        assert "several weeks" in ltrsp("recover", later, event("demand-up"), code=2).stderr
        assert ltrsp("recover", event("demand-up"), "--json").json["week"] == "tiny-1"
        assert ltrsp("recover", later, "--json").json["week"] == "tiny-2"
        assert ltrsp("accept", 1, "--json").json["week"] == "tiny-2"
        assert ltrsp("accept", 1, "--week", "tiny-1", "--json").json["week"] == "tiny-1"

    def test_a_notice_for_next_week_can_be_amended_from_this_one(self, planned, ltrsp, event, next_week):
        ltrsp("plan", next_week[0], "--from", next_week[1])
        ltrsp("recover", event("road-closure", starts="2027-01-18T08:00"))
        for amendment in (("extend", "road-closure", "--minutes", 60), ("withdraw", "road-closure")):
            assert ltrsp("event", *amendment, "--at", "2027-01-12T09:00", "--json").json["week"] == "tiny-2"
