"""Nothing of the user's is overwritten, left out of a backup, or left for other accounts to read."""

import csv
import io
import json
import os
import shutil
import stat

import duckdb
import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.health import memory_faults
from ltrsp_ops.learning.policy_files import policy_files, read_policies
from ltrsp_ops.tracking.store import Store
from tests.views import cases

FILES = {
    "ltrsp.toml": b"[recovery]\nbudget = 7\n",
    "tracking/2027-01-11.zip": bytes(range(256)),
    "policies/é.v1.json": b"{}",
    ".service/training.json": b'{"runs": {}}',
}
WRITERS = [("report",), *(("export", "--format", form) for form in ("json", "csv", "x12"))]


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def fill(home):
    for name, content in FILES.items():
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_bytes(content)


def readable_by(who, folder):
    """`who` has the permission bits of the group or of others."""
    for path in folder.iterdir():
        if path.is_dir() and path.stat().st_mode & who & 0o111:
            yield from readable_by(who, path)
        elif path.is_file() and path.stat().st_mode & who & 0o444:
            yield path.name


@pytest.mark.parametrize("command", WRITERS)
def test_an_output_replaces_only_its_own_kind_and_never_the_memory(desk, ltrsp, tiny, tmp_path, command):
    ltrsp(*command, "-o", tmp_path / "out")
    cases.offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 1)
    ltrsp(*command, "-o", tmp_path / "out")
    for name in ("week.json", "plan.json"):
        (tmp_path / "out").write_bytes(own := (tiny / name).read_bytes())
        assert "--force" in ltrsp(*command, "-o", tmp_path / "out", code=2).stderr
        assert (tmp_path / "out").read_bytes() == own
    ltrsp(*command, "-o", tmp_path / "out", "--force")
    assert (tmp_path / "out").read_bytes() != own
    (tmp_path / "link").symlink_to(desk.memory.path)
    for path in (desk.memory.path, tmp_path / "link", f"{desk.memory.path}.wal", desk.memory.back_up()):
        assert "never written over" in ltrsp(*command, "-o", path, "--force", code=2).stderr


def test_a_name_cannot_drive_the_terminal_through_a_load_list(ltrsp, home):
    cases.plan_with_names(ltrsp, home, {"T01": "T\x1b[2J\x9b\u202e1"})
    listed = ltrsp("export", "--format", "csv").stdout
    assert r"T\x1b[2J\x9b\u202e1" in listed and not set(listed) & set("\x1b\x9b\u202e")


def test_other_accounts_can_read_nothing_in_a_home(ltrsp, tiny, tmp_path):
    home, safe = tmp_path / "new", tmp_path / "safe"
    for command in (("plan", tiny / "week.json", "--from", tiny / "plan.json"), ("init",), ("report",)):
        ltrsp(*command, "--home", home)
    (home / "ltrsp.toml").write_text('[handoff]\ncommand = ["true"]\n')
    left_open = home / "tracking"  # as an earlier release left it
    left_open.mkdir()
    (left_open / "devices.json").write_text("{}")
    for command in (("handoff",), ("backup",), ("backup", safe / "monday")):
        ltrsp(*command, "--home", home)
    assert [*readable_by(0o077, home), *readable_by(0o077, safe)] == []


def test_a_home_that_a_group_may_write_to_is_shared_with_it_alone(ltrsp, home, tiny):
    home.chmod(0o2770)
    ltrsp("plan", tiny / "week.json", "--from", tiny / "plan.json")
    assert stat.S_IMODE((home / "plans").stat().st_mode) == 0o2770
    assert all(path.stat().st_mode & stat.S_IWGRP for path in (home / "plans").iterdir())


def test_a_backup_holds_all_that_cannot_be_made_again(planned, ltrsp, tmp_path):
    fill(planned)
    (planned / "tracking" / "tracking.lock").touch()
    backup, new = ltrsp("backup", "--json").json["file"], tmp_path / "new"
    assert ltrsp("restore", backup, "--home", new, "--json").json["files"] == sorted(FILES)
    assert {name: (new / name).read_bytes() for name in FILES} == FILES
    assert list(readable_by(0o077, new)) == []


def test_a_restore_keeps_the_files_that_it_replaces(planned, ltrsp):
    fill(planned)
    backup = ltrsp("backup", "--json").json["file"]
    (planned / "ltrsp.toml").write_text("# newer")
    answer = ltrsp("restore", backup, "--json").json
    assert answer["files"] == ["ltrsp.toml"]
    assert (planned / answer["replaced_files"] / "ltrsp.toml").read_text() == "# newer"
    ltrsp("restore", answer["replaced"])
    assert (planned / "ltrsp.toml").read_text() == "# newer"


@pytest.mark.parametrize("name", ["../outside", "tracking/../../outside", "inbox/event.json"])
def test_a_backup_writes_nowhere_else(desk, ltrsp, tmp_path, name):
    with duckdb.connect(backup := desk.memory.back_up()) as database:
        database.execute("INSERT INTO home_files VALUES (?, 'x')", [name])
    assert "Nothing was changed" in ltrsp("restore", backup, code=2).stderr
    assert not (desk.home / name).resolve().exists()


@pytest.mark.parametrize("part", ["home", "backup"])
@pytest.mark.parametrize("schema", [1, 2])
def test_what_a_release_stored_opens_whole(ltrsp, tiny, tmp_path, schema, part):
    """Each archive has a home that a release planned, trained and recovered in, and what it printed."""
    old = tmp_path / "old"
    shutil.unpack_archive(tiny.parent / "releases" / f"schema-{schema}.tar.gz", old)
    home = old / part
    if part == "backup":
        ltrsp("restore", old / "backup.duckdb", "--home", home)

    def now_and_then(name, *command):
        return ltrsp(*command, "--home", home).stdout, (old / "printed" / name).read_text()

    for name, command in (("plan.json", ["export"]), ("option.json", ["export", "--option", 1])):
        now, then = map(json.loads, now_and_then(name, *command))
        assert now == then
    loads = (
        csv.DictReader(io.StringIO(text)) for text in now_and_then("loads.csv", "export", "--format", "csv")
    )
    for now, then in zip(*loads, strict=True):
        assert now.items() >= then.items()
    now, then = map(json.loads, now_and_then("history.json", "history", "--json"))
    assert [row["answered_by"] for row in now["events"]] == [row["answered_by"] for row in then["events"]]
    assert [version["total"] for version in now["versions"]] == [
        version["total"] for version in then["versions"]
    ]
    now, then = map(json.loads, now_and_then("menu.json", "show", "--json"))
    assert ltrsp("accept", 1, "--home", home, "--json").json["total"] == then["options"][0]["total"]
    assert memory_faults(desk := Desk(home, pytest.fail)) == []
    if part == "home":
        stored, warnings = read_policies(policy_files(home / "policies"))
        assert ([each.policy.week for each in stored], warnings) == (["tiny-1"], [])
        assert desk.settings.recovery.engine == "arcs"
        assert list(Store(home, pytest.fail).trails(desk.logbook().week, 0)) == [("T01", 0)] * (schema > 1)
