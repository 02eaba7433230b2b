"""Which tickets stand, once reprints, corrections and voids are taken in; and which make one load."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.tracking.records import TicketState
from ltrsp_ops.tracking.trails import Ticket, Trail, Trails

# Weighings of one visit are parts of a load, such as truck and trailer, if the truck can carry their sum.
_VISIT_SECONDS = 45 * 60
_MOST_PAYLOADS_IN_PARTS = 1.35
# Shorter numbers may start again each day.
_LASTING_DIGITS = 3


class Weighing(NamedTuple):
    """A row of a scale's file. A void one may have "" for its truck or site, and -1 for its day."""

    key: TruckDay
    ticket: Ticket
    part: str = ""
    state: TicketState = ""


def as_loads(tickets: Iterable[Ticket], payload: float) -> list[Ticket]:
    """One truck's tickets, in order of time, with the parts of each load added up."""
    loads: list[Ticket] = []
    for ticket in tickets:
        whole = _joined(loads[-1], ticket, payload) if loads else None
        loads[len(loads) - bool(whole) :] = [whole or ticket]
    return loads


def void_loads(trail: Trail, payload: float) -> set[tuple[str, float]]:
    """The site and weight of each load whose tickets no longer stand."""
    void = sorted((each for each in trail.voided if each.tonnes > 0), key=lambda each: each.time)
    standing = {(load.site, load.tonnes) for load in as_loads(trail.tickets, payload)}
    return {(load.site, load.tonnes) for load in (*void, *as_loads(void, payload))} - standing


class TicketBook:
    """Enters files in a week's trails. Entering one twice changes nothing."""

    def __init__(self, situation: Situation, trails: Trails) -> None:
        self._situation, self._trails = situation, trails
        self._days: dict[str, set[TruckDay]] = defaultdict(set)  # that have had each number
        for key, trail in trails.items():
            for ticket in (*trail.tickets, *trail.voided):
                self._days[ticket.number].add(key)
        self.touched: set[TruckDay] = set()

    def enter(self, file: Sequence[Weighing]) -> None:
        rows = sorted(file, key=lambda row: row.ticket.time)
        voids = [row for row in rows if row.state == "void"]
        for row in voids:
            self._void(row)
        for row in self._whole([row for row in rows if row.state in ("", "reprint")]):
            self._add(row)
        for row in rows:
            if row.state == "reversal":
                self._reverse(row)
        for row in voids:
            if not (row.key[0] and row.key[1] >= 0 and row.ticket.site):  # known by its number alone
                self._void(row)

    def _whole(self, rows: list[Weighing]) -> Iterable[Weighing]:
        """Rows with one number, or with none and one time, are repeats, parts of a load or corrections."""
        found: list[Weighing] = []
        places: dict[object, int] = {}
        seen = set()
        for row in rows:
            name = row.key, row.ticket.site, row.ticket.number or row.ticket.time
            content = name, row.part, row.ticket.product, row.ticket.tonnes
            if content in seen or self._is_void(row):
                continue
            seen.add(content)
            payload = self._situation.trucks[row.key[0]].payload_t
            if name in places and (whole := _joined(found[places[name]].ticket, row.ticket, payload)):
                found[places[name]] = row._replace(ticket=whole)
            else:
                places[name] = len(found)
                found.append(row)
        return found

    def _add(self, row: Weighing) -> None:
        """A reprint or a correction keeps the first time, which is when the truck was there."""
        key, ticket = row.key, row.ticket
        for old_key, old in self._like(row):
            self._trail(old_key).tickets.remove(old)
            if (old_key[0], old.site) != (key[0], ticket.site):
                self._keep_void(old_key, old)
            elif old.time < ticket.time:
                key, ticket = old_key, ticket._replace(time=old.time, number=old.number or ticket.number)
        tickets = self._trail(key).tickets
        tickets.append(ticket)
        tickets.sort(key=lambda each: each.time)
        self._days[ticket.number].add(key)

    def _void(self, row: Weighing) -> None:
        for key, old in self._like(row):
            # The number may have been used again, for the ticket that replaces the void one.
            if old.tonnes == row.ticket.tonnes or not self._has_voided(row):
                self._trail(key).tickets.remove(old)
                self._keep_void(key, old)
        if row.key[0] and row.key[1] >= 0:
            self._keep_void(row.key, row.ticket)

    def _reverse(self, row: Weighing) -> None:
        mark = row._replace(ticket=row.ticket._replace(tonnes=-row.ticket.tonnes))
        if not self._has_voided(mark):
            like = [(key, old) for key, old in self._like(row) if old.tonnes == row.ticket.tonnes]
            for key, old in like[-1:]:
                self._trail(key).tickets.remove(old)
                self._keep_void(key, old)
                self._keep_void(row.key, mark.ticket)

    def _like(self, row: Weighing) -> list[tuple[TruckDay, Ticket]]:
        """The standing tickets that are this one."""
        return [
            (key, old) for key, trail in self._near(row) for old in trail.tickets if _is_same(row, key, old)
        ]

    def _has_voided(self, row: Weighing) -> bool:
        return row.key in self._trails and row.ticket in self._trails[row.key].voided

    def _is_void(self, row: Weighing) -> bool:
        new = row.ticket
        return any(
            _is_same(row._replace(state=""), key, void)
            and (key[0], void.site) == (row.key[0], new.site)
            and (void.tonnes == new.tonnes or (not void.tonnes and new.time <= void.time))
            and (void.product == new.product or not (void.product and new.product))
            for key, trail in self._near(row)
            for void in trail.voided
        )

    def _near(self, row: Weighing) -> Iterator[tuple[TruckDay, Trail]]:
        keys = {row.key, *(self._days[row.ticket.number] if row.ticket.number else ())}
        return ((key, self._trails[key]) for key in sorted(keys) if key in self._trails)

    def _keep_void(self, key: TruckDay, ticket: Ticket) -> None:
        if ticket not in (voided := self._trail(key).voided):
            voided.append(ticket)
        self._days[ticket.number].add(key)

    def _trail(self, key: TruckDay) -> Trail:
        self.touched.add(key)
        return self._trails.setdefault(key, Trail())


def _is_same(row: Weighing, key: TruckDay, old: Ticket) -> bool:
    """Each scale has its own numbers, so a number alone does not say so."""
    new = row.ticket
    truck, day = row.key[0] in (key[0], ""), row.key[1] in (key[1], -1)
    site, weight = new.site in (old.site, ""), new.tonnes == old.tonnes
    if new.number and new.number == old.number:
        is_lasting = day or bool(row.state) or len(new.number) >= _LASTING_DIGITS
        agrees = truck + day + (weight or (row.state == "void" and not new.tonnes)) >= 2
        return (site and agrees and is_lasting) or (new.time == old.time and (truck or site))
    if row.state in ("reprint", "reversal") and weight and old.time <= new.time:
        return truck and site
    is_other = bool(new.number and old.number) or (row.state == "void" and bool(new.tonnes) and not weight)
    return truck and site and new.time == old.time and not is_other


def _joined(one: Ticket, other: Ticket, payload: float) -> Ticket | None:
    tonnes = round(one.tonnes + other.tonnes, 3)
    is_one_visit = one.site == other.site and other.time - one.time <= _VISIT_SECONDS
    if not is_one_visit or tonnes > _MOST_PAYLOADS_IN_PARTS * payload:
        return None
    return max(one, other, key=lambda each: each.tonnes)._replace(time=other.time, tonnes=tonnes)
