"""docs/commands.md says what the commands do."""

import re

import pytest

from ltrsp_ops.cli.exit_codes import ExitCode
from ltrsp_ops.settings.recovery import RecoverySettings
from ltrsp_ops.settings.training import TrainingSettings
from tests.cli import reference

WRITTEN, _, GENERATED = reference.PAGE.read_text(encoding="utf-8").partition(reference.MARK)
GROUPS = {
    "figures": {
        "changes",
        "total",
        "haul",
        "penalty",
        "unmet_t",
        "stranded",
        "overtime_minutes",
        "idle_calls",
    },
    "load counts": {"trucks_affected", "loads_added", "loads_dropped", "loads_moved"},
    "the calls": {"ring_now", "new_sheet"},
}


def field_names(document):
    if isinstance(document, list):
        return {name for item in document for name in field_names(item)}
    if isinstance(document, dict):
        # An event is as in its file, and has its own page.
        return set(document) | field_names(
            [value for name, value in document.items() if name not in ("event", "pending")]
        )
    return set()


def documented(text):
    return set(re.findall(r"`(\w+)`", text)).union(
        *(names for group, names in GROUPS.items() if group in text)
    )


def test_the_flag_tables_are_up_to_date():
    assert reference.generated() == GENERATED, "run `make reference`"


def test_every_exit_code_is_listed():
    listed = re.findall(r"^\| (\d+) \| ([a-z ]+) \|", WRITTEN, re.MULTILINE)
    assert listed == [(str(code.value), code.name.lower().replace("_", " ")) for code in ExitCode]


def test_every_json_field_is_listed(planned, ltrsp, tiny, tmp_path):
    week, plan, closure = tiny / "week.json", tiny / "plan.json", tiny / "events" / "road-closure.json"
    menu = ltrsp("recover", closure, "--budget", 0, "--engine", "arcs", "--pin", "T03", "--json").json
    section = WRITTEN.partition("### `recover` and `event`")[2].partition("###")[0]
    assert field_names(menu) <= documented(section)
    assert set(
        re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]+", section, re.MULTILINE)))
    ) <= field_names(menu)
    for command, *arguments in [
        ("show", 1),
        ("status",),
        ("accept", 1),
        ("history",),
        ("diff",),
        ("watch",),
        ("next-week", "--out", tmp_path / "next.json"),
        ("check", week, plan),
        ("backup", tmp_path / "copy"),
        ("restore", tmp_path / "copy"),
        ("plan", week, "--from", plan, "--repair", "--replace"),
    ]:
        (row,) = re.findall(
            rf"^\| (?:`\w+`, )?`{command}`[,| ].*$", WRITTEN.partition("### Other")[2], re.MULTILINE
        )
        assert field_names(ltrsp(command, *arguments, "--json").json) <= documented(row), command


@pytest.mark.parametrize(
    ("command", "settings"), [("train", TrainingSettings()), ("recover", RecoverySettings())]
)
def test_the_defaults_that_the_help_names_are_those_of_the_settings(ltrsp, command, settings):
    flags = " ".join(ltrsp(command, "--help").stdout.split()).split(" --")
    named = {
        flag.split()[0].replace("-", "_"): float(found[1])
        for flag in flags
        if (found := re.search(r"Default: (\d+)\.", flag))
    }
    assert "budget" in named
    assert named == {name: getattr(settings, name) for name in named}
