"""Draws up the sheets of one version, each beside the same sheet of an earlier one."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from functools import cached_property
from typing import NamedTuple

from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.handoff.manifest import Edition
from ltrsp_ops.views.sheets.language import Language
from ltrsp_ops.views.sheets.phrases import Phrases
from ltrsp_ops.views.sheets.sheet import Day, Kind, Row, Sheet, Table
from ltrsp_ops.views.sheets.visits import Visit, visits_of
from ltrsp_ops.views.text import sentence

_WITHOUT_TONNES = slice(-1)  # a load that was weighed has not changed for those who handle it


class _Entry(NamedTuple):
    visit: Visit
    row: Row


class _Side:
    """One version's visits, by the sheets that list them."""

    def __init__(self, edition: Edition, language: Language) -> None:
        self._edition, self.phrases = edition, Phrases(edition.situation, language)
        self.visits: dict[tuple[Kind, str], list[Visit]] = defaultdict(list)
        for visit in visits_of(edition):
            self.visits["truck", visit.truck].append(visit)
            contractor = edition.situation.trucks[visit.truck].contractor
            if contractor and (visit.doing in ("leave", "stranded") or _opens_a_trip(visit)):
                self.visits["contractor", contractor].append(visit)
            if visit.doing in ("load", "unload"):
                self.visits["block" if visit.doing == "load" else "mill", visit.site].append(visit)

    def entries(self, kind: Kind, subject: str, days: Container[int]) -> list[_Entry]:
        visits = [visit for visit in self.visits.get((kind, subject), ()) if visit.day in days]
        visits.sort(key=lambda visit: (visit.day, visit.start * (kind in ("block", "mill"))))
        ends = (self._edition.timetable[visit[:2]].moves[-1].end for visit in visits)
        return [_Entry(v, self.phrases.row(kind, v, end)) for v, end in zip(visits, ends, strict=True)]


def _opens_a_trip(visit: Visit) -> bool:
    """A loading, or the delivery of a load that was not loaded that day."""
    load = visit.load
    return load is not None and (visit.doing == "load" or load.day < visit.day or not load.has_loading)


class Sheets:
    def __init__(
        self,
        edition: Edition,
        earlier: Edition | None,
        language: Language,
        days: Iterable[int],
        doubtful: Container[TruckDay] = (),
    ) -> None:
        """`doubtful` routes are broken by news that waits for a choice."""
        self._edition, self._earlier, self._language = edition, earlier, language
        self._situation, self._days, self._doubtful = edition.situation, list(days), doubtful
        self._new, self._old = _Side(edition, language), _Side(earlier, language) if earlier else None
        self._phrases = self._new.phrases

    def subjects(self, kind: Kind) -> list[str]:
        """All that the week knows, with work or not."""
        situation = self._situation
        if kind == "contractor":
            named = (truck.contractor for truck in situation.trucks.values() if truck.contractor)
            return list(dict.fromkeys([*(row.id for row in situation.week.contractors), *named]))
        return (
            [*situation.trucks]
            if kind == "truck"
            else [s.id for s in situation.sites.values() if s.kind == kind]
        )

    def sheet(self, kind: Kind, subject: str) -> Sheet:
        _, phrases = self._language.gettext, self._phrases
        entries = self._new.entries(kind, subject, self._days)
        was = {entry.visit.identity: entry for entry in self._earlier_entries(kind, subject, entries)}
        marked = [entry._replace(row=self._marked(entry, was.get(entry.visit.identity))) for entry in entries]
        days_now = {entry.visit.identity: entry.visit.day for entry in entries}
        gone = [e for name, e in was.items() if name not in days_now and not self._is_reported(e.visit)]
        changed = [entry.visit for entry in marked if {"new", "changed"} & {*entry.row.marks}]
        changed_days = {visit.day for visit in changed} | {entry.visit.day for entry in gone}
        changed_days |= {was[visit.identity].visit.day for visit in changed if visit.identity in was}
        days = []
        for day in self._days:
            own = [entry for entry in marked if entry.visit.day == day]
            if own or day in changed_days or kind == "truck":
                title, total = (
                    sentence(phrases.day(day, in_full=True)),
                    self._day_total(kind, subject, day, own),
                )
                days.append(Day(title, total, [entry.row for entry in own], day in changed_days))
        is_doubtful = any("doubtful" in entry.row.marks for entry in marked)
        return Sheet(
            kind,
            subject,
            *self._heading(kind, subject),
            _("Week {week}, version {number}", week=self._situation.week.id, number=self._edition.number),
            phrases.columns(kind),
            days,
            has_work=bool(entries),
            has_changed=bool(changed_days),
            changes=self._changes(changed_days),
            cancelled=[
                f"{sentence(phrases.day(entry.visit.day))}, {entry.row.line}"
                for entry in gone
                if entry.visit.doing in ("leave", "load") or (kind != "truck" and entry.visit.load)
            ],
            warning=_("Later news has put part of this sheet in doubt. Ask dispatch.") * is_doubtful,
            totals=self._totals(kind, subject),
        )

    def _earlier_entries(self, kind: Kind, subject: str, entries: list[_Entry]) -> list[_Entry]:
        if self._old is None:
            return []
        # Most sheets do not change. A contractor's also shows when each day ends, which its visits do not.
        key = kind, subject
        is_same = kind != "contractor" and self._old.visits.get(key) == self._new.visits.get(key)
        return entries if is_same else self._old.entries(kind, subject, self._days)

    def _marked(self, entry: _Entry, was: _Entry | None) -> Row:
        _, (visit, row) = self._language.gettext, entry
        marks, notes = [*row.marks, *["past"] * (visit.end < self._situation.now)], []
        if self._old and not self._is_reported(visit):
            if was is None:
                marks, notes = [*marks, "new"], [_("New")]
            elif was is not entry:
                pairs = zip(was.row.cells[_WITHOUT_TONNES], row.cells, strict=False)
                day = [self._phrases.day(was.visit.day)] * (was.visit.day != visit.day)
                if differing := day + [old or "–" for old, new in pairs if old != new]:
                    marks, notes = [*marks, "changed"], [_("Was: {cells}", cells=", ".join(differing))]
        if visit[:2] in self._doubtful and "past" not in marks:
            marks, notes = [*marks, "doubtful"], [*notes, _("In doubt")]
        return row._replace(marks=tuple(marks), note=". ".join(notes))

    def _is_reported(self, visit: Visit) -> bool:
        """What a truck reported is no news to anyone."""
        report = self._situation.reported.get((visit.truck, visit.day))
        return report is not None and visit.start < report.known

    def _changes(self, days: set[int]) -> str:
        _ = self._language.gettext
        if self._earlier is None:
            return ""
        if not days:
            return _("No change since version {number}.", number=self._earlier.number)
        names = ", ".join(self._phrases.day(day) for day in sorted(days))
        return _("Changed since version {number}: {days}", number=self._earlier.number, days=names)

    def _heading(self, kind: Kind, subject: str) -> tuple[str, list[str]]:
        _, situation = self._language.gettext, self._situation
        if kind == "truck":
            truck = situation.trucks[subject]
            return _("Truck {id}", id=subject), [*filter(None, [truck.driver, truck.phone, truck.contractor])]
        if kind == "contractor":
            loads = sum(self._hauled[truck][0] for truck in self._trucks_of(subject))
            promised = next((row.min_loads for row in situation.week.contractors if row.id == subject), 0)
            facts = [
                self._loads(int(loads)),
                _("Promised: {loads}", loads=self._loads(promised)) * bool(promised),
            ]
            return _("Contractor {id}", id=subject), [*filter(None, facts)]
        site, name = situation.sites[subject], self._phrases.site(subject)
        title = _("Loading at {site}", site=name) if kind == "block" else _("Arrivals at {site}", site=name)
        return title, [*filter(None, [site.address, site.city])]

    def _day_total(self, kind: Kind, subject: str, day: int, entries: list[_Entry]) -> str:
        _, tonnes, loads = (
            self._language.gettext,
            self._phrases.tonnes,
            {e.visit.load_id: e.visit for e in entries},
        )
        if not entries:
            return _("No work")
        loads.pop("", None)
        parts = [self._loads(len(loads)), tonnes(sum(visit.tonnes for visit in loads.values()))]
        for product in self._products(subject) if kind == "mill" else ():
            quota = self._situation.quotas.get((subject, product, day))
            limits = [_("at least {amount}", amount=tonnes(quota.min_t))] if quota and quota.min_t else []
            if quota and quota.max_t is not None:
                limits.append(_("at most {amount}", amount=tonnes(quota.max_t)))
            if limits:
                amount = sum(visit.tonnes for visit in loads.values() if visit.product == product)
                parts.append(f"{product} {tonnes(amount)} ({', '.join(limits)})")
        return " · ".join(parts)

    def _totals(self, kind: Kind, subject: str) -> Table | None:
        """Over the whole week, whichever days are listed."""
        _, number, situation = self._language.gettext, self._language.number, self._situation
        if kind == "truck":
            return None
        if kind == "contractor":
            trucks = [
                (self._phrases.truck(t), *map(number, self._hauled[t])) for t in self._trucks_of(subject)
            ]
            return Table((_("This week"), _("Loads"), _("Tonnes")), trucks)
        rows: list[tuple[str, ...]] = []
        for product in self._products(subject):
            weights = [v.tonnes for v in self._new.visits.get((kind, subject), ()) if v.product == product]
            stock, planned = (subject, product), sum(weights)
            target = situation.demand[stock].tonnes if stock in situation.demand else situation.supply[stock]
            rows.append((product, *map(number, (len(weights), planned, target, max(0, target - planned)))))
        against = (_("Ordered, t"), _("Short, t")) if kind == "mill" else (_("In stock, t"), _("Left, t"))
        return Table((_("This week"), _("Loads"), _("Planned, t"), *against), rows)

    @cached_property
    def _hauled(self) -> dict[str, tuple[int, float]]:
        """By truck, the loads and tonnes that it delivers."""
        loads, tonnes = Counter[str](), defaultdict[str, float](float)
        for (kind, _), visits in self._new.visits.items():
            for visit in visits if kind == "mill" else ():
                loads[visit.truck] += 1
                tonnes[visit.truck] += visit.tonnes
        return {truck: (loads[truck], tonnes[truck]) for truck in self._situation.trucks}

    def _trucks_of(self, contractor: str) -> list[str]:
        """Those that have work."""
        trucks = self._situation.trucks.values()
        return [t.id for t in trucks if t.contractor == contractor and ("truck", t.id) in self._new.visits]

    def _products(self, site: str) -> list[str]:
        return sorted(
            {product for at, product in (*self._situation.demand, *self._situation.ready) if at == site}
        )

    def _loads(self, count: int) -> str:
        return self._language.ngettext("{count} load", "{count} loads", count)
