"""The tables, as numbered migrations. A released migration is never edited: add another."""

from collections.abc import Callable

from ltrsp_ops.memory.files import Connection
from ltrsp_ops.memory.third_schema import bring_up_to_date

Migration = str | Callable[[Connection], None]

_FIGURES = """
    changes INTEGER NOT NULL, total DOUBLE NOT NULL, haul DOUBLE NOT NULL, penalty DOUBLE NOT NULL,
    unmet_t DOUBLE NOT NULL, stranded INTEGER NOT NULL, overtime_minutes INTEGER NOT NULL,
    idle_calls INTEGER NOT NULL
"""

# `serial` orders weeks, entries and menus among each other. Wall-clock times are in UTC.
_FIRST = f"""
CREATE TABLE meta (schema_version INTEGER NOT NULL);
INSERT INTO meta VALUES (0);
CREATE TABLE weeks (id TEXT PRIMARY KEY, serial BIGINT NOT NULL, heading TEXT NOT NULL, body TEXT NOT NULL);
CREATE TABLE versions (
    week TEXT, number INTEGER, origin TEXT NOT NULL, answers INTEGER NOT NULL, present TEXT,
    load_ids TEXT NOT NULL, recorded_at TIMESTAMP NOT NULL, recovery INTEGER, option INTEGER,
    restores INTEGER, lower_bound DOUBLE, duties TEXT NOT NULL, {_FIGURES},
    PRIMARY KEY (week, number)
);
CREATE TABLE entries (
    week TEXT, number INTEGER, serial BIGINT NOT NULL, id TEXT NOT NULL UNIQUE, body TEXT NOT NULL,
    learnt_at TEXT NOT NULL, version INTEGER NOT NULL, recorded_at TIMESTAMP NOT NULL,
    PRIMARY KEY (week, number)
);
CREATE TABLE menus (
    week TEXT, number INTEGER, serial BIGINT NOT NULL, version INTEGER NOT NULL, answers INTEGER NOT NULL,
    search TEXT NOT NULL, recorded_at TIMESTAMP NOT NULL, duties TEXT NOT NULL,
    PRIMARY KEY (week, number)
);
CREATE TABLE options (
    week TEXT, menu INTEGER, number INTEGER, bound DOUBLE NOT NULL, duty_lines TEXT NOT NULL, {_FIGURES},
    PRIMARY KEY (week, menu, number)
);
CREATE TABLE handoffs (
    week TEXT, version INTEGER, attempt INTEGER, ok BOOLEAN NOT NULL, detail TEXT NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    PRIMARY KEY (week, version, attempt)
);
"""

# A version with `edits_of` holds only the duties that differ from that version's, and no `load_ids` if
# they are the same. The new tables hold what the TMS was told, which no replacing or restoring takes back.
_SECOND = """
ALTER TABLE versions ADD COLUMN edits_of INTEGER;
CREATE TABLE interchanges (number INTEGER PRIMARY KEY, digest TEXT NOT NULL, arrived BOOLEAN NOT NULL);
CREATE TABLE held_loads (week TEXT PRIMARY KEY, loads TEXT NOT NULL);
"""
TOLD_TO_THE_TMS = ("interchanges", "held_loads")

_THIRD = """
ALTER TABLE versions ADD COLUMN loader_days INTEGER DEFAULT 0;
ALTER TABLE options ADD COLUMN loader_days INTEGER DEFAULT 0;
"""


def _third(database: Connection) -> None:
    database.execute(_THIRD)
    bring_up_to_date(database)


MIGRATIONS: tuple[Migration, ...] = (_FIRST, _SECOND, _third)
