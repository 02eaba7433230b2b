"""Rows in, records out."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, lru_cache, partial
from typing import Any

from pydantic import TypeAdapter

from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.journal import Entry, Figures, HandOff, Option, Search, Version
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.memory import codec
from ltrsp_ops.memory.files import Connection

FIGURES = ", ".join(Figures._fields)


@dataclass(frozen=True)
class WeekHeading:
    id: str
    timezone: str
    days: tuple[str, ...]
    day_start: str
    day_end: str
    serial: int  # higher for a week that was planned later


@dataclass(frozen=True)
class StoredMenu:
    number: int
    version: int  # the plan that its changes count from
    answers: int  # it obeys the journal's entries up to this number
    search: Search
    recorded_at: datetime


class Reader:
    def __init__(self, database: Connection) -> None:
        self._database = database

    def headings(self) -> list[WeekHeading]:
        """The week of the latest event or menu first; then the others, the latest planned first."""
        rows = self._rows("""
            SELECT id, heading, serial FROM weeks LEFT JOIN (
                SELECT week, max(serial) AS latest
                FROM (SELECT week, serial FROM entries UNION ALL SELECT week, serial FROM menus)
                WHERE serial > 0 GROUP BY week
            ) ON week = id ORDER BY latest DESC NULLS LAST, serial DESC
        """)
        return [_heading(name, json.loads(heading), serial) for name, heading, serial in rows]

    def week(self, week_id: str) -> Week:
        return _week(self._rows("SELECT body FROM weeks WHERE id = ?", week_id)[0][0])

    def versions(self, week_id: str) -> tuple[Version, ...]:
        columns = "number, origin, answers, present, load_ids, recorded_at, duties, edits_of"
        columns += f", recovery, option, restores, lower_bound, {FIGURES}"
        versions: dict[int, Version] = {}
        for row in self._of_week("versions", columns, week_id):
            versions[row[0]] = _version(row, versions.get(row[7]))
        return tuple(versions.values())

    def entries(self, week_id: str) -> tuple[Entry, ...]:
        rows = self._of_week("entries", "number, body, learnt_at, version, recorded_at", week_id)
        return tuple(
            Entry(number, _news().validate_json(body), learnt_at, version, _utc(recorded))
            for number, body, learnt_at, version, recorded in rows
        )

    def week_of_news(self, news_id: str) -> str | None:
        return next((week for (week,) in self._rows("SELECT week FROM entries WHERE id = ?", news_id)), None)

    def menus(self, week_id: str) -> tuple[StoredMenu, ...]:
        rows = self._of_week("menus", "number, version, answers, search, recorded_at", week_id)
        return tuple(
            StoredMenu(number, version, answers, _search(json.loads(search)), _utc(recorded))
            for number, version, answers, search, recorded in rows
        )

    def is_answered(self, week_id: str) -> bool:
        """Whether the current plan answers all of the week's news."""
        answers = "SELECT max(answers) FROM versions WHERE week = $1"
        return not self._rows(f"SELECT 1 FROM entries WHERE week = $1 AND number > ({answers})", week_id)

    def weeks_with_menu(self, number: int) -> set[str]:
        return {week for (week,) in self._rows("SELECT week FROM menus WHERE number = ?", number)}

    def options(self, week_id: str, menu: int, reference: Version) -> tuple[Option, ...]:
        pools = self._rows("SELECT duties FROM menus WHERE week = ? AND number = ?", week_id, menu)
        lines = [line for (pool,) in pools for line in pool.splitlines()]

        def timetable(used: str) -> Timetable:
            return codec.patch(reference.timetable, (lines[place] for place in json.loads(used)))

        query = (
            f"SELECT number, bound, duty_lines, {FIGURES} FROM options WHERE week = ? AND menu = ? ORDER BY 1"
        )
        return tuple(
            Option(number, Figures(*figures), bound, partial(timetable, used))
            for number, bound, used, *figures in self._rows(query, week_id, menu)
        )

    def handoffs(self, week_id: str) -> tuple[HandOff, ...]:
        rows = self._of_week("handoffs", "version, attempt, ok, detail, recorded_at", week_id)
        return tuple(
            HandOff(version, attempt, ok, detail, _utc(at)) for version, attempt, ok, detail, at in rows
        )

    def held_loads(self, week_id: str) -> dict[str, list[Any]] | None:
        """By id, the loads that the TMS held after the last hand-off that arrived."""
        rows = self._rows("SELECT loads FROM held_loads WHERE week = ?", week_id)
        return json.loads(rows[0][0]) if rows else None

    def _of_week(self, table: str, columns: str, week_id: str) -> list[tuple[Any, ...]]:
        return self._rows(f"SELECT {columns} FROM {table} WHERE week = ? ORDER BY 1, 2", week_id)

    def _rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        return self._database.execute(query, values).fetchall()


@lru_cache(maxsize=4)
def _week(body: str) -> Week:
    return Week.model_validate_json(body)


@cache
def _news() -> TypeAdapter[News]:
    return TypeAdapter(News)


def _utc(moment: datetime) -> datetime:
    return moment.replace(tzinfo=UTC)


def _heading(week_id: str, fields: dict[str, Any], serial: int) -> WeekHeading:
    return WeekHeading(week_id, days=tuple(fields.pop("days")), serial=serial, **fields)


def _search(fields: dict[str, Any]) -> Search:
    return Search(pinned=tuple((truck, day) for truck, day in fields.pop("pinned")), **fields)


def _version(row: tuple[Any, ...], base: Version | None) -> Version:
    number, origin, answers, present, load_ids, recorded, duties = row[:7]

    def timetable() -> Timetable:
        return codec.patch(base.timetable, duties.splitlines()) if base else codec.decode(duties)

    ids = base.load_ids if base and not load_ids else load_ids
    return Version(
        number, origin, answers, present, Figures(*row[12:]), ids, _utc(recorded), timetable, *row[8:12]
    )
