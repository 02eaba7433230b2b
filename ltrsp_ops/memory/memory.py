"""Access to the memory. DuckDB admits one process at a time, so each visit is short and under a file lock."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

import duckdb

from ltrsp_ops import __version__
from ltrsp_ops.errors import InputError, StorageError
from ltrsp_ops.files import MEMORY_FILE, private_folder
from ltrsp_ops.locks import locked
from ltrsp_ops.memory import files, home_files
from ltrsp_ops.memory.reader import Reader
from ltrsp_ops.memory.schema import MIGRATIONS, TOLD_TO_THE_TMS, Migration
from ltrsp_ops.memory.writer import Writer

# More interchanges than a lost memory can have numbered since its backup.
SKIPPED_CONTROL_NUMBERS = 100_000


class Restored(NamedTuple):
    kept: Path | None  # the memory that was replaced
    files: list[str]  # the other files that were brought back, by their place in the home
    kept_files: Path | None  # a folder with those that they replaced
    lost_news: list[str]


class Memory:
    def __init__(self, home: Path, migrations: Sequence[Migration] = MIGRATIONS) -> None:
        self._home = home
        self.path = home / "plans" / MEMORY_FILE
        self._migrations = migrations
        files.start_early()

    def exists(self) -> bool:
        with files.explained(self.path):
            return self.path.exists()

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with self._locked(to_write=False):
            with files.connect(self.path, read_only=True) as database:
                if self._schema_version(database, self.path) == len(self._migrations):
                    yield Reader(database)
                    return
            with self._open_older() as database:
                yield Reader(database)

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        """One transaction: all of it is stored, or none. Makes the memory if there is none."""
        with self._locked(to_write=True):
            if not self.path.exists():
                with files.building(self.path) as database:
                    self._migrate(database, 0)
            self._bring_up_to_date()
            with files.connect(self.path, read_only=False) as database:
                database.begin()
                yield Writer(database)
                database.commit()

    def back_up(self, target: Path | None = None, reason: str | None = None) -> Path:
        """With the home's other files, unless the `reason` is a change to the memory alone."""
        with self._locked(to_write=False):
            with files.connect(self.path, read_only=True) as database:
                self._schema_version(database, self.path)
            return self._copy_out(target, reason or "backup", whole_home=reason is None)

    def restore(self, source: Path, adjust: Callable[[Writer, set[str]], None] | None = None) -> Restored:
        """`adjust` gets the new memory before anyone else, and the weeks handed off since the backup."""
        self._check_backup(source)
        with files.explained(source), files.connect(source, read_only=True) as backup:
            held = home_files.names(backup, source)
        with self._locked(to_write=True):
            is_sound = self.path.exists() and self._is_sound(self.path)
            kept = self._set_aside(is_sound) if self.path.exists() else None
            kept_files = (kept or self._backup_path("before-restore")).with_suffix(".files")
            # The memory comes last, so that a restore that is cut short can simply be run again.
            with files.connect(source, read_only=True) as backup:
                written = list(home_files.unpack(backup, held, self._home, kept_files))
            with files.building(self.path) as database:
                files.copy_into(database, source)
                home_files.drop(database)
                self._migrate(database, self._schema_version(database, source))
                told_since, lost = _compare_with(database, kept if is_sound else None)
                if adjust:
                    adjust(Writer(database), told_since)
            return Restored(kept, written, kept_files if kept_files.exists() else None, lost)

    @contextmanager
    def _locked(self, *, to_write: bool) -> Iterator[None]:
        patience, lock = files.PATIENCE_SECONDS, self.path.with_suffix(".lock")
        busy = StorageError(
            f"Another ltrsp process has held {self.path} for {patience:.0f} seconds. "
            "Resume or end it, then try again."
        )
        with files.explained(self.path), ExitStack() as held:
            try:
                private_folder(self.path.parent)
                held.enter_context(locked(lock, wait_seconds=patience, otherwise=busy))
            except StorageError as error:
                # A memory on a read-only or full disk can still be read; DuckDB's own lock guards it.
                if to_write or error is busy:
                    raise
            yield

    def _open_older(self) -> AbstractContextManager[files.Connection]:
        try:
            self._bring_up_to_date()
            return files.connect(self.path, read_only=True)
        except (StorageError, OSError, duckdb.Error) as error:
            if not files.is_unwritable(error.__cause__ or error):
                raise
        # An older memory on a read-only or full disk is brought up to date for this visit only.
        database = files.unsaved_copy(self.path)
        self._migrate(database, self._schema_version(database, self.path))
        return database

    def _bring_up_to_date(self) -> None:
        """It looks without writing, so that a newer memory is refused untouched."""
        with files.connect(self.path, read_only=True) as database:
            found = self._schema_version(database, self.path)
        if found < len(self._migrations):
            self._copy_out(None, f"before-schema-{len(self._migrations)}")
            with files.connect(self.path, read_only=False) as database:
                self._migrate(database, found)

    def _migrate(self, database: files.Connection, found: int) -> None:
        database.begin()
        for migration in self._migrations[found:]:
            if isinstance(migration, str):
                database.execute(migration)
            else:
                migration(database)
        database.execute("UPDATE meta SET schema_version = ?", [len(self._migrations)])
        database.commit()

    def _schema_version(self, database: files.Connection, path: Path) -> int:
        found: int = database.execute("SELECT schema_version FROM meta").fetchall()[0][0]
        if found > len(self._migrations):
            raise StorageError(
                f"{path} was written by a newer ltrsp (schema {found}; ltrsp {__version__} knows up to "
                f"{len(self._migrations)}). It was left untouched. Upgrade ltrsp."
            )
        return found

    def _check_backup(self, source: Path) -> None:
        if not source.is_file():
            raise InputError(f"{source}: there is no such file. Name one that `ltrsp backup` wrote.")
        if self.path.exists() and source.samefile(self.path):
            raise InputError(f"{source} is the memory itself. Name a file that `ltrsp backup` wrote.")
        with files.explained(source):
            if not os.access(source, os.R_OK) or not self._is_sound(source):
                raise InputError(f"{source} is damaged, unreadable or not a backup. Nothing was changed.")

    def _is_sound(self, path: Path) -> bool:
        """Reads every row, so that DuckDB tests every checksum."""
        try:
            with files.connect(path, read_only=True) as database:
                self._schema_version(database, path)
                for (table,) in database.execute("SHOW TABLES").fetchall():
                    database.table(table).aggregate("max(hash(COLUMNS(*)))").fetchall()
        except duckdb.Error as error:
            if files.is_damage(error):
                return False
            raise
        return True

    def _set_aside(self, is_sound: bool) -> Path:
        if is_sound:
            # Fold the log in, so that a kill between dropping it and swapping the file loses nothing.
            with files.connect(self.path, read_only=False) as database:
                database.execute("CHECKPOINT")
            return self._copy_out(None, "before-restore", whole_home=True)
        kept = self._backup_path("damaged")
        for part, twin in ((self.path, kept), (files.log_of(self.path), files.log_of(kept))):
            if part.exists():
                shutil.copyfile(part, twin)
        return kept

    def _copy_out(self, target: Path | None, reason: str, *, whole_home: bool = False) -> Path:
        with files.explained(target or self.path):
            if target is None or target.is_dir():
                target = self._backup_path(reason, target)
            target.parent.mkdir(parents=True, exist_ok=True)
            with files.building(target, private=True) as database:
                files.copy_into(database, self.path)
                home_files.drop(database)  # left in a memory that is a backup copied into place
                if whole_home:
                    home_files.pack(database, self._home)
        return target

    def _backup_path(self, reason: str, folder: Path | None = None) -> Path:
        folder = folder or self.path.parent / "backups"
        folder.mkdir(exist_ok=True)
        stem = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{reason}"
        names = (folder / f"{stem}{f'-{copy}' if copy > 1 else ''}.duckdb" for copy in count(1))
        return next(name for name in names if not name.exists() and not name.with_suffix(".files").exists())


def _compare_with(restored: files.Connection, replaced: Path | None) -> tuple[set[str], list[str]]:
    """The weeks of which the TMS has heard since the backup, and the news that came since.

    What the TMS was told is carried over, so that no control number is used twice and the next hand-off
    starts from what it holds.
    """
    if not replaced:
        skip = "INSERT INTO interchanges SELECT coalesce(max(number), 0) + ?, '', true FROM interchanges"
        restored.execute(skip, [SKIPPED_CONTROL_NUMBERS])
        return set(), []

    def column(query: str) -> list[str]:
        return [row[0] for row in restored.execute(query).fetchall()]

    with files.attached(restored, replaced) as other:
        tables = set(column(f"SHOW TABLES FROM {other}")).intersection(TOLD_TO_THE_TMS)
        told_since = column(f"FROM {other}.held_loads EXCEPT FROM held_loads") if tables else []
        for table in tables:
            restored.execute(f"INSERT OR REPLACE INTO {table} FROM {other}.{table}")
        later = (
            f"SELECT id FROM {other}.entries ANTI JOIN entries USING (id) WHERE serial > 0 ORDER BY serial"
        )
        return set(told_since), column(later)
