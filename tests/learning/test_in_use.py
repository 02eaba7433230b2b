import json
import shutil
import subprocess
import sys

import pytest

from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.engine.steering import AdaptiveRule
from ltrsp_ops.learning.in_use import experience_of, learned_strategy, policy_in_use
from ltrsp_ops.learning.paper_agent import PaperAgent
from ltrsp_ops.learning.policy_files import read_policy, stem_of, store_policy
from ltrsp_ops.learning.steering_policy import LearnedSteering
from ltrsp_ops.search.strategies.adaptive import Adaptive
from tests.learning.staircase import ROUTE, policy_of


def test_the_weeks_newest_adopted_policy_comes_before_the_general_ones(tmp_path):
    assert policy_in_use(tmp_path / "missing", "w").stored.name == "shipped-steering"
    store_policy(tmp_path, policy_of("steering", adopted=True))
    store_policy(tmp_path, policy_of("steering", week="other", adopted=True))
    assert policy_in_use(tmp_path, "w").stored.name == "general.v1"
    for version in range(1, 12):
        store_policy(tmp_path, policy_of("paper", week="w", adopted=version != 11))
    assert policy_in_use(tmp_path, "w").stored.name == "w.v10"
    found = policy_in_use(tmp_path, "w")
    assert (
        isinstance(learned_strategy(found.stored.policy, None, 1000, "changes"), PaperAgent)
        and found.warnings == []
    )
    assert isinstance(learned_strategy(found.stored.policy, None, 1000, "drivers"), Adaptive)


def test_a_policy_steers_only_by_the_measure_on_which_it_won(tmp_path):
    assert policy_in_use(tmp_path, None).stored.policy.weights
    stored = store_policy(tmp_path, policy_of("steering", adopted=True, steers_by=("changes",)))
    kinds = [type(experience_of(stored, None, by, pytest.fail).steering()) for by in ("changes", "drivers")]
    assert kinds == [LearnedSteering, AdaptiveRule]


def changed(**fields):
    return lambda text: json.dumps(json.loads(text) | fields)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[: len(text) // 2],
        lambda text: "[" * 100_000,
        lambda text: text.replace('"radius": 0.0', '"radius": NaN'),
        lambda text: text.replace('"radius": 0.0', '"radius": 1e308'),
        lambda text: text.replace('"radius"', '"other"'),
        lambda text: text.replace('"steering"', '"paper"'),
        changed(format=4),
        changed(weights={"anneal": {}}),
    ],
)
def test_a_damaged_policy_gets_a_warning_and_the_fallback(tmp_path, damage):
    path = store_policy(tmp_path, policy_of("steering", week="w", adopted=True)).path
    path.write_text(damage(path.read_text()))
    found = policy_in_use(tmp_path, "w")
    (warning,) = found.warnings
    assert str(path) in warning and "ltrsp train" in warning
    assert found.stored.name == "shipped-steering"


def test_a_policy_saved_with_a_byte_order_mark_is_sound(tmp_path):
    stored = store_policy(tmp_path, policy_of("steering"))
    stored.path.write_text(stored.path.read_text(), encoding="utf-8-sig")
    assert read_policy(stored.path) == stored


def test_week_ids_make_safe_and_distinct_file_names(tmp_path):
    weeks = ["../up", "a/b", "a_b", "a b", "general", "-rf", "été", "x" * 200, "w.v1"]
    assert len({stem_of(week) for week in [*weeks, None]}) == len(weeks) + 1
    for week in weeks:
        assert store_policy(tmp_path, policy_of("steering", week=week, adopted=True)).path.parent == tmp_path
        assert policy_in_use(tmp_path, week).stored.policy.week == week


def test_running_a_policy_needs_numpy_alone():
    script = (
        "import sys, pathlib; from ltrsp_ops.learning.in_use import learned_strategy, policy_in_use;"
        "learned_strategy(policy_in_use(pathlib.Path('none'), 'w').stored.policy, None, 1, 'drivers');"
        "print({'torch', 'scipy', 'numba', 'distributed'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_recovery_goes_on_past_a_damaged_policy(ltrsp, planned, tiny):
    (planned / "policies").mkdir(exist_ok=True)
    (planned / "policies" / "tiny-1.v1.json").write_text("{")
    event = tiny / "events" / "road-closure.json"
    outcome = ltrsp("recover", event, "--budget", 2, "--threads", 1, "--json")
    assert outcome.json["k_min"] == 2
    assert "tiny-1.v1.json is damaged" in outcome.stderr and "general" in outcome.stderr


@pytest.mark.parametrize("flags", [(), ("--strategy", "learned")])
def test_learned_is_the_default_and_names_the_general_policy_when_asked_for(ltrsp, planned, tiny, flags):
    outcome = ltrsp("recover", tiny / "events" / "road-closure.json", *flags, "--work", 0.2, "--json")
    assert outcome.json["strategy"] == "learned"
    assert ("uses the general one" in outcome.stderr) == bool(flags)


def test_policies_of_format_1_are_read_whole_and_the_retired_agents_is_passed_over(ltrsp, planned, tiny):
    (planned / "policies").mkdir(exist_ok=True)
    for version, agent in enumerate(("paper", "payoff"), 1):
        written = json.loads((tiny.parent / "policies-1" / f"{agent}.json").read_text())
        written |= {"week": "tiny-1", "version": version, "adopted": True}
        (planned / "policies" / f"tiny-1.v{version}.json").write_text(json.dumps(written))
        shown = ltrsp("policy", f"tiny-1.v{version}", "--json").json["policy"]
        assert written["format"] == 1 and written["validation"].items() <= shown["validation"].items()
        assert all(shown[key] == written[key] for key in ("weights", "curve", "settings", "adopted"))
    assert ltrsp("policy", "--json").json["name"] == "tiny-1.v1"
    assert "can no longer steer, so it is passed over" in " ".join(
        ltrsp("policy", "tiny-1.v2").stdout.split()
    )
    outcome = ltrsp("recover", tiny / "events" / "road-closure.json", "--work", 0.3, "--json")
    assert outcome.json["k_min"] == 2 and "damaged" not in outcome.stderr


def test_a_policy_of_format_2_opens_with_its_rehearsal(ltrsp, planned, tiny):
    shutil.copytree(tiny.parent / "policies", planned / "policies", dirs_exist_ok=True)
    stored, warnings = policy_in_use(planned / "policies", "tiny-1")
    assert experience_of(stored, None, "drivers", warnings.append).rehearsal() == PatchBook()
    assert (stored.name, stored.policy.format, warnings) == ("tiny-1.v1", 2, [])
    assert "only its rehearsal is still used" in ltrsp("policy", "--json").json["worth"]
    assert "near the focus" in ltrsp("policy", "tiny-1.v1", "--json").json["policy"]["weights"]["direct"]
    assert ltrsp("recover", tiny / "events" / "road-closure.json", "--work", 0.3, "--json").json["k_min"] == 2


REHEARSAL = PatchBook.of([((("T1", 0), ROUTE), (("T2", 1), ()))])


def rehearsed(folder):
    stored = store_policy(folder, policy_of("steering", week="w", rehearsed_routes=1), REHEARSAL)
    return stored, folder / "w.v1.rehearsal.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_rehearsal_is_read_as_it_was_written(tmp_path, encoding):
    stored, path = rehearsed(tmp_path)
    path.write_text(path.read_text(), encoding=encoding)
    assert experience_of(stored, None, "drivers", pytest.fail).rehearsal() == REHEARSAL


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: None,
        lambda text: text[: len(text) // 2],
        lambda text: text.replace('"patches"', '"patch"'),
        lambda text: text.replace('"owners":[0,1]', '"owners":[0,2]'),
        lambda text: text.replace('"route_counts":[2]', '"route_counts":[3,-1]'),
        lambda text: text.replace('"stop_counts":[3,0]', '"stop_counts":[3,1]'),
        lambda text: text.replace('"packed_stops":"aAEAAAAAAA', '"packed_stops":"aAEAAAkAAA'),  # place 9
        lambda text: text.replace('"packed_stops":"aAEA', '"packed_stops":"'),
        lambda text: text.replace('"packed_stops":"aAEA', '"packed_stops":"a!EA'),
        changed(format=2),
    ],
)
def test_a_damaged_rehearsal_gets_one_warning_and_is_left_out(tmp_path, damage):
    (stored, path), warnings = rehearsed(tmp_path), []
    path.write_text(text) if (text := damage(path.read_text())) else path.unlink()
    experience = experience_of(stored, None, "drivers", warnings.append)
    assert experience.rehearsal() == experience.rehearsal() == PatchBook()
    (warning,) = warnings
    assert str(path) in warning and "ltrsp train" in warning


def test_a_ranking_with_no_rehearsal_is_passed_over(tmp_path):
    store_policy(tmp_path, policy_of("ranking", week="w", adopted=True))
    stored, warnings = policy_in_use(tmp_path, "w")
    assert (stored.name, warnings) == ("shipped-steering", [])
