"""The files' way through inbox/: waiting, then working/, then done/ or failed/.

Every step is one rename, so a file is in exactly one place whenever the service is killed. Taking a file
into working/ also frees its name for a sender that uses the same one each time.
"""

import os
import stat
import zipfile
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from ltrsp_ops.desk.tracking import is_tracking_file
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import is_open_elsewhere, longest_name_bytes, write_atomically, writing_to
from ltrsp_ops.readers.event_reader import open_event
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.logs import log
from ltrsp_ops.text.encoding import IncompleteFileError

REASON_SUFFIX = ".reason.txt"
# What editors, browsers, SFTP clients and file managers call a file that is not meant for us yet.
_IGNORED_STARTS = (".", "~$")
_IGNORED_ENDS = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~", "thumbs.db", "desktop.ini")
# A burst is taken whole once it pauses, but a steady stream must not put off its first file for ever.
_LONGEST_BURST_SECONDS = 3.0
# Half a table of positions is a table too, so only a pause tells that it is whole.
_RECORDS_STILL_SECONDS = 2.0
_RECORDS_END = (b"\n", b"\r", b"]", b"}", b"</gpx>")
_TAIL_BYTES = 32
_SECOND_LOOK_SECONDS = 0.015


class _Sighting(NamedTuple):
    signature: tuple[int, int, int]
    since: float


class Inbox:
    def __init__(self, folders: Folders, patience_seconds: float, clock: Callable[[], float] = monotonic):
        self._folders = folders
        self._patience = patience_seconds
        self._clock = clock
        self._seen: dict[Path, _Sighting] = {}
        self._arriving = False
        self._held: dict[Path, Path] = {}  # files that another program has open, and where each is to go

    def pause(self, usual: float) -> float:
        """Until the next look. A file is taken at its second sighting, so that one comes soon."""
        return min(usual, _SECOND_LOOK_SECONDS) if self._arriving else usual

    def is_empty(self) -> bool:
        """But for files that another program has kept open for too long."""
        stuck = {
            path
            for path in self._held
            if path not in self._seen or self._clock() - self._seen[path].since >= self._patience
        }
        return set(waiting_files(self._folders)) <= stuck

    def collect(self) -> list[Path]:
        """Takes in the files that are ready. Returns all of working/, oldest first, leftovers included."""
        for path, target in list(self._held.items()):
            if path.parent == self._folders.working:
                self._move(path, target)
        ready = self._ready()
        if ready is None:
            return []
        for path in ready:
            self._move(path, self._free_name(self._folders.working, path.name))
        return [path for path in _files_in(self._folders.working) if path not in self._held]

    def finish(self, path: Path) -> None:
        self._move(path, self._free_name(self._folders.done, path.name))

    def fail(self, path: Path, reason: str) -> Path:
        """The reason is written first, so that no failed file is ever without one."""
        target = self._free_name(self._folders.failed, path.name)
        write_atomically(target.with_name(target.name + REASON_SUFFIX), reason + "\n")
        self._move(path, target)
        return target

    def _ready(self) -> list[Path] | None:
        """None while a burst is coming in."""
        now, before = self._clock(), self._seen
        self._seen = {
            path: before[path] if path in before and before[path].signature == seen else _Sighting(seen, now)
            for path, seen in _files_in(self._folders.inbox).items()
        }
        still = {path: now - seen.since for path, seen in self._seen.items() if seen is before.get(path)}
        ready = [path for path, age in still.items() if age >= self._patience or _looks_whole(path, age)]
        self._arriving = not self._seen.keys() <= before.keys()
        return (
            None if self._arriving and all(still[path] < _LONGEST_BURST_SECONDS for path in ready) else ready
        )

    def _free_name(self, folder: Path, name: str) -> Path:
        stem, suffix = os.path.splitext(name) if len(Path(name).suffix) < 10 else (name, "")
        stem = os.fsencode(stem)[: longest_name_bytes() - 40].decode(errors="ignore") or "event"
        names = (folder / f"{stem}{f'.{copy}' if copy > 1 else ''}{suffix}" for copy in count(1))
        promised = {target for target in self._held.values() if target.parent != self._folders.working}
        return next(path for path in names if not os.path.lexists(path) and path not in promised)

    def _move(self, path: Path, target: Path) -> None:
        with writing_to(target.parent):
            target.parent.mkdir(parents=True, exist_ok=True)
        with writing_to(f"{path.parent} or {target.parent}"):
            try:
                path.rename(target)
            except FileNotFoundError:
                pass  # its sender took it back
            except PermissionError as error:
                if not is_open_elsewhere(error, path):
                    raise
                if path not in self._held:
                    log.warning("%s is open in another program, and waits until it is closed.", path)
                self._held[path] = target
                return
        self._held.pop(path, None)


def waiting_files(folders: Folders) -> list[Path]:
    return [*_files_in(folders.inbox), *_files_in(folders.working)]


def _files_in(folder: Path) -> dict[Path, tuple[int, int, int]]:
    """Each file with a signature that changes when it does, oldest first. Folders are left alone."""
    found = {}
    with writing_to(folder), suppress(FileNotFoundError):
        for path in folder.iterdir():
            if not path.name.startswith(_IGNORED_STARTS) and not path.name.lower().endswith(_IGNORED_ENDS):
                with suppress(FileNotFoundError):
                    status = path.lstat()
                    if not stat.S_ISDIR(status.st_mode):
                        found[path] = (status.st_mtime_ns, status.st_size, status.st_ino)
    return dict(sorted(found.items(), key=lambda file: (file[1][0], file[0])))


def _looks_whole(path: Path, still_seconds: float) -> bool:
    if not os.path.isfile(path):
        return True  # opening a pipe would block
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            tail = file.read()
    except OSError:
        return False  # some senders keep a file to themselves until it is whole
    if is_tracking_file(path):
        ends_well = tail.replace(b"\0", b"").endswith(_RECORDS_END) and any(tail[-4:])
        return still_seconds >= _RECORDS_STILL_SECONDS and (ends_well or zipfile.is_zipfile(path))
    try:
        open_event(path)
    except InputError as error:
        # It may end in half a letter or byte-order mark, or have taken its full size and be filling in.
        is_cut = len(tail) < 4 or not any(tail[-4:]) or not tail[-1:].isascii()
        return not (is_cut or isinstance(error, IncompleteFileError))
    return True
