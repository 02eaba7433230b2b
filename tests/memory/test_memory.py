import os
import random
import subprocess
import sys
from dataclasses import replace

import duckdb
import pytest
from filelock import FileLock

from ltrsp_ops.errors import StorageError
from ltrsp_ops.memory import codec, files
from ltrsp_ops.memory.memory import Memory
from ltrsp_ops.memory.schema import MIGRATIONS
from tests.handoff.test_tendering import unpack
from tests.rules.building import ROUND_TRIP, TWO_LOADS, duty

NEXT_RELEASE = (*MIGRATIONS, "ALTER TABLE handoffs ADD COLUMN sent_by TEXT")
KILLED_WRITER = """
import os, pathlib, sys
from ltrsp_ops.memory import files
visit = files.connect(pathlib.Path(sys.argv[1]), read_only=False)
database = visit.__enter__()
database.execute("INSERT INTO handoffs VALUES ('tiny-1', 1, 1, true, 'committed', TIMESTAMP '2027-01-01')")
database.execute("BEGIN; DELETE FROM versions")
os._exit(9)
"""


def handoffs(memory):
    with memory.reading() as reader:
        return [attempt.detail for attempt in reader.handoffs("tiny-1")]


def schema_version(path):
    with duckdb.connect(path, read_only=True) as database:
        return database.execute("SELECT schema_version FROM meta").fetchone()[0]


def test_options_read_back_from_their_differences():
    rng = random.Random(1)
    keys = [(truck, day) for truck in ("T1", "é\n\u2028'\"") for day in range(3)]
    duties = [duty(ROUND_TRIP), duty(TWO_LOADS), duty("drive F", stranded=True)]
    reference, *options = ({key: rng.choice(duties) for key in keys if rng.random() < 0.7} for _ in range(40))
    pool, uses = codec.encode_edits(reference, options)
    lines = pool.splitlines()
    assert len(lines) <= len(keys) * len(duties)
    assert codec.decode(codec.encode(reference)) == reference
    assert [codec.patch(reference, (lines[line] for line in used)) for used in uses] == options


def test_a_version_that_differs_little_is_stored_as_its_edits(desk):
    first = desk.logbook().current
    monday = {key: duty for key, duty in first.timetable.items() if key[1] == 0}
    shorter = {key: duty for key, duty in first.timetable.items() if key != ("T01", 1)}
    timetables = [first.timetable, shorter, {("T9", 0): duty(TWO_LOADS)} | monday, monday]
    with desk.memory.writing() as writer:
        for number, timetable in enumerate(timetables, 2):
            ids = first.load_ids if number == 2 else f"ids {number}"
            writer.add_version(
                "tiny-1", replace(first, number=number, load_ids=ids, read_timetable=timetable.copy)
            )
    versions = desk.logbook().versions[1:]
    assert [version.timetable for version in versions] == timetables
    assert [version.load_ids for version in versions] == [first.load_ids, "ids 3", "ids 4", "ids 5"]
    with duckdb.connect(desk.memory.path, read_only=True) as database:
        stored = database.execute("SELECT edits_of, duties || load_ids FROM versions WHERE number = 2")
        assert stored.fetchall() == [(1, "")]


def test_a_write_that_fails_midway_leaves_nothing(desk):
    with pytest.raises(ZeroDivisionError), desk.memory.writing() as writer:
        writer.forget_week("tiny-1")
        raise ZeroDivisionError
    assert desk.logbook().current.number == 1


def test_after_a_kill_what_was_committed_is_read_and_backed_up(desk, tmp_path):
    assert subprocess.run([sys.executable, "-c", KILLED_WRITER, desk.memory.path]).returncode == 9
    assert files.log_of(desk.memory.path).exists()
    elsewhere = Memory(tmp_path / "elsewhere")
    elsewhere.restore(desk.memory.back_up())
    assert handoffs(desk.memory) == handoffs(elsewhere) == ["committed"]
    assert desk.logbook().current.number == 1


def test_an_older_memory_is_backed_up_and_then_migrated(desk):
    assert handoffs(Memory(desk.home, NEXT_RELEASE)) == []
    (backup,) = (desk.home / "plans" / "backups").iterdir()
    assert (schema_version(backup), schema_version(desk.memory.path)) == (len(MIGRATIONS), len(NEXT_RELEASE))


def test_a_migration_that_fails_is_undone_whole(desk):
    with pytest.raises(StorageError):
        handoffs(Memory(desk.home, (*MIGRATIONS, "DELETE FROM versions", "SELECT no_such_column")))
    assert schema_version(desk.memory.path) == len(MIGRATIONS)
    assert desk.logbook().current.number == 1


def test_a_newer_memory_is_refused_untouched(desk, ltrsp, tiny, tmp_path):
    backup = desk.memory.back_up(tmp_path / "old.duckdb")
    handoffs(Memory(desk.home, NEXT_RELEASE))
    before = desk.memory.path.read_bytes(), desk.memory.path.stat().st_mtime_ns
    plan = ("plan", tiny / "week.json", "--from", tiny / "plan.json")
    for arguments in (
        ("export",),
        ("accept", 1),
        ("backup",),
        ("restore", backup),
        plan,
        (*plan, "--replace"),
    ):
        assert "newer ltrsp" in ltrsp(*arguments, code=6).stderr
    assert (desk.memory.path.read_bytes(), desk.memory.path.stat().st_mtime_ns) == before


def test_a_lock_that_is_never_released_gives_a_clear_error(desk, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.05)
    with FileLock(desk.memory.path.with_suffix(".lock")), pytest.raises(StorageError, match="Another ltrsp"):
        desk.logbook()


@pytest.mark.parametrize(("code", "words"), [(28, "is full"), (30, "read-only"), (13, "read-only")])
def test_disk_failures_are_explained(tmp_path, code, words):
    with pytest.raises(StorageError, match=words), files.explained(tmp_path):
        raise duckdb.IOException(f"Could not write file: {os.strerror(code)}")


class TestBackups:
    def test_restore_brings_back_the_backup_and_keeps_what_it_replaces(self, desk, ltrsp, tmp_path):
        backup = ltrsp("backup", tmp_path / 'it\'s a "copy".db', "--json").json["file"]
        with desk.memory.writing() as writer:
            writer.add_handoff("tiny-1", 1, True, "later")
        replaced = ltrsp("restore", backup, "--json").json["replaced"]
        assert handoffs(desk.memory) == []
        ltrsp("restore", replaced)
        assert handoffs(desk.memory) == ["later"]

    def test_backups_never_overwrite(self, planned, ltrsp, tmp_path):
        first, second = (ltrsp("backup", tmp_path, "--json").json["file"] for _ in range(2))
        assert first != second
        assert "exists already" in ltrsp("backup", first, code=2).stderr

    @pytest.mark.parametrize(
        "damage", [lambda whole: b"", lambda whole: b"junk" * 9999, lambda whole: whole[:20_000]]
    )
    def test_a_damaged_memory_is_named_and_can_be_restored(self, desk, ltrsp, damage):
        exported, backup = ltrsp("export").stdout, desk.memory.back_up()
        desk.memory.path.write_bytes(damage(desk.memory.path.read_bytes()))
        assert "ltrsp restore" in ltrsp("export", code=6).stderr
        assert "damaged" in ltrsp("restore", backup, "--json").json["replaced"]
        assert ltrsp("export").stdout == exported

    def test_a_file_that_is_no_sound_backup_changes_nothing(self, desk, ltrsp, tiny, tmp_path):
        duckdb.connect(tmp_path / "foreign.duckdb").close()
        whole = desk.memory.back_up().read_bytes()
        (tmp_path / "cut.duckdb").write_bytes(whole[: len(whole) // 2])
        (tmp_path / "rotten.duckdb").write_bytes(whole.replace(b"America/Toronto", b"America/Torontx"))
        before = desk.memory.path.read_bytes()
        for name in (
            "foreign.duckdb",
            "rotten.duckdb",
            "cut.duckdb",
            "missing",
            tiny / "week.json",
            desk.memory.path,
        ):
            assert "backup" in ltrsp("restore", tmp_path / name, code=2).stderr
        assert desk.memory.path.read_bytes() == before


def test_a_home_of_each_schema_is_kept_for_the_tests(tiny):
    kept = sorted(path.name for path in (tiny.parent / "homes").iterdir())
    assert kept == [f"schema-{number}.tar.gz" for number in range(1, len(MIGRATIONS) + 1)]


def test_an_older_memory_on_a_read_only_disk_is_read_untouched(home, ltrsp, tiny, monkeypatch):
    unpack(tiny, 1, home)
    before, attach = Memory(home).path.read_bytes(), files.attach

    def on_a_read_only_disk(database, path, name, read_only):
        if not read_only:
            raise duckdb.IOException(f'IO Error: Cannot open file "{path}": Read-only file system')
        return attach(database, path, name, read_only=read_only)

    monkeypatch.setattr(files, "attach", on_a_read_only_disk)
    assert "270111HHL-0001" in ltrsp("export", "--format", "csv").stdout
    assert "read-only" in ltrsp("accept", 1, code=6).stderr
    refused = ltrsp("export", "--format", "x12", code=6).stderr
    assert "Change the permissions" in refused
    assert "stores its control number" in refused
    assert Memory(home).path.read_bytes() == before


class TestWindows:
    """DuckDB gives Windows' own words, in the user's language, and names the holder if it can."""

    HELD = "The process cannot access the file because it is being used by another process."
    HELD_IN_FRENCH = "Le processus ne peut pas accéder au fichier."

    @staticmethod
    def refuse(monkeypatch, words, times):
        refusals, attach = [words] * times, files.attach

        def refusing(database, path, name, **options):
            if refusals:
                raise duckdb.IOException(f'IO Error: Cannot open file "{path}": {refusals.pop()}')
            return attach(database, path, name, **options)

        monkeypatch.setattr(files, "attach", refusing)

    @pytest.mark.parametrize(
        "words", [HELD, f"{HELD_IN_FRENCH}\n\nFile is already open in dbeaver.exe (PID 7)"]
    )
    def test_a_memory_that_is_held_for_a_moment_is_waited_for(self, desk, monkeypatch, words):
        self.refuse(monkeypatch, words, 2)
        assert desk.logbook().current.number == 1

    @pytest.mark.parametrize("words", [HELD, HELD_IN_FRENCH, "Access is denied."])
    def test_a_sound_memory_or_backup_is_never_called_damaged(self, desk, ltrsp, monkeypatch, words):
        backup = desk.memory.back_up()
        monkeypatch.setattr(files, "PATIENCE_SECONDS", 0)
        self.refuse(monkeypatch, words, 99)
        for arguments in (["status"], ["restore", backup]):
            said = " ".join(ltrsp(*arguments, code=6).stderr.split())
            assert "ltrsp restore" not in said and "is damaged" not in said
            assert ("read-only" if "denied" in words else "open") in said
