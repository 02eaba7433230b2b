import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.inbox import Inbox
from ltrsp_ops.service.outbox import answer_name, write_answer

WHOLE = '{"id": "é1", "type": "truck_delay", "minutes": 1.5e1, "starts": null}'.encode()
PATIENCE = 15


class Watch:
    """An inbox with a clock that moves only when told to."""

    def __init__(self, home):
        self.folders, self.now = Folders(home), 0.0
        self.folders.create()
        self.inbox = Inbox(self.folders, PATIENCE, lambda: self.now)

    def drop(self, name, content=WHOLE):
        (self.folders.inbox / name).write_bytes(content)

    def look(self, after=0.5):
        self.now += after
        return [path.name for path in self.inbox.collect()]

    def settled(self):
        self.look()
        return self.look()


@pytest.fixture
def watch(tmp_path):
    return Watch(tmp_path)


def test_a_file_is_taken_once_it_stands_still(watch):
    watch.drop("a.json")
    assert watch.look() == []
    assert watch.look() == ["a.json"]
    assert not (watch.folders.inbox / "a.json").exists()


def test_a_new_file_gets_its_second_look_without_the_usual_pause(watch):
    watch.drop("a.json")
    watch.look()
    assert watch.inbox.pause(5) < 0.05
    watch.look()
    assert watch.inbox.pause(5) == 5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_no_beginning_of_a_file_is_taken_for_the_whole(watch, encoding):
    whole = WHOLE.decode().encode(encoding)
    for length in range(len(whole)):
        watch.drop("a.json", whole[:length])
        assert watch.settled() == [], whole[:length]
    watch.drop("a.json", whole)
    assert watch.settled() == ["a.json"]


def test_a_copy_that_took_its_full_size_first_is_waited_for(watch):
    for length in (0, 10):
        watch.drop("a.json", WHOLE[:length].ljust(len(WHOLE), b"\0"))
        assert watch.settled() == []


def test_an_unfinished_file_is_given_up_on_but_holds_no_other_back(watch):
    watch.drop("cut.json", WHOLE[:20])
    watch.drop("whole.json")
    assert watch.settled() == ["whole.json"]
    assert "cut.json" in watch.look(after=PATIENCE)


def test_a_burst_is_taken_together(watch):
    for name in "abc":
        watch.drop(name)
        assert watch.look() == []
    assert watch.look() == ["a", "b", "c"]


def test_a_steady_stream_does_not_starve(watch):
    taken = []
    for number in range(8):
        watch.drop(f"{number}.json")
        taken += watch.look()
    assert "0.json" in taken


def test_senders_temporary_files_and_folders_are_left_alone(watch):
    for name in (".a.json.Xy12", "a.json.part", "A.TMP", "a.json~", "Thumbs.db"):
        watch.drop(name)
    (watch.folders.inbox / "staging").mkdir()
    assert watch.settled() == []
    assert watch.inbox.is_empty()


def test_a_pipe_does_not_block(watch):
    os.mkfifo(watch.folders.inbox / "pipe.json")
    assert watch.settled() == ["pipe.json"]


def test_a_name_used_again_overwrites_nothing(watch):
    for number in range(3):
        watch.drop("event.json", b'{"id": %d}' % number)
        watch.settled()
    for path in watch.inbox.collect():
        watch.inbox.finish(path)
    kept = {path.name: path.read_text() for path in watch.folders.done.iterdir()}
    assert kept == {"event.json": '{"id": 0}', "event.2.json": '{"id": 1}', "event.3.json": '{"id": 2}'}


@pytest.mark.parametrize("name", ["a.json", "é" * 125 + ".json", "a." + "b" * 250, os.fsdecode(b"\xe9.json")])
def test_any_name_can_fail_with_its_reason_beside_it(watch, name):
    watch.drop(name)
    watch.settled()
    watch.inbox.fail(*watch.inbox.collect(), "Why.")
    moved, reason = sorted(watch.folders.failed.iterdir())
    assert (moved.read_bytes(), reason.read_text()) == (WHOLE, "Why.\n")
    assert reason.name == moved.name + ".reason.txt"


def test_a_restart_finds_what_was_being_worked_on(watch, tmp_path):
    watch.drop("a.json")
    watch.settled()
    assert Watch(tmp_path).look() == ["a.json"]


@pytest.mark.parametrize("event_id", ["washout", "Pont fermé 2", "2027-01-11T09:10.a"])
def test_an_ordinary_id_is_its_answers_name(event_id):
    assert answer_name(event_id) == f"{event_id}.json"


IDS = st.text("./\\%2F\n\0é~", min_size=1, max_size=6) | st.text("é/", min_size=100, max_size=300)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sets(IDS, min_size=2, max_size=6))
def test_every_id_gets_its_own_visible_file_inside_the_outbox(tmp_path_factory, ids):
    home = tmp_path_factory.mktemp("home")
    for event_id in ids:
        write_answer(home / "outbox", event_id, {})
    written = [path for path in home.rglob("*") if path.is_file()]
    assert len(written) == len(ids)
    assert all(path.parent == home / "outbox" and not path.name.startswith(".") for path in written)


def test_a_file_held_open_on_windows_holds_up_no_other(watch, windows, caplog):
    watch.drop("a.json")
    watch.drop("b.json")
    windows.add(watch.folders.inbox / "a.json")
    assert watch.settled() == watch.look(after=PATIENCE) == ["b.json"]
    windows.add(working := watch.folders.working / "b.json")
    watch.inbox.finish(working)
    assert (watch.settled(), watch.inbox.is_empty()) == ([], True)
    assert caplog.text.count("open in another program") == 2
    windows.clear()
    assert watch.look() == ["a.json"]
    assert (watch.folders.done / "b.json").exists()


@pytest.mark.parametrize(
    ("event_id", "name"),
    [
        ("09:10", "09%3A10"),
        ("con", "%63on"),
        ("NUL.2", "%4EUL.2"),
        ("Com1 ", "%43om1 "),
        ("console", "console"),
    ],
)
def test_names_that_windows_reserves_are_encoded(windows, event_id, name):
    assert answer_name(event_id) == f"{name}.json"
    assert len(answer_name(event_id * 100)) <= 125


def test_ids_that_differ_by_case_get_two_answers_on_a_disk_that_ignores_case(tmp_path, monkeypatch):
    assert [write_answer(tmp_path, name, {}).stem for name in ("b", "B")] == ["b", "B"]
    monkeypatch.setattr(
        os.path, "lexists", lambda path: path.name.lower() in map(str.lower, os.listdir(tmp_path))
    )
    first, twin, first_again, twin_again = (
        write_answer(tmp_path, name, {}).name for name in ("A1", "a1") * 2
    )
    assert first == first_again == "A1.json"
    assert twin == twin_again and twin.startswith("a1%%")


def test_a_table_of_positions_is_taken_only_after_a_pause_at_the_end_of_a_row(watch):
    table = b"truck,time,lat,lon\nT01,2027-01-11T09:10,48.1,-76.4\n"
    watch.drop("whole.csv", table)
    watch.drop("cut.csv", table[:-3])
    assert watch.settled() == []
    assert watch.look(after=2) == ["whole.csv"]
    assert "cut.csv" in watch.look(after=PATIENCE)
