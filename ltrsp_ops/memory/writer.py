"""Records in, rows out. Everything done through one writer is one transaction."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime

from ltrsp_ops.domain.journal import Entry, Recovery, Version
from ltrsp_ops.domain.week import Week
from ltrsp_ops.memory import codec
from ltrsp_ops.memory.reader import Reader

# A version is stored whole once its edits of the last whole one come to this share of that.
_EDITS_SHARE = 0.25


class Writer(Reader):
    def add_week(self, week: Week) -> None:
        heading = week.model_dump_json(include={"timezone", "days", "day_start", "day_end"})
        body = week.model_dump_json(exclude_none=True)
        self._insert(
            "weeks", {"id": week.id, "serial": self._next_serial(), "heading": heading, "body": body}
        )

    def forget_week(self, week_id: str) -> None:
        self._rows("DELETE FROM weeks WHERE id = ?", week_id)
        for table in ("versions", "entries", "menus", "options", "handoffs"):
            self._rows(f"DELETE FROM {table} WHERE week = ?", week_id)

    def add_version(self, week_id: str, version: Version) -> None:
        same_names = (
            "number",
            "origin",
            "answers",
            "load_ids",
            "recovery",
            "option",
            "restores",
            "lower_bound",
        )
        row = {name: getattr(version, name) for name in same_names} | version.figures._asdict()
        row |= {"present": version.at, "recorded_at": _stamp(version.recorded_at)}
        row |= {"week": week_id, "duties": codec.encode(version.timetable)}
        last_whole = "SELECT number, duties, load_ids FROM versions WHERE week = ? AND edits_of IS NULL"
        for number, duties, load_ids in self._rows(f"{last_whole} ORDER BY 1 DESC LIMIT 1", week_id):
            edits = codec.edits_between(duties, row["duties"])
            if len(edits) < len(duties) * _EDITS_SHARE:
                row |= {"edits_of": number, "duties": edits}
                row["load_ids"] = "" if load_ids == version.load_ids else version.load_ids
        self._insert("versions", row)

    def set_load_ids(self, week_id: str, version: int, load_ids: str) -> None:
        """Only for the last version, since later ones may share an earlier one's."""
        self._rows(
            "UPDATE versions SET load_ids = ? WHERE week = ? AND number = ?", load_ids, week_id, version
        )

    def add_entry(self, week_id: str, entry: Entry, *, is_copy: bool = False) -> None:
        """A copy of another week's entry leaves the id to that one, and the current week as it is."""
        row = {
            "week": week_id,
            "number": entry.number,
            "serial": 0 if is_copy else self._next_serial(),
            "id": f"{entry.news.id}\x1f{week_id}\x1f{entry.number}" if is_copy else entry.news.id,
            "body": entry.news.model_dump_json(exclude_none=True),
            "learnt_at": entry.learnt_at,
            "version": entry.version,
            "recorded_at": _stamp(entry.recorded_at),
        }
        self._insert("entries", row)

    def add_menu(self, recovery: Recovery) -> int:
        week_id = recovery.situation.week.id
        number = self._count("menus", week_id) + 1
        duties, uses = codec.encode_edits(
            recovery.version.timetable, [option.timetable for option in recovery.options]
        )
        menu = {
            "week": week_id,
            "number": number,
            "serial": self._next_serial(),
            "version": recovery.version.number,
            "answers": recovery.version.answers + len(recovery.entries),
            "search": json.dumps(asdict(recovery.search)),
            "recorded_at": _stamp(recovery.recorded_at or datetime.now(UTC)),
            "duties": duties,
        }
        self._insert("menus", menu)
        options = [
            {"week": week_id, "menu": number, "number": option.number, "bound": option.bound}
            | {"duty_lines": json.dumps(used), **option.figures._asdict()}
            for option, used in zip(recovery.options, uses, strict=True)
        ]
        self._insert("options", *options)
        return number

    def add_handoff(self, week_id: str, version: int, ok: bool, detail: str) -> None:
        query = "SELECT count(*) + 1 FROM handoffs WHERE week = ? AND version = ?"
        row = {"week": week_id, "version": version, "attempt": self._rows(query, week_id, version)[0][0]}
        self._insert("handoffs", row | {"ok": ok, "detail": detail, "recorded_at": _stamp(datetime.now(UTC))})

    def control_number(self, digest: str, first: int, *, to_send: bool) -> int:
        """A receiver drops a number that it has seen, so what is sent again on purpose needs a new one."""
        query = (
            "SELECT min(number) FROM interchanges WHERE digest = ? AND number >= ? AND NOT (arrived AND ?)"
        )
        number: int | None = self._rows(query, digest, first, to_send)[0][0]
        if number is None:
            number = max(first, self._rows("SELECT coalesce(max(number), 0) + 1 FROM interchanges")[0][0])
            self._insert("interchanges", {"number": number, "digest": digest, "arrived": False})
        return number

    def record_arrival(self, week_id: str, loads: Mapping[str, object], control_number: int | None) -> None:
        self._rows("INSERT OR REPLACE INTO held_loads VALUES (?, ?)", week_id, json.dumps(loads))
        self._rows("UPDATE interchanges SET arrived = true WHERE number = ?", control_number)

    def progress(self, week_id: str) -> tuple[int, int]:
        """How many versions and how many entries the week has."""
        return self._count("versions", week_id), self._count("entries", week_id)

    def still_holds(self, recovery: Recovery) -> bool:
        """False if the history that a search began from was restored or replaced meanwhile."""
        basis: list[tuple[str, Version | Entry]] = [("versions", recovery.version)]
        basis += [("entries", entry) for entry in recovery.entries[-1:]]
        query = "SELECT 1 FROM {} WHERE week = ? AND number = ? AND recorded_at = ?"
        week_id = recovery.situation.week.id
        return all(
            self._rows(query.format(table), week_id, row.number, _stamp(row.recorded_at))
            for table, row in basis
        )

    def _count(self, table: str, week_id: str) -> int:
        return int(self._rows(f"SELECT count(*) FROM {table} WHERE week = ?", week_id)[0][0])

    def _next_serial(self) -> int:
        serials = " UNION ALL ".join(f"SELECT serial FROM {table}" for table in ("weeks", "entries", "menus"))
        return int(self._rows(f"SELECT coalesce(max(serial), 0) + 1 FROM ({serials})")[0][0])

    def _insert(self, table: str, *rows: Mapping[str, object]) -> None:
        places = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows))
        values = (value for row in rows for value in row.values())
        self._rows(f"INSERT INTO {table} ({', '.join(rows[0])}) VALUES {places}", *values)


def _stamp(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None)
