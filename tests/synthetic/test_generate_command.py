import json
from pathlib import Path

import pytest

from ltrsp_ops.synthetic.documents import to_document
from ltrsp_ops.synthetic.sample import sample_week

SAMPLE = Path(__file__).parents[2] / "plans" / "sample"


def test_a_week_is_printed_or_written_but_never_overwritten(ltrsp, tmp_path):
    path = tmp_path / "week.json"
    printed = ltrsp("generate", "week", "tiny", "--seed", 2).json
    ltrsp("generate", "week", "tiny", "--seed", 2, "--out", path)
    assert json.loads(path.read_text()) == printed
    assert "--force" in ltrsp("generate", "week", "tiny", "--out", path, code=2).stderr
    assert json.loads(path.read_text()) == printed


def test_events_follow_the_stored_week_and_the_settings(ltrsp, planned, tmp_path):
    (planned / "ltrsp.toml").write_text("[events]\nrepair_hours = [2, 2]\n")
    made = ltrsp("generate", "events", "--count", 3, "--type", "truck-breakdown", "--out", tmp_path, "--json")
    events = [json.loads(Path(path).read_text()) for path in made.json["files"]]
    assert [(event["type"], event["minutes"]) for event in events] == [("truck_breakdown", 120)] * 3


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("week", "W0"), "W1 to W20"),
        (("week", "--first-day", "9999-12-31"), "2000 to 2099"),
        (("events",), "ltrsp plan"),
        (("events", "--type", "road_closur"), "road_closure"),
        (("sample", "--plan-budget", "nan"), "--plan-budget"),
    ],
)
def test_bad_input_names_the_remedy(ltrsp, arguments, remedy):
    assert remedy in ltrsp("generate", *arguments, code=2).stderr


def test_the_sample_has_a_legal_plan_and_every_type_of_event(ltrsp, tmp_path):
    ltrsp("generate", "sample", tmp_path, "--plan-budget", 0.3)
    for folder in (tmp_path, SAMPLE):
        assert json.loads((folder / "week.json").read_text()) == to_document(sample_week())
        ltrsp("check", folder / "week.json", folder / "plan.json")
        assert len({json.loads(path.read_text())["type"] for path in folder.glob("events/*.json")}) == 14


def test_events_can_be_fitted_to_the_memory(ltrsp, planned, tiny, tmp_path):
    assert "no event yet" in ltrsp("generate", "events", "--fitted", "--out", tmp_path / "before").stderr
    ltrsp("recover", tiny / "events" / "truck-delay.json", "--budget", 0)
    made = ltrsp(
        "generate", "events", "--fitted", "--type", "truck_delay", "--count", 40, "--out", tmp_path, "--json"
    )
    assert "1 event in" in made.stderr
    seen = json.loads((tiny / "events" / "truck-delay.json").read_text())["minutes"]
    assert 3 < [json.loads(Path(path).read_text())["minutes"] for path in made.json["files"]].count(seen) < 16
