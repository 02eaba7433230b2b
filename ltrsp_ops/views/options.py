"""A menu's content, as the terminal, the report and the JSON give it."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ltrsp_ops.domain.amendments import Extension
from ltrsp_ops.domain.journal import Option, Recovery
from ltrsp_ops.maps.cut_off import cut_off
from ltrsp_ops.reasons.damage import Damage, damage, overtime_remedies
from ltrsp_ops.settings.tracking import Noise
from ltrsp_ops.views.calls import load_counts
from ltrsp_ops.views.choice import Choice
from ltrsp_ops.views.explanations import damage_summary, trouble
from ltrsp_ops.views.news import Story, stories
from ltrsp_ops.views.text import Wording, duration, listed, money, quantity, tonnes

if TYPE_CHECKING:
    from ltrsp_ops.tracking.chances import Chance
    from ltrsp_ops.views.orders import Unkept


# A bound that lies further than this share of the total under its option tells a dispatcher nothing.
USEFUL_GAP = 0.1


def gap_in_words(gap: float, total: float) -> str:
    """Rounded up, since it is an upper limit."""
    return "proven" if gap <= 0.01 else "unknown" if gap > USEFUL_GAP * total else money(math.ceil(gap))


class Menu(Choice):
    def __init__(self, recovery: Recovery, noise: Noise | None = None) -> None:
        """With `noise`, each row gives its chance of a day with no overtime."""
        super().__init__(recovery)
        self.words, self._noise = Wording(recovery.situation), noise
        self._chances: dict[int, Chance | None] = {}

    def chance(self, option: Option) -> "Chance | None":
        if self._noise and option.number not in self._chances:
            from ltrsp_ops.tracking.chances import chance_today

            self._chances[option.number] = chance_today(
                self.recovery.situation, option.timetable, self._noise
            )
        return self._chances.get(option.number)

    @cached_property
    def news(self) -> list[Story]:
        """Trucks' reports come first, so that a list that is cut short keeps the other events."""
        told = stories(self.words, self.recovery.entries, self.recovery.version.timetable)
        return sorted(told, key=lambda story: story.entry.news.type != "truck_report")

    @cached_property
    def damage(self) -> Damage:
        return damage(self.recovery)

    @cached_property
    def cut_off(self) -> list[str]:
        news = (entry.news for entry in self.recovery.entries)
        events = (item.event if isinstance(item, Extension) else item.id for item in news)
        return list(
            dict.fromkeys(site for event in events for site in cut_off(self.recovery.situation, event))
        )

    @property
    def summary(self) -> str:
        places = listed([self.words.site_in_full(site) for site in self.cut_off], most=8)
        usual = "" if self.on_orders else "The plan still obeys every rule."
        return (
            f"Cut off: {places}. " * bool(places) + (damage_summary(self.words, self.damage) or usual)
        ).strip()

    @cached_property
    def unkept(self) -> "list[Unkept]":
        if not self.recovery.situation.assigned:
            return []
        from ltrsp_ops.views.orders import unkept_orders

        return unkept_orders(self, self.words)

    @property
    def on_orders(self) -> list[str]:
        """What stands in the way of the dispatcher's orders, or else what they cost."""
        if not (self.recovery.situation.assigned or self.recovery.situation.refused):
            return []
        from ltrsp_ops.views.orders import cost_of_order, loads_left_in_place

        if self.unkept:
            return [order.text for order in self.unkept]
        return [*filter(None, [cost_of_order(self)]), *loads_left_in_place(self, self.words)]

    def trouble(self, option: Option) -> list[str]:
        return trouble(self.words, self.recovery.version.timetable, option.timetable)

    def cells(self, option: Option) -> dict[str, str]:
        """One row, by heading."""
        recovery, figures, drivers = self.recovery, option.figures, self.drivers(option)
        cells = {
            "Ring\nnow": str(len(drivers.ring_now)),
            "New\nsheet": str(len(drivers.new_sheet)),
            "Cost\nvs plan": money(figures.total - recovery.version.figures.total, signed=True),
            "Price\nvs plan": money(self.price(option) - recovery.version.figures.total, signed=True),
            "Gap": gap_in_words(self.gap(option), figures.total),
            "Unmet\ntonnes": quantity(round(figures.unmet_t, 1)),
            "Changes": f"{figures.changes:,}",
        }
        if recovery.search.allow_overtime:
            cells["Overtime\nminutes"] = str(figures.overtime_minutes)
        if any(map(self.chance, self.rows)):
            chance = self.chance(option)
            cells["On time\ntoday"] = f"{chance.on_time:.0%}" if chance else ""
            cells["Late\ntrucks"] = f"{chance.late_trucks:.1f}" if chance else ""
        return cells

    @property
    def notes(self) -> list[str]:
        planned, search = self.recovery.version.figures, self.recovery.search
        notes = [
            f"The plan cost {money(planned.total)} with {tonnes(planned.unmet_t)} unmet.",
            f"Price: the cost, plus {quantity(self.tariff.call)} for each driver to tell and "
            f"{quantity(self.tariff.change)} for each change; the lowest is recommended.",
            f"Gap: the most that a longer search could save without adding {self.measure}.",
        ]
        if any(map(self.chance, self.rows)):
            notes.append("On time: the simulated chance of no overtime.")
        if search.interrupted:
            notes.append("The search was stopped early.")
        if not search.k_min_proven:
            notes.append(f"It is not proven that option 1 has the fewest {self.measure}.")
        return notes

    @property
    def overtime_hint(self) -> str | None:
        """Given when a truck's hours cost it loads, and the recommended option still pays for that."""
        recovery = self.recovery
        for option in (self.best, recovery.options[0]):
            if option.figures.total - recovery.version.figures.total < self.material_saving:
                continue
            if remedies := overtime_remedies(recovery, option):
                trucks = listed([truck for truck, _ in remedies], most=3)
                minutes = ("up to " if len(remedies) > 1 else "") + duration(max(remedies.values()))
                return (
                    f"With {minutes} of overtime, {trucks} could haul the loads lost in option "
                    f"{option.number}. To see such options, recover again with --allow-overtime."
                )
        return None

    def option_document(self, option: Option) -> dict[str, Any]:
        in_menu = any(row is option for row in self.rows)
        chance, gap = self.chance(option) if in_menu else None, self.gap(option)
        return {
            "option": option.number,
            **option.figures._asdict(),
            "trucks_affected": self.calls(option),
            "price": self.price(option),
            **self.drivers(option)._asdict(),
            **load_counts(self.recovery.version.timetable, option.timetable),
            "bound": option.bound,
            "gap": round(gap / option.figures.total, 8) if option.figures.total > 0 else 0.0,
            "gap_cost": gap,
            "in_menu": in_menu,
            "on_time_chance": chance and round(chance.on_time, 4),
            "late_trucks": chance and round(chance.late_trucks, 2),
            "trouble": self.trouble(option),
        }
