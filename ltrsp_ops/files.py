"""Writes that a crash cannot leave half done, and failures of the disk in plain words."""

import errno
import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from uuid import uuid4

from ltrsp_ops import system
from ltrsp_ops.errors import FileInUseError, StorageError

MEMORY_FILE = "ltrsp.duckdb"

_DRAFT_SUFFIX = ".ltrsp-draft"
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33
_REPLACE_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)
OPEN_ELSEWHERE = "it is open in another program. Close it there, and try again."
_REMEDIES = {
    errno.ENOSPC: "Free some space on that disk.",
    errno.EDQUOT: "Free some space within your quota.",
    errno.EROFS: "Make the disk writable, or choose another folder.",
    errno.EACCES: "Give this user the right to write there.",
    errno.EPERM: "Give this user the right to write there.",
    errno.EEXIST: "A file stands where a folder is needed: move it away.",
    errno.ENOTDIR: "A file stands where a folder is needed: move it away.",
}


def is_open_elsewhere(error: OSError, path: Path | str) -> bool:
    """Windows refuses a file that another program holds, such as Excel, as it refuses for lack of rights."""
    if not system.WINDOWS or not isinstance(error, PermissionError):
        return False
    if getattr(error, "winerror", None) in (_SHARING_VIOLATION, _LOCK_VIOLATION):
        return True
    # `open` drops Windows' own code, and replacing a held file gives "access denied", so ask afresh.
    return os.path.isfile(path) and _refusal_of_sole_use(path) == _SHARING_VIOLATION


def _refusal_of_sole_use(path: Path | str) -> int | None:
    """Windows' code for refusing to open the file with no sharing."""
    winapi, generic_read, open_existing = import_module("_winapi"), 0x80000000, 3
    try:
        winapi.CloseHandle(winapi.CreateFile(os.fspath(path), generic_read, 0, 0, open_existing, 0, 0))
    except OSError as error:
        return getattr(error, "winerror", None)
    return None


def why_unreadable(error: OSError, path: Path | str) -> str:
    """The cause and the remedy, to follow "Cannot read <path>: "."""
    if is_open_elsewhere(error, path):
        return OPEN_ELSEWHERE
    remedy = " Give this user the right to read it." if isinstance(error, PermissionError) else ""
    return f"{error.strerror or error}.{remedy}"


def longest_name_bytes() -> int:
    """Less a short ending. Windows allows a path 260 characters, so half is left to the folder."""
    return 120 if system.WINDOWS else 240


def replace_file(source: Path, target: Path) -> None:
    """On Windows a reader or a virus scanner that holds either file blocks the move: wait a second."""
    for pause in _REPLACE_PAUSES if system.WINDOWS else ():
        with suppress(PermissionError):
            os.replace(source, target)
            return
        time.sleep(pause)
    os.replace(source, target)


@contextmanager
def writing_to(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_open_elsewhere(error, path):
            raise FileInUseError(f"Cannot write to {path}: {OPEN_ELSEWHERE}") from None
        remedy = _REMEDIES.get(error.errno or 0, "")
        raise StorageError(f"Cannot write to {path}: {error.strerror or error}. {remedy}".strip()) from None


def is_shared(folder: Path) -> bool:
    """A folder that its group may write to is shared with that group. A temporary folder is nobody's."""
    return folder.stat().st_mode & (stat.S_IWGRP | stat.S_ISVTX) == stat.S_IWGRP


def private_mode(parent: Path) -> int:
    return 0o770 if is_shared(parent) else 0o700


def private_folder(folder: Path) -> Path:
    """Makes a folder of a home if it is missing. Only its owner can enter, and a shared home's group."""
    with writing_to(folder):
        if not folder.is_dir():
            folder.parent.mkdir(parents=True, exist_ok=True)
            folder.mkdir(private_mode(folder.parent), exist_ok=True)
    return folder


def close_to_others(folder: Path) -> None:
    """Makes a folder that exists private, unless other accounts are shut out of it already."""
    with suppress(OSError):
        mode = folder.stat().st_mode
        if stat.S_ISDIR(mode) and mode & stat.S_IRWXO:
            folder.chmod(mode & (private_mode(folder.parent) | ~0o777))


def write_atomically(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """Readers see the old file or the whole new one, even after a power cut. Text is written as UTF-8.

    A file that is replaced keeps its permissions. `private` is for one outside any `private_folder`.
    """
    draft = path.with_name(f".{uuid4().hex}{_DRAFT_SUFFIX}")
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            mode = 0o666 & private_mode(path.parent) if private else 0o666
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                with suppress(OSError):
                    draft.chmod(path.stat().st_mode & mode | stat.S_IWUSR)
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            replace_file(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()
    sync_folder(path.parent)


def remove_drafts(folder: Path) -> None:
    """Clears what killed writers left. Only the folder's sole writer may call this."""
    for draft in folder.glob(f".*{_DRAFT_SUFFIX}"):
        with suppress(OSError):
            draft.unlink()


def sync_folder(folder: Path) -> None:
    # Windows and some network shares cannot sync a folder.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
