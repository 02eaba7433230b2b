"""The manual gives the real exit codes, JSON fields and fields of a week."""

import re
from pathlib import Path

import pytest

from ltrsp_ops.cli.exit_codes import ExitCode
from ltrsp_ops.domain import week
from ltrsp_ops.settings.recovery import RecoverySettings
from ltrsp_ops.settings.training import TrainingSettings

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "commands.md").read_text(encoding="utf-8")


def rows(heading):
    """The first two cells of each row of the table under a heading."""
    section = PAGE.partition(f"# {heading}\n")[2].partition("\n#")[0]
    return re.findall(r"^\| (.*?) \| (.*?) \|", section, re.MULTILINE)[1:]


def named(text):
    groups = "".join(fields for group, fields in rows("JSON") if group in text)
    return set(re.findall(r"`(\w+)`", text + groups))


def field_names(document):
    if isinstance(document, list):
        return {name for item in document for name in field_names(item)}
    if isinstance(document, dict):
        # An event is as in its file, and has its own page.
        inner = [value for name, value in document.items() if name not in ("event", "pending", "laws")]
        return set(document) | field_names(inner)
    return set()


def assert_describes(text, *documents):
    """Every field is named, and every name outside brackets is a field at the top."""
    assert field_names(list(documents)) - named(text) == set(), text
    assert named(re.sub(r"\(.*?\)", "", text)) == set().union(*documents), text


def test_every_exit_code_is_listed():
    assert rows("Exit codes") == [(str(code.value), code.name.lower().replace("_", " ")) for code in ExitCode]


def test_the_fields_of_a_menu(planned, ltrsp, tiny):
    closure = tiny / "events" / "road-closure.json"
    menu = ltrsp("recover", closure, "--budget", 0, "--engine", "arcs", "--pin", "T03", "--json").json
    assert_describes(" ".join(fields for fields, _ in rows("The menu")), menu | {"options": []})
    assert_describes(" ".join(fields for fields, _ in rows("An option")), *menu["options"])


def test_the_fields_of_other_commands(planned, ltrsp, tiny, tmp_path):
    week_file, plan, documents = tiny / "week.json", tiny / "plan.json", {}
    ltrsp("recover", tiny / "events" / "road-closure.json", "--budget", 0, "--engine", "arcs")
    for command, *arguments in [
        ("show", 1),
        ("status",),
        ("accept", 1),
        ("show", "--version", 2),
        ("sheets",),
        ("settle",),
        ("history",),
        ("diff",),
        ("watch",),
        ("report",),
        ("schedule",),
        ("next-week", "--out", tmp_path / "next.json"),
        ("convert", week_file, tmp_path / "week"),
        ("template", tmp_path / "example.json"),
        ("check", week_file, plan),
        ("backup", tmp_path / "copy"),
        ("restore", tmp_path / "copy"),
        ("plan", week_file, "--from", plan, "--repair", "--replace"),
    ]:
        documents.setdefault(command, []).append(ltrsp(command, *arguments, "--json").json)
    for command, printed in documents.items():
        (fields,) = (fields for commands, fields in rows("Other commands") if f"`{command}`" in commands)
        assert_describes(fields, *printed)


def test_every_field_of_a_week_is_described():
    page = named((DOCS / "files.md").read_text(encoding="utf-8"))
    for table in (week.Week, week.Site, week.Road, week.Truck, week.Supply, week.Demand, week.Quota):
        fields = {field.alias or name for name, field in table.model_fields.items()}
        assert fields - page <= {"own_columns", "sites", "trucks"}, table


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
