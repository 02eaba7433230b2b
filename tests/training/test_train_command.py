import json
import subprocess
import sys

import pytest

from ltrsp_ops.locks import locked

QUICK = ("--budget", "0.05", "--events", "2", "--validation-events", "1", "--threads", "1")


def test_training_resumes_after_a_kill_and_leaves_the_plan_alone(ltrsp, planned):
    memory = {path: path.read_bytes() for path in (planned / "plans").glob("*.duckdb")}
    command = [sys.executable, "-m", "ltrsp_ops", "train", "--home", planned, "--epochs", "1000", *QUICK]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("epoch 1:") for line in process.stderr)
        process.kill()
        # Its workers share the pipe, so this returns only once they have gone too.
        process.stderr.read()
    outcome = ltrsp("train", "--epochs", 3, *QUICK)
    assert "Resuming after" in outcome.stderr and "epoch 1:" not in outcome.stderr
    assert "Learning curve over 3 epochs" in outcome.stdout
    policy = json.loads((planned / "policies" / "tiny-1.v1.json").read_text())
    assert (policy["week"], policy["started_from"]) == ("tiny-1", "shipped-steering")
    assert memory and all(path.read_bytes() == content for path, content in memory.items())

    listed = {entry["name"]: entry["in_use"] for entry in ltrsp("policy", "--json").json["policies"]}
    assert listed == {
        "tiny-1.v1": policy["adopted"],
        "shipped-steering": not policy["adopted"],
        "shipped-paper": False,
    }
    assert "Learning curve" in ltrsp("policy", "tiny-1.v1").stdout
    assert ltrsp("policy").stdout.startswith("Week tiny-1's training made a quick menu's options")


def test_settings_saved_with_the_agents_former_name_open(ltrsp, planned):
    (planned / "ltrsp.toml").write_text('[training]\nagent = "ranking"\n')
    assert "tiny-1 has not been trained for" in ltrsp("policy", "--json").json["worth"]


def test_a_second_training_of_the_week_steps_back(ltrsp, planned):
    with locked(planned / "policies" / ".tiny-1.lock"):
        assert ltrsp("train", "--json").json["trained"] is False


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("train", "--budget", "0"), "--budget"),
        (("train", "--budget", "nan"), "--budget"),
        (("train", "--epochs", "0"), "--epochs"),
        (("train", "--agent", "payoff"), "'steering' or 'paper'"),
        (("train", "--general", ""), "W3"),
        (("train",), "ltrsp plan"),
        (("policy", "shiped-paper"), "shipped-paper"),
    ],
)
def test_bad_input_names_the_remedy(ltrsp, arguments, remedy):
    assert remedy in ltrsp(*arguments, code=2).stderr


def test_the_papers_agent_names_the_extra_that_it_needs(ltrsp, planned, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert ".[train]" in ltrsp("train", "--agent", "paper", code=2).stderr


def test_the_papers_weights_are_shown_by_action_and_feature(ltrsp):
    lines = ltrsp("policy", "shipped-paper").stdout.splitlines()
    assert any(
        line.split() == ["Feature", "stop", "large", "step", "small", "step", "bisect"] for line in lines
    )
    assert max(map(len, lines)) <= 80
