"""DuckDB files: how one is opened, made and copied so that a kill or a full disk leaves no half of it."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import sync_folder

Connection = duckdb.DuckDBPyConnection

PATIENCE_SECONDS = 60.0
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "default_block_size": 16_384,
    "threads": 1,
}
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def connect(path: Path, *, read_only: bool) -> Connection:
    """Waits for a program that has the file open without our lock, such as DuckDB's own shell."""
    give_up = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return duckdb.connect(str(path.absolute()), read_only=read_only, config=_CONFIG)
        except duckdb.IOException as error:
            if "Could not set lock" not in str(error):
                raise
            if time.monotonic() > give_up:
                raise StorageError(f"Another program has {path} open. Close it, then try again.") from None
            time.sleep(0.05)


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which holds the last transactions after a kill."""
    return path.with_name(path.name + ".wal")


@contextmanager
def building(path: Path) -> Iterator[Connection]:
    """A new database that takes the place of `path` only once it is whole."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        _discard(draft)
        with connect(draft, read_only=False) as database:
            yield database
            database.execute("CHECKPOINT")
        log_of(path).unlink(missing_ok=True)
        os.replace(draft, path)
        sync_folder(path.parent)
    finally:
        with suppress(OSError):
            _discard(draft)


def copy(source: Path, target: Path) -> None:
    """Copies what the source's log holds too, without writing to the source."""
    with building(target) as database:
        (name,) = database.execute("SELECT current_database()").fetchall()[0]
        literal, identifier = str(source.absolute()).replace("'", "''"), name.replace('"', '""')
        database.execute(f"ATTACH '{literal}' AS ltrsp_source (READ_ONLY, TYPE duckdb)")
        database.execute(f'COPY FROM DATABASE ltrsp_source TO "{identifier}"')
        database.execute("DETACH ltrsp_source")


def is_read_only(error: Exception) -> bool:
    return any(os.strerror(code) in str(error) for code in _READ_ONLY)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns a failure of the disk or of DuckDB into its cause and remedy."""
    try:
        yield
    except (OSError, duckdb.Error) as error:
        raise StorageError(_explain(path, error)) from error


def _explain(path: Path, error: Exception) -> str:
    if any(os.strerror(code) in str(error) for code in _FULL):
        return f"The disk that holds {path} is full. What was stored before is intact. Free some space."
    if is_read_only(error):
        return (
            f"{path} is read-only, or in a folder that this user may not write to. What was stored before is "
            "intact. Change the permissions, or choose another folder."
        )
    if isinstance(error, OSError):
        return f"{error.filename or path} cannot be used: {error.strerror or error}."
    detail = str(error).splitlines()[0]
    return (
        f"{path} cannot be read ({detail}). If it is damaged, bring back a backup with `ltrsp restore FILE`."
    )


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    log_of(draft).unlink(missing_ok=True)
