"""One service, and one scheduled training, for each home. The system frees the lock of a killed process."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ltrsp_ops.files import writing_to


@contextmanager
def sole_holder(path: Path, wait_seconds: float = 0) -> Iterator[bool]:
    """Yields False if another process holds the lock."""
    lock = FileLock(path)
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout):
            lock.acquire(timeout=wait_seconds)
    try:
        yield lock.is_locked
    finally:
        lock.release()
