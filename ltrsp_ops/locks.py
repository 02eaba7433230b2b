"""One process at a time. The system frees the lock of a process that is killed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ltrsp_ops.files import writing_to


@contextmanager
def locked(path: Path, *, wait_seconds: float = 0, otherwise: Exception | None = None) -> Iterator[bool]:
    """If another process still holds the lock after the wait, raises `otherwise`, or else yields False."""
    lock = FileLock(path)
    with writing_to(path.parent), suppress(Timeout):
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=wait_seconds, poll_interval=0.01)
    if otherwise and not lock.is_locked:
        raise otherwise
    try:
        yield lock.is_locked
    finally:
        lock.release()
