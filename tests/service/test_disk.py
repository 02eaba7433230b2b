"""A full disk and a read-only folder, for real."""

import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.service.processes import AS_USER, answer, event_ids, names, order, sound_logbook, write


class SmallDisk:
    """A copy of a home on a disk of 8 MB, which only commands run `under` it see in the home's place."""

    def __init__(self, home, keeper):
        self.under = ["nsenter", f"--target={keeper.pid}", "--user", "--mount", "--preserve-credentials"]
        self.home = Path(f"/proc/{keeper.pid}/root{home}")
        self._outside = home
        shutil.copytree(home, self.home, dirs_exist_ok=True)

    def fill(self, leaving_kb=0):
        with (self.home / "ballast").open("wb", buffering=0) as ballast:
            with suppress(OSError):
                while True:
                    ballast.write(bytes(4096))
            ballast.truncate(ballast.tell() - 1024 * leaving_kb)

    def free(self):
        (self.home / "ballast").unlink()

    def logbook(self):
        shutil.rmtree(self._outside / "plans")
        shutil.copytree(self.home / "plans", self._outside / "plans")
        return sound_logbook(self._outside)


@pytest.fixture
def offered(served, ltrsp, tmp_path):
    ltrsp("recover", write(tmp_path, order(1)))
    return served


@pytest.fixture
def disk(offered, own_mounts):
    script = 'mount -t tmpfs -o size=8m tmpfs "$0" && echo mounted && exec cat'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*own_mounts, "sh", "-c", script, offered], **pipes) as keeper:
        assert keeper.stdout.readline() == b"mounted\n"
        yield SmallDisk(offered, keeper)


@contextmanager
def read_only(*paths):
    modes = {path: path.stat().st_mode for path in paths}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~0o222)
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def test_a_full_disk_refuses_writes_and_still_reads(disk, start, tmp_path):
    disk.fill()
    for command in (["accept", 1], ["recover", write(tmp_path, order(2))], ["backup"]):
        assert "is full" in start(*command, under=disk.under).ends(6).stderr
    assert '"routes"' in start("export", "--format", "json", under=disk.under).ends(0).stdout
    assert "No space left" in start("doctor", under=disk.under).ends(1).stdout
    logbook = disk.logbook()
    assert (event_ids(logbook), len(logbook.versions)) == (["e1"], 1)


@pytest.mark.parametrize("leaving_kb", [4, 24])
def test_a_disk_that_fills_in_mid_write_stores_all_or_nothing_and_says_which(disk, start, leaving_kb):
    disk.fill(leaving_kb)
    stored = start("accept", 1, under=disk.under).ends(0, 6).code == 0
    assert len(disk.logbook().versions) == 1 + stored
    disk.free()
    start("accept", 1, under=disk.under).ends(3 if stored else 0)
    assert len(disk.logbook().versions) == 2


def test_the_service_waits_out_a_full_disk(disk, start):
    write(disk.home / "inbox", order(2))
    write(disk.home / "inbox", "not an event", "bad.json")
    disk.fill()
    service = start("serve", under=disk.under)
    service.until_logged("is full")
    disk.free()
    service.until_logged("Writing works again")
    service.stop()
    assert answer(disk.home, "e2")["events"] == event_ids(disk.logbook()) == ["e1", "e2"]
    assert names(disk.home / "inbox" / "failed") == ["bad.json"]


@pytest.mark.parametrize("files_too", [False, True])
def test_a_read_only_memory_refuses_writes_and_still_reads(offered, start, files_too):
    plans = offered / "plans"
    before = (plans / "ltrsp.duckdb").read_bytes()
    with read_only(plans, *(plans.iterdir() if files_too else ())):
        assert "plans" in start("accept", 1, under=AS_USER).ends(6).stderr
        start("export", "--format", "json", under=AS_USER).ends(0)
        if files_too:
            assert "cannot write to" in start("doctor", under=AS_USER).ends(1).stdout
    assert (plans / "ltrsp.duckdb").read_bytes() == before


def test_a_read_only_home_cannot_be_set_up(home, start):
    with read_only(home):
        assert "right to write" in start("init", under=AS_USER).ends(6).stderr


def test_a_read_only_outbox_keeps_the_file_until_it_can_be_answered(served, start):
    write(served / "inbox", order(1))
    with read_only(served / "outbox"):
        assert "outbox" in start("serve", "--once", under=AS_USER).ends(6).stderr.splitlines()[-1]
    assert names(served / "inbox" / "working") == ["e1.json"]
    start("serve", "--once").ends(0)
    assert answer(served, "e1")["recovery"] == 1
