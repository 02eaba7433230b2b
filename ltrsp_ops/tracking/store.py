"""tracking/ in the home folder: one file of trails for each day, notes across days, and the last poll.

Each file is replaced whole, so a kill leaves the old one or the new one. Reports are in the memory.
"""

import io
import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import private_folder, remove_drafts, write_atomically
from ltrsp_ops.locks import locked
from ltrsp_ops.readers.moments import WeekSpan
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.tracking.records import FIX, Device, TicketRow
from ltrsp_ops.tracking.stops import Stop
from ltrsp_ops.tracking.trails import Ticket, Trail, Trails

FORMAT = 2
_LOCK_SECONDS = 120
_DAMAGED = (zipfile.BadZipFile, KeyError, ValueError, TypeError, EOFError, zlib.error)

Content = TypeVar("Content")


@dataclass
class Notes:
    """What is remembered across days."""

    aliases: dict[str, list[str]] = field(default_factory=dict)  # as in `Records`
    named: list[str] = field(default_factory=list)  # the unknown devices that the user has heard of
    waiting: list[TicketRow] = field(default_factory=list)  # for a truck, or for their time to come
    forgotten: list[str] = field(default_factory=list)  # withdrawn reports whose day was cleared


class LastPoll(NamedTuple):
    at: float  # seconds since 1970, in UTC
    trouble: str  # empty if all was well
    since: float  # when that trouble began


class Store:
    def __init__(self, home: Path, warn: Warn) -> None:
        self.folder, self._warn = home / "tracking", warn

    @contextmanager
    def locked(self) -> Iterator[None]:
        busy = StorageError(f"Another ltrsp process holds {self.folder}. Resume or end it.")
        with locked(
            private_folder(self.folder) / "tracking.lock", wait_seconds=_LOCK_SECONDS, otherwise=busy
        ):
            remove_drafts(self.folder)
            yield

    def notes(self) -> Notes:
        loss = "Traccar's device names and the tickets that waited for a truck are unknown"
        return self._read(self.folder / "devices.json", _decode_notes, loss) or Notes()

    def save_notes(self, notes: Notes) -> None:
        write_atomically(self.folder / "devices.json", json.dumps(vars(notes)), private=True)

    def last_poll(self) -> LastPoll | None:
        with suppress(OSError, *_DAMAGED):
            return LastPoll(**json.loads((self.folder / "poll.json").read_bytes()))
        return None

    def save_poll(self, poll: LastPoll) -> None:
        with self.locked():
            write_atomically(self.folder / "poll.json", json.dumps(poll._asdict()), private=True)

    def trails(self, week: WeekSpan, day: int) -> Trails:
        found = self._read(self._path(week, day), _decode, "that day's positions and tickets are unknown")
        return {(truck, day): trail for truck, trail in (found or {}).items()}

    def week_trails(self, week: WeekSpan) -> Trails:
        return {key: trail for day in range(len(week.days)) for key, trail in self.trails(week, day).items()}

    def latest(self, weeks: Iterable[WeekSpan]) -> str | None:
        """The id of the week with the latest day that was tracked."""
        days = ((week, day) for week in weeks for day in range(len(week.days)))
        tracked = [(week.days[day], week.id) for week, day in days if self._path(week, day).exists()]
        return max(tracked)[1] if tracked else None

    def save(self, week: WeekSpan, day: int, trails: Trails) -> None:
        own = {key[0]: trail for key, trail in trails.items() if key[1] == day}
        write_atomically(self._path(week, day), _encode(own, zipfile.ZIP_STORED), private=True)

    def drop_positions(self, today: str, keep_days: int) -> None:
        """Older days keep their stops and tickets alone."""
        oldest = str(date.fromisoformat(today) - timedelta(keep_days))
        for path in self.folder.glob("????-??-??-*.zip"):
            if path.name[:10] < oldest:
                try:
                    with zipfile.ZipFile(path) as archive:
                        if not archive.getinfo("positions").file_size:
                            continue
                    trails = {
                        name: replace(each, fixes=each.fixes[:0]) for name, each in _decode(path).items()
                    }
                except (OSError, *_DAMAGED):
                    continue
                write_atomically(path, _encode(trails, zipfile.ZIP_DEFLATED), private=True)

    def _read(self, path: Path, decode: Callable[[Path], Content], loss: str) -> Content | None:
        try:
            return decode(path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise StorageError(f"Cannot read {path}: {error.strerror}.") from None
        except _DAMAGED:
            # The next batch replaces the file, and part of it may still be readable.
            with suppress(OSError):
                shutil.copy(path, path.with_suffix(".damaged"))
            self._warn(f"{path} is damaged, so {loss}. Track their files again.")
            return None

    def _path(self, week: WeekSpan, day: int) -> Path:
        # Stops are timed from the week's first day, which a replaced week may not share.
        digest = sha256(ascii((week.id, week.days[0])).encode()).hexdigest()[:8]
        return self.folder / f"{week.days[day]}-{re.sub(r'[^A-Za-z0-9]+', '-', week.id)[:30]}-{digest}.zip"


def _encode(trails: dict[str, Trail], compression: int) -> bytes:
    index = {
        truck: [len(trail.fixes), trail.tickets, trail.stops, trail.is_unbooked, trail.voided]
        for truck, trail in trails.items()
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        archive.writestr("index.json", json.dumps({"format": FORMAT, "trucks": index}, separators=(",", ":")))
        archive.writestr("positions", b"".join(trail.fixes.tobytes() for trail in trails.values()))
    return content.getvalue()


def _decode(path: Path) -> dict[str, Trail]:
    with zipfile.ZipFile(path) as archive:
        index, fixes = json.loads(archive.read("index.json")), np.frombuffer(archive.read("positions"), FIX)
    if index["format"] > FORMAT:
        raise StorageError(f"{path} was written by a newer ltrsp. It was left untouched. Upgrade ltrsp.")
    trails, first = {}, 0
    for truck, (count, tickets, stops, is_unbooked, *rest) in index["trucks"].items():
        # Format 1 has no void tickets, and its tickets have no number.
        standing, voided = ([Ticket(*each) for each in rows] for rows in (tickets, rest[0] if rest else ()))
        own = fixes[first : first + count]
        trails[truck] = Trail(own, standing, list(map(Stop._make, stops)), is_unbooked, voided)
        first += count
    return trails


def _decode_notes(path: Path) -> Notes:
    notes = Notes(**json.loads(path.read_bytes()))
    rows = map(TicketRow._make, notes.waiting)
    notes.waiting = [row._replace(device=Device(*row.device[:2], tuple(row.device[2]))) for row in rows]
    return notes
