"""tracking/ in the home folder: one file of trails for each day, and what is known about devices.

Each file is replaced whole, so a kill leaves the old one or the new one. Reports are in the memory.
"""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import sha256
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import remove_drafts, write_atomically, writing_to
from ltrsp_ops.readers.moments import WeekSpan
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.tracking.records import FIX
from ltrsp_ops.tracking.stops import Stop
from ltrsp_ops.tracking.survey import Trails
from ltrsp_ops.tracking.trails import Ticket, Trail

FORMAT = 1
_LOCK_SECONDS = 120
_DAMAGED = (zipfile.BadZipFile, KeyError, ValueError, TypeError, EOFError)


@dataclass
class Devices:
    aliases: dict[str, list[str]] = field(default_factory=dict)  # as in `Records`
    named: list[str] = field(default_factory=list)  # the unknown ones that the user has heard of


class Store:
    def __init__(self, home: Path, warn: Warn) -> None:
        self.folder, self._warn = home / "tracking", warn

    @contextmanager
    def locked(self) -> Iterator[None]:
        lock = FileLock(self.folder / "tracking.lock", timeout=_LOCK_SECONDS)
        with writing_to(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(poll_interval=0.01)
            except Timeout:
                raise StorageError(f"Another ltrsp process holds {self.folder}. Resume or end it.") from None
        try:
            remove_drafts(self.folder)
            yield
        finally:
            lock.release()

    def devices(self) -> Devices:
        try:
            return Devices(**json.loads((self.folder / "devices.json").read_bytes()))
        except (OSError, *_DAMAGED):
            return Devices()

    def save_devices(self, devices: Devices) -> None:
        write_atomically(self.folder / "devices.json", json.dumps(vars(devices)))

    def trails(self, week: WeekSpan, day: int) -> Trails:
        path = self._path(week, day)
        try:
            return {(truck, day): trail for truck, trail in _decode(path).items()}
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise StorageError(f"Cannot read {path}: {error.strerror}.") from None
        except _DAMAGED:
            self._warn(
                f"{path} is damaged, so that day's positions and tickets are unknown. Track its files again."
            )
            return {}

    def week_trails(self, week: WeekSpan) -> Trails:
        return {key: trail for day in range(len(week.days)) for key, trail in self.trails(week, day).items()}

    def latest(self, weeks: Iterable[WeekSpan]) -> str | None:
        """The id of the week with the latest day that was tracked."""
        days = ((week, day) for week in weeks for day in range(len(week.days)))
        tracked = [(week.days[day], week.id) for week, day in days if self._path(week, day).exists()]
        return max(tracked)[1] if tracked else None

    def save(self, week: WeekSpan, day: int, trails: Trails) -> None:
        own = {key[0]: trail for key, trail in trails.items() if key[1] == day}
        write_atomically(self._path(week, day), _encode(own, zipfile.ZIP_STORED))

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
                        name: Trail(tickets=each.tickets, stops=each.stops)
                        for name, each in _decode(path).items()
                    }
                except (OSError, *_DAMAGED):
                    continue
                write_atomically(path, _encode(trails, zipfile.ZIP_DEFLATED))

    def _path(self, week: WeekSpan, day: int) -> Path:
        # Stops are timed from the week's first day, which a replaced week may not share.
        digest = sha256(ascii((week.id, week.days[0])).encode()).hexdigest()[:8]
        return self.folder / f"{week.days[day]}-{re.sub(r'[^A-Za-z0-9]+', '-', week.id)[:30]}-{digest}.zip"


def _encode(trails: dict[str, Trail], compression: int) -> bytes:
    index = {
        truck: [len(trail.fixes), trail.tickets, trail.stops, trail.is_unbooked]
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
    for truck, (count, tickets, stops, is_unbooked) in index["trucks"].items():
        own = fixes[first : first + count]
        trails[truck] = Trail(
            own, list(map(Ticket._make, tickets)), list(map(Stop._make, stops)), is_unbooked
        )
        first += count
    return trails
