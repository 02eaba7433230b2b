"""DuckDB files: how one is opened, made and copied so that a kill or a full disk leaves no half of it."""

import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Thread

import duckdb

from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import is_open_elsewhere, private_mode, replace_file, sync_folder

Connection = duckdb.DuckDBPyConnection

PATIENCE_SECONDS = 60.0
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "default_block_size": 16_384,
    "threads": 1,
}
# DuckDB passes on the system's words. Those of Windows come last, and are in the user's language.
_IN_USE = ("Could not set lock", "File is already open in", "used by another process", "locked a portion")
_READ_ONLY = (*map(os.strerror, (errno.EACCES, errno.EPERM, errno.EROFS)), "is denied", "write protected")
_FULL = (*map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)), "not enough space", "disk is full")
_NOT_DAMAGE = ("Cannot open file", "Could not write", "Could not move", "Could not fsync", "Failed to delete")


# Starting DuckDB takes ten times as long as attaching a file, so instances are kept, with no file open.
_idle: list[Connection] = []


@cache
def start_early() -> Thread:
    """DuckDB starts on another core while the command reads its settings and files."""
    thread = Thread(target=lambda: _idle.append(duckdb.connect(":memory:", config=_CONFIG)))
    thread.start()
    return thread


@contextmanager
def connect(path: Path, *, read_only: bool) -> Iterator[Connection]:
    """Waits for a program that has the file open without our lock, such as DuckDB's own shell."""
    start_early().join()
    try:
        database = _idle.pop()
    except IndexError:
        database = duckdb.connect(":memory:", config=_CONFIG)
    try:
        _patiently(path, lambda: attach(database, path, "ltrsp", read_only=read_only))
        database.execute("USE ltrsp")
        yield database
    except BaseException:
        database.close()
        raise
    try:
        database.execute("USE memory; DETACH ltrsp")
        _idle.append(database)
    except duckdb.Error:  # the log could not be folded in, as on a full disk, and still holds every commit
        database.close()


def attach(database: Connection, path: Path, name: str, *, read_only: bool) -> Connection:
    literal = str(path.absolute()).replace("'", "''")
    return database.execute(f"ATTACH '{literal}' AS {name} (TYPE duckdb{', READ_ONLY' * read_only})")


def _patiently(path: Path, open_file: Callable[[], Connection]) -> Connection:
    give_up = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return open_file()
        except duckdb.IOException as error:
            if not _is_in_use(error):
                raise
            if time.monotonic() > give_up:
                raise StorageError(_in_use(path)) from None
            time.sleep(0.05)


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which holds the last transactions after a kill."""
    return path.with_name(path.name + ".wal")


@contextmanager
def building(path: Path, *, private: bool = False) -> Iterator[Connection]:
    """A new database that takes the place of `path` only once it is whole."""
    # DuckDB sets no permissions, so it works in a folder that other accounts cannot enter.
    draft = path.with_name(f".{path.name}.building") / "draft.duckdb"
    try:
        shutil.rmtree(draft.parent, ignore_errors=True)
        draft.parent.mkdir(private_mode(path.parent))
        with connect(draft, read_only=False) as database:
            yield database
            database.execute("CHECKPOINT")
        if private:
            with suppress(PermissionError):  # a disk that knows no permissions
                draft.chmod(private_mode(path.parent) & 0o666)
        log_of(path).unlink(missing_ok=True)
        replace_file(draft, path)
        sync_folder(path.parent)
    finally:
        shutil.rmtree(draft.parent, ignore_errors=True)


@contextmanager
def attached(database: Connection, path: Path) -> Iterator[str]:
    """Gives the name under which another file's tables can be read, with what its log holds."""
    _patiently(path, lambda: attach(database, path, "ltrsp_source", read_only=True))
    yield "ltrsp_source"
    database.execute("DETACH ltrsp_source")


def copy_into(database: Connection, source: Path, name: str = "ltrsp") -> None:
    with attached(database, source) as other:
        database.execute(f"COPY FROM DATABASE {other} TO {name}")


def unsaved_copy(source: Path) -> Connection:
    database = duckdb.connect(":memory:", config=_CONFIG)
    copy_into(database, source, "memory")
    return database


def is_read_only(error: Exception) -> bool:
    return any(words in str(error) for words in _READ_ONLY)


def is_unwritable(error: BaseException) -> bool:
    return any(words in str(error) for words in (*_READ_ONLY, *_FULL))


def is_damage(error: Exception) -> bool:
    """Whether a file's content is to blame, rather than the disk, its rights or another program."""
    return not any(words in str(error) for words in (*_IN_USE, *_READ_ONLY, *_FULL, *_NOT_DAMAGE))


def _is_in_use(error: Exception) -> bool:
    return any(words in str(error) for words in _IN_USE)


def _in_use(path: Path) -> str:
    return f"Another program has {path} open. Close it, then try again."


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns a failure of the disk or of DuckDB into its cause and remedy."""
    try:
        yield
    except (OSError, duckdb.Error) as error:
        raise StorageError(_explain(path, error)) from error


def _explain(path: Path, error: Exception) -> str:
    if _is_in_use(error) or (isinstance(error, OSError) and is_open_elsewhere(error, path)):
        return _in_use(path)
    if any(words in str(error) for words in _FULL):
        return f"The disk that holds {path} is full. What was stored before is intact. Free some space."
    if is_read_only(error):
        return (
            f"{path} is read-only, or in a folder that this user may not write to. What was stored before is "
            "intact. Change the permissions, or choose another folder."
        )
    if isinstance(error, OSError):
        return f"{error.filename or path} cannot be used: {error.strerror or error}."
    detail = str(error).splitlines()[0]
    if not is_damage(error):
        return f"{path} cannot be used ({detail}). Close any program that has it open, and check its disk."
    return (
        f"{path} cannot be read ({detail}). If it is damaged, bring back a backup with `ltrsp restore FILE`."
    )
