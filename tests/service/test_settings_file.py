import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.settings_file import read_settings
from ltrsp_ops.service.home import Folders, set_up, settings_template
from ltrsp_ops.settings import Settings

CLEAN = """\
# Réglages du répartiteur
[recovery]
budget = 12.5
engine = "arcs"
allow_overtime = true
[auto_accept]
option = "most-stable"
max_changes = 3
[schedule]
day = "thu"
time = "09:10"
"""


def read(folder, content):
    (folder / "ltrsp.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_settings(folder)


def test_no_file_gives_the_defaults(tmp_path):
    assert read_settings(tmp_path) == Settings()
    assert Settings().auto_accept.option == "none"


def test_values_are_read(tmp_path):
    found = read(tmp_path, CLEAN)
    assert (found.recovery.budget, found.recovery.engine, found.recovery.solver) == (12.5, "arcs", "highs")
    assert (found.auto_accept.max_changes, found.schedule.time) == (3, "09:10")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_how_it_was_saved_does_not_matter(tmp_path, encoding):
    assert read(tmp_path, CLEAN.replace("\n", "\r\n").encode(encoding)) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("12.5", '"12,5"'),
        ('"arcs"', '" Arcs "'),
        ("[recovery]", "[ Recovery ]"),
        ("max_changes", "Max-Changes"),
        ('"most-stable"', '"most stable"'),
        ('"thu"', '"Thursday"'),
        ('"09:10"', "09:10:00"),
    ],
)
def test_how_it_was_typed_does_not_matter(tmp_path, clean, typed):
    assert read(tmp_path, CLEAN.replace(clean, typed)) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[recovery]\nbugdet = 3", 'Did you mean "budget"'),
        ("[recovry]\nbudget = 3", 'Did you mean "recovery"'),
        ("budget = 3", "budget"),
        ("[recovery]\nbudget = -3", "negative"),
        ("[recovery]\nbudget = nan", "budget"),
        ("[recovery]\nbudget = 1,200", "1,200.*budget = 2.5"),
        ("[recovery]\nengine = arcs", 'line 2.*by = "drivers"'),
        ("[recovery]\nengine = 'route'", "routes"),
        ("[recovery]\nbudget = 1\nbudget = 2\n", "line 3.*given twice"),
        ("[recovery]\n[inbox]\n[recovery]\n", "line 3.*already in the file"),
        ("[recovery]\nbudget\n", 'line 2: cannot read "budget"'),
        ('[handoff]\ncommand = ["C:\\tms\\new.exe"]', "single quotes"),
        ('[handoff]\ncommand = ["C:\\Users\\send.exe"]', "single quotes"),
        ("format = 2", "newer"),
        ("x = " + "[" * 5000, "nesting"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"(?s)ltrsp.toml.*{message}"):
        read(tmp_path, content)


def test_all_mistakes_come_at_once(tmp_path):
    with pytest.raises(InputError, match=r"(?s)(?=.*bugdet)(?=.*25:00)"):
        read(tmp_path, '[recovery]\nbugdet = 3\n[schedule]\ntime = "25:00"')


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text("[]{}=\"'\\#,.\n a1é«", max_size=6))
def test_damage_never_crashes(tmp_path_factory, start, length, noise):
    try:
        found = read(tmp_path_factory.getbasetemp(), CLEAN[:start] + noise + CLEAN[start + length :])
    except InputError as error:
        assert "ltrsp.toml" in str(error)
    else:
        assert found.recovery.budget >= 0


def test_the_template_holds_the_defaults_and_every_line_can_be_switched_on(tmp_path):
    template = settings_template()
    assert read(tmp_path, template) == Settings()
    assert "None" not in template
    switched_on = read(tmp_path, re.sub(r"(?m)^# (\w+ = )", r"\1", template))
    assert switched_on.auto_accept.max_changes == 12
    assert switched_on.schedule == Settings().schedule


def test_setting_up_again_keeps_the_settings(tmp_path):
    assert set_up(tmp_path)
    (tmp_path / "ltrsp.toml").write_text(CLEAN)
    Folders(tmp_path).outbox.rmdir()
    assert not set_up(tmp_path)
    assert (tmp_path / "ltrsp.toml").read_text() == CLEAN
    assert Folders(tmp_path).outbox.is_dir()
