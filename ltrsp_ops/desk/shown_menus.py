"""The menus that each user was shown, so that `accept` never takes one that nobody read."""

import getpass
import json
import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import write_atomically

_MOST_KEPT = 50


class Shown(NamedTuple):
    week: str
    recovery: int | None  # None for a what-if
    recorded_at: str  # a restore can give its number to another menu
    only_option: int | None  # if one option was shown without the rest

    @classmethod
    def of(cls, recovery: Recovery, only_option: int | None = None) -> "Shown":
        return cls(recovery.situation.week.id, recovery.number, str(recovery.recorded_at), only_option)


class ShownMenus:
    """A small file for each user beside the memory, so that reading a menu never waits to write to that."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / f"shown-{sha256(os.fsencode(_user())).hexdigest()[:16]}.json"

    def latest_first(self) -> list[Shown]:
        try:
            return [Shown(*fields) for fields in json.loads(self._path.read_bytes())]
        except (OSError, ValueError, TypeError):
            return []

    def note(self, recovery: Recovery, only_option: int | None = None) -> None:
        shown = Shown.of(recovery, only_option)
        earlier = self.latest_first()
        if (whole := shown._replace(only_option=None)) in earlier:
            shown = whole
        if earlier[:1] == [shown]:
            return
        try:
            write_atomically(self._path, json.dumps([shown, *earlier[: _MOST_KEPT - 1]]))
        except StorageError:
            # A full disk must not keep a menu off the screen, nor leave an older one as the last.
            with suppress(OSError):
                self._path.unlink()


def _user() -> str:
    """The login name tells apart people who share an account's number, and the number those who use `su`."""
    name = ""
    with suppress(KeyError, OSError):
        name = getpass.getuser()
    return f"{name} {os.getuid() if hasattr(os, 'getuid') else ''}"
