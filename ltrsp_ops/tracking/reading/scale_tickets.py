"""Rows of a scale's file to tickets, each with its number, its state and its net weight in tonnes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import is_blank
from ltrsp_ops.readers.numbers import Headed, parse_number
from ltrsp_ops.readers.units import is_unit, plain, unit_size
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.text.spelling import fold, name_key, printable, quote
from ltrsp_ops.tracking.reading.collector import Collector, Rows, is_empty, name_in
from ltrsp_ops.tracking.reading.columns import WEIGHTS
from ltrsp_ops.tracking.records import Device, TicketRow, TicketState

_VOID_WORDS = (
    r"void(?:ed)?|cancell?ed|cancel|annul[eé]e?|deleted|supprim[eé]e?|rejected|refus[eé]e?|superseded"
)
_VOID_MARK = re.compile(rf"\W*(?:{_VOID_WORDS})\W*", re.IGNORECASE)
_VOID_STATE = re.compile(rf"^v$|(?<!not )(?<!non )\b(?:{_VOID_WORDS}|invalide?|replaced|reversed)\b")
_REPRINT = re.compile(r"\b(?:re-?print(?:ed)?|duplicat[ae]|copy|copie|reimpression)\b")
_UNFINISHED = re.compile(
    r"open|ouvert|pending|incomplete?|unfinished|in (?:progress|yard)|en (?:cours|attente)"
)
_NO_DATE = re.compile("000[01]|1899|1900")  # what databases put in an empty "void date"
_UNIT_CODES = {"st": "short tons", "tn": "tons", "tne": "t"}


def add_tickets(collector: Collector, rows: Rows, whole: Sequence[Sequence[object]], file: str) -> None:
    """`whole` has each row's cells, known or not. With no column of sites, the file's name is the site."""
    for place in range(len(whole)):
        row, where = _Row(rows, place), rows.where(place)
        if "lat" in rows.cells and all(is_empty(row.get(name)) for name in (*WEIGHTS, "number")):
            continue  # a position
        try:
            if ticket := _ticket(
                collector, row, row.state(whole[place]), file, f"{collector.source}: {where}"
            ):
                collector.add_ticket(ticket)
            else:
                collector.unfinished.append(printable(where))
        except ValueError as error:
            raise InputError(printable(f"{collector.source}: {where}: {error}")) from None


def _ticket(collector: Collector, row: "_Row", state: TicketState, file: str, where: str) -> TicketRow | None:
    """None if it is unfinished."""
    names, site = row.names(), name_in(row.get("site")) if "site" in row.table.cells else file
    written = row.get("time_in") if is_empty(row.get("time")) else row.get("time")
    time = tonnes = 0.0
    if state == "void":
        with suppress(ValueError):
            time = collector.seconds(written, row.table.zone, row.get("zone"))
        with suppress(ValueError):
            tonnes = row.net()
    elif row.is_unfinished() or not (tonnes := row.net()):
        return None
    else:
        for name, value in (("truck", names[0]), ("time", written), ("site", site)):
            if is_blank(value):
                raise ValueError(f"the ticket has no {name}. Give it one.")
        time = collector.seconds(written, row.table.zone, row.get("zone"))
        state = "reversal" if tonnes < 0 else state
    number, product = (
        "" if is_empty(row.get(name)) else name_in(row.get(name)) for name in ("number", "product")
    )
    number = "" if name_key(number) == "0" else name_key(number)
    device = Device(names[0], other_names=tuple(names[1:]))
    return TicketRow(
        device, time, site, product or None, abs(tonnes), where, number, name_in(row.get("part")), state
    )


class _Row:
    def __init__(self, table: Rows, place: int) -> None:
        self.table, self._place = table, place

    def get(self, name: str) -> Any:
        return self.table.cells[name][self._place] if name in self.table.cells else None

    def names(self) -> list[str]:
        """Of its truck; at least one, which may be empty."""
        units = [name for name in self._texts("unit") if not _weight_unit(name)]
        return self._texts("truck") + units or self._texts("label")[:1] or [""]

    def state(self, cells: Sequence[object]) -> TicketState:
        states = [fold(text) for text in self._texts("state")]
        if (
            self._is_flagged("void")
            or truth(self.get("valid")) is False
            or any(map(_VOID_STATE.search, states))
            or any(isinstance(cell, str) and _VOID_MARK.fullmatch(cell[:40]) for cell in cells)
        ):
            return "void"
        return "reprint" if self._is_flagged("reprint") or any(map(_REPRINT.search, states)) else ""

    def is_unfinished(self) -> bool:
        """The truck has not been weighed out, so any weight still includes the truck itself."""
        is_open = any(_UNFINISHED.fullmatch(fold(text)) for text in self._texts("state"))
        has_not_left = "time_out" in self.table.cells and is_empty(self.get("time_out"))
        has_no_tare = "tare" in self.table.cells and not self._tonnes("tare")
        if has_no_tare and "net" not in self.table.cells:
            return True
        return (is_open or has_not_left) and not self._tonnes("tare")

    def net(self) -> float:
        cells = self.table.cells
        if "net" in cells and not is_empty(self.get("net")):
            return self._tonnes("net")
        if "gross" in cells and "tare" in cells:
            gross, tare = self._tonnes("gross"), self._tonnes("tare")
            # A truck that comes to load is lighter on its way in.
            return round(abs(gross - tare), 3) if gross and tare else 0
        if "net" in cells:
            return 0
        if "weight" not in cells or "tare" in cells:
            raise ValueError('it is unclear which weight is the gross. Give "net", or "gross" and "tare".')
        return self._tonnes("weight")

    def _tonnes(self, name: str) -> float:
        if is_empty(cell := self.get(name)):
            return 0
        unit = self._unit(name)
        weight = parse_number(Headed(cell, unit) if unit else cell, "tonnes")
        # 28,400 is 28.4 in a column of tonnes, and 28400 in one of kilograms or pounds.
        return round(weight.value * (1000 if weight.doubtful and weight.unit_size < 0.01 else 1), 3)

    def _unit(self, name: str) -> str:
        """Its title's, else its row's, else that of another weight's title."""
        titled, texts = self.table.units.get(name, ""), self._texts("unit")
        stated = next(filter(None, map(_weight_unit, texts)), "")
        if titled and stated and len({unit_size(unit, "tonnes") for unit in (titled, stated)}) > 1:
            raise ValueError(f"its unit is {quote(stated)}, but its title says {quote(titled)}. Correct one.")
        if not (titled or stated) and self._texts("truck"):
            stated = next((text for text in texts if not any(map(str.isdigit, text))), "")  # to be refused
        return titled or stated or next(filter(None, map(self.table.units.get, (*WEIGHTS, "weights"))), "")

    def _is_flagged(self, name: str) -> bool:
        cells = (column[self._place] for column in self.table.every(name))
        return any(
            not (is_empty(cell) or truth(cell) is False or _NO_DATE.search(str(cell))) for cell in cells
        )

    def _texts(self, name: str) -> list[str]:
        cells = (column[self._place] for column in self.table.every(name))
        return [name_in(cell) for cell in cells if not is_empty(cell) and name_in(cell)]


def _weight_unit(text: str) -> str:
    unit = _UNIT_CODES.get(plain(text), text)
    return unit if is_unit(unit, "tonnes") else ""
