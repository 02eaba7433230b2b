import csv
import shutil

import pytest

for library in ("matplotlib", "torch"):
    pytest.importorskip(library)


def test_a_study_writes_its_files_and_resumes(ltrsp, home, tiny):
    (home / "ltrsp.toml").write_text("[training]\nbudget = 0.05\nevents = 1\nvalidation_events = 1\n")
    out = home / "study"
    (home / "weeks").mkdir()
    shutil.copy(tiny / "week.json", home / "weeks" / "tiny.json")
    flags = (home / "weeks", "--weekly", "tiny", "--events", 2, "--epochs", 2, "--plan-budget", 0.2)
    command = ("study", *flags, "--threads", 1, "--out", out)
    assert "Wilcoxon" in ltrsp(*command, "--budget", 0.05).stdout
    with (out / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    strategies = ["grid", "dichotomic", "gap", "paper", "steering"]
    strategies += [f"{name}-weekly" for name in ("paper", "rehearsal", "steering", "both")]
    assert [row["strategy"] for row in rows] == strategies * 2
    assert all(0 <= float(row["hypervolume"]) <= 1 and float(row["plans"]) >= 1 for row in rows)
    assert all(
        (out / name).read_bytes().startswith(b"\x89PNG") for name in ("hypervolume.png", "learning.png")
    )

    journal, table = out / "runs.jsonl", (out / "runs.csv").read_text()
    made = journal.read_text()
    again = ltrsp(*command, "--budget", 0.05, "--json")
    assert "18 of 18 runs were already made" in again.stderr
    assert (journal.read_text(), (out / "runs.csv").read_text()) == (made, table)
    assert (list(again.json["weekly"]), again.json["plans_rejected"]) == (strategies, 0)
    assert "begun with --budget 0.05" in ltrsp(*command, "--budget", 1, code=2).stderr

    by_drivers = (*command, "--budget", 0.05, "--by", "drivers", "--strategies")
    found = ltrsp(*by_drivers, "gap,both-weekly", "--long-budget", 0.1, "--long-events", 1, "--json").json
    assert list(found["weekly"]) == ["gap", "both-weekly", "gap-long", "both-weekly-long"]
    assert {test["events"] for test in found["wilcoxon"] if test["rival"] == "gap-long"} == {1}
    assert (out / "runs.csv").read_text() == table != (out / "drivers-runs.csv").read_text()
    assert "not a strategy by drivers" in ltrsp(*by_drivers, "paper", code=2).stderr


def test_a_study_names_the_remedy_for_weeks_that_it_cannot_find(ltrsp, tmp_path, tiny):
    assert "not a folder with weeks" in ltrsp("study", tmp_path / "missing", code=2).stderr
    assert "does not go with" in ltrsp("study", tmp_path, "--sizes", "W3", code=2).stderr
    shutil.copy(tiny / "week.json", tmp_path / "one.json")
    assert "Choose from one" in ltrsp("study", tmp_path, "--weekly", "two", code=2).stderr
    shutil.copy(tiny / "week.json", tmp_path / "two.json")
    assert "its week's id" in ltrsp("study", tmp_path, code=2).stderr
