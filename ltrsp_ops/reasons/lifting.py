"""A situation with some of its limits taken away, to see which of them stands in a load's way."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeVar

from ltrsp_ops.domain.record import Record
from ltrsp_ops.domain.situation import Situation

Limit = Literal[
    "roads", "closed_sites", "loaders", "holds", "days_off", "refusals", "pins", "callout",
    "quotas", "not_ready", "truck_limits", "starting_hours", "hours_of_service", "supply",
]  # fmt: skip
Row = TypeVar("Row", bound=Record)
Key = TypeVar("Key")

_PLENTY = 10**9


def _with(rows: dict[Key, Row], **fields: object) -> dict[Key, Row]:
    """Rows that change nothing are kept, so that a limit which the week lacks costs no search."""
    return {
        key: row.model_copy(update=fields) if any(getattr(row, k) != v for k, v in fields.items()) else row
        for key, row in rows.items()
    }


_LIFTS: dict[Limit, Callable[[Situation], Situation]] = {
    "roads": lambda s: replace(s, closed_roads={}, delayed_roads={}),
    "closed_sites": lambda s: replace(s, closed_sites={}),
    "loaders": lambda s: replace(s, broken_loaders={}, sites=_with(s.sites, loaders=_PLENTY)),
    "holds": lambda s: replace(s, held_trucks={}),
    "days_off": lambda s: replace(s, trucks_off={}),
    "refusals": lambda s: replace(s, refused={}),
    "callout": lambda s: replace(s, week=s.week.model_copy(update={"callout_minutes": 0})) if s.events else s,
    "starting_hours": lambda s: replace(s, trucks=_with(s.trucks, earliest_start=None, latest_start=None)),
    "quotas": lambda s: replace(s, quotas=_with(s.quotas, max_t=None)),
    "not_ready": lambda s: replace(s, ready={stock: by[-1:] * len(by) for stock, by in s.ready.items()}),
    "truck_limits": lambda s: replace(s, trucks=_with(s.trucks, blocks=None, mills=None, products=None)),
    "hours_of_service": lambda s: replace(
        s, trucks=_with(s.trucks, drive_minutes=_PLENTY, week_minutes=_PLENTY)
    ),
    "supply": lambda s: replace(s, ready={stock: (_PLENTY,) * len(by) for stock, by in s.ready.items()}),
}


def lift(situation: Situation, limits: frozenset[Limit]) -> Situation:
    """Pins are no part of a situation."""
    for limit, lifted in _LIFTS.items():
        situation = lifted(situation) if limit in limits else situation
    return situation
