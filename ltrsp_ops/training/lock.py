"""Keeps two long runs from writing the same files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ltrsp_ops.errors import ConflictError
from ltrsp_ops.files import writing_to


class AlreadyRunningError(ConflictError):
    """Another process is doing the same work."""


@contextmanager
def alone(path: Path, otherwise: str) -> Iterator[None]:
    """The system frees the lock when its holder is killed."""
    lock = FileLock(path)
    with writing_to(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise AlreadyRunningError(otherwise) from None
    try:
        yield
    finally:
        lock.release()
