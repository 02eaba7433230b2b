"""What a home cannot make again and keeps outside the memory. A backup holds these files in one table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ltrsp_ops.errors import InputError
from ltrsp_ops.files import private_folder, write_atomically
from ltrsp_ops.memory.files import Connection
from ltrsp_ops.settings import SETTINGS_FILE

_TABLE = "home_files"
_SINGLE_FILES = (SETTINGS_FILE, ".service/training.json")
_FOLDERS = ("tracking", "policies")
# No hidden draft, no lock, and nothing that leads out of its folder.
_IN_A_FOLDER = re.compile(rf"(?:{'|'.join(_FOLDERS)})(?:/[^./\\:\0][^/\\:\0]*)+(?<!\.lock)")


def pack(backup: Connection, home: Path) -> None:
    backup.execute(f"CREATE TABLE {_TABLE} (name TEXT PRIMARY KEY, content BLOB NOT NULL)")
    found = [path.relative_to(home).as_posix() for folder in _FOLDERS for path in (home / folder).rglob("*")]
    backup.begin()
    for name in filter(_belongs, [*_SINGLE_FILES, *sorted(found)]):
        with suppress(FileNotFoundError):
            if not (home / name).is_dir():
                backup.execute(f"INSERT INTO {_TABLE} VALUES (?, ?)", [name, (home / name).read_bytes()])
    backup.commit()


def drop(database: Connection) -> None:
    database.execute(f"DROP TABLE IF EXISTS {_TABLE}")


def names(backup: Connection, source: Path) -> list[str]:
    """None in a backup of the memory alone."""
    if (_TABLE,) not in backup.execute("SHOW TABLES").fetchall():
        return []
    held = [name for (name,) in backup.execute(f"SELECT name FROM {_TABLE} ORDER BY 1").fetchall()]
    if not all(map(_belongs, held)):
        raise InputError(f"{source} holds files that no backup holds. Nothing was changed.")
    return held


def unpack(backup: Connection, held: list[str], home: Path, keep_in: Path) -> Iterator[str]:
    """Yields the files that it writes. Each that it replaces is first copied into `keep_in`."""
    for name in held:
        path, old = home / name, None
        ((content,),) = backup.execute(f"SELECT content FROM {_TABLE} WHERE name = ?", [name]).fetchall()
        with suppress(FileNotFoundError):
            old = path.read_bytes()
        if old == content:
            continue
        if old is not None:
            write_atomically(keep_in / name, old)
        if "/" in name:
            private_folder(home / name.partition("/")[0])
        write_atomically(path.resolve(), content, private=name == SETTINGS_FILE)
        yield name


def _belongs(name: str) -> bool:
    return name in _SINGLE_FILES or bool(_IN_A_FOLDER.fullmatch(name))
