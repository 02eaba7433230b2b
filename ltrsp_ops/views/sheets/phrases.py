"""A visit in one language, as each kind of sheet puts it."""

from datetime import datetime, timedelta
from functools import cache

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.views.sheets.language import Language
from ltrsp_ops.views.sheets.sheet import Kind, Row
from ltrsp_ops.views.sheets.visits import Visit
from ltrsp_ops.views.text import Wording


class Phrases:
    def __init__(self, situation: Situation, language: Language) -> None:
        self.situation, self.language, self._words = situation, language, Wording(situation)
        self._midnight = datetime.fromisoformat(situation.week.days[0])
        self.site, self.clock = cache(self._words.site_in_full), cache(self._words.clock)
        _ = language.gettext
        self._verbs = {
            "leave": _("Leave"),
            "pass": _("Drive through"),
            "wait": _("Wait"),
            "repair": _("Repair, then drive on"),
            "load": _("Load"),
            "unload": _("Unload"),
            "home": _("Home"),
            "stranded": _("Stay, to be fetched"),
        }

    def columns(self, kind: Kind) -> dict[str, str]:
        _ = self.language.gettext
        own = {
            "truck": {"doing": _("Step"), "site": _("Place")},
            "contractor": {"truck": _("Truck"), "site": _("Trip")},
            "block": {"truck": _("Truck"), "site": _("To")},
            "mill": {"truck": _("Truck"), "site": _("From")},
        }[kind]
        return {"time": _("Time"), **own, "product": _("Product"), "id": _("Load id"), "tonnes": _("Tonnes")}

    def row(self, kind: Kind, visit: Visit, day_ends: int) -> Row:
        """`day_ends` is when the visit's truck ends that day."""
        _, load, marks = self.language.gettext, visit.load, tuple[str, ...]()
        end, who, site = visit.end, self.truck(visit.truck), self.site(visit.site)
        block = self.site(load.block) if load else "?"
        mill = self.site(load.mill) if load and load.mill else _("stays on the truck")
        if kind == "truck":
            who, site = self._verbs[visit.doing], self._place(visit)
            marks = ("minor",) * (visit.doing in ("wait", "pass"))
        elif kind == "contractor" and visit.doing == "leave":
            end, site, marks = day_ends, _("Leaves {site}", site=site), ("lead",)
        elif kind == "contractor" and visit.doing == "stranded":
            who, site = visit.truck, f"{self._verbs['stranded']}, {self._place(visit)}"
        elif kind == "contractor":
            who, site = visit.truck, _("{block} to {mill}", block=block, mill=mill)
            end = load.delivery.end if load and load.delivery and load.last_day == visit.day else end
        else:
            site = mill if kind == "block" else block
            if self.situation.trucks[visit.truck].self_loading:
                who = _("{truck} (self-loading)", truck=who)
        time = self.clock(visit.start) + f"–{self.clock(end)}" * (end > visit.start)
        product = visit.product or "" if load or visit.doing in ("leave", "home", "stranded") else ""
        cells = time, who, site, product, visit.load_id, self.language.number(visit.tonnes) if load else ""
        return Row(cells, self._line(kind, visit, cells), marks)

    def truck(self, truck: str) -> str:
        record = self.situation.trucks[truck]
        return ", ".join(filter(None, [truck, record.driver, record.phone]))

    def tonnes(self, amount: float) -> str:
        return f"{self.language.number(amount)}\xa0t"

    def day(self, day: int, *, in_full: bool = False) -> str:
        opens = self._midnight + timedelta(minutes=self.situation.calendar.day_starts[day])
        return self.language.date(opens.date(), in_full)

    def _place(self, visit: Visit) -> str:
        _, site = self.language.gettext, self.site(visit.site)
        if visit.road_from:
            return _("on the road from {origin} to {site}", origin=self.site(visit.road_from), site=site)
        if visit.detour is None:
            return site
        if visit.detour:
            return _("{site}, by the detour via {roads}", site=site, roads=", ".join(visit.detour))
        return _("{site}, by the detour", site=site)

    def _line(self, kind: Kind, visit: Visit, cells: tuple[str, ...]) -> str:
        time, who, site, product, load_id, tonnes = cells
        if kind == "truck":
            time = time if visit.doing in ("wait", "repair") else self.clock(visit.start)
            load_id, tonnes = (load_id, tonnes) if visit.doing == "load" else ("", "")
        elif visit.doing != "leave":
            who = visit.truck
        amount = " ".join(filter(None, [tonnes and f"{tonnes} t", product]))
        # Plain punctuation keeps a text message in the short alphabet of SMS.
        return f"{time.replace('–', '-')} " + ", ".join(filter(None, [who, site, amount, load_id]))
