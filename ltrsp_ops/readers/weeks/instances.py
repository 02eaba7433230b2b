"""The real weeks published at github.com/abdelabde/LTRSP-Benchmark, with what they leave out assumed."""

from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from ltrsp_ops import limits
from ltrsp_ops.domain.record import Amount, Name, Record
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.readers.validation import build
from ltrsp_ops.text.spelling import quote

ASSUMED: dict[str, Fields] = {
    "the week": {"timezone": "America/Toronto", "day_start": "03:15", "day_end": "22:00", "slot_minutes": 15},
    "blocks": {"opens": "04:00", "closes": "19:00", "loaders": 1, "service_minutes": 45},
    "mills": {"loaders": 2, "service_minutes": 30},
    "trucks": {"max_loads": 4, "cost_per_hour": 90, "loaded_per_km": 1.1, "empty_per_km": 0.8},
    "drivers": {"shift_minutes": 840, "drive_minutes": 780, "rest_minutes": 600, "week_minutes": 4200},
    "demand": {"penalty_per_t": 80},
}
ASSUMPTIONS = [
    *(
        f"{subject}: {', '.join(f'{name} {value}' for name, value in fields.items())}"
        for subject, fields in ASSUMED.items()
    ),
    "contractors: a truck's is its base",
    "roads: the same both ways, to a tenth of a kilometre, and of at least a minute",
]
# Each matrix's name, and the sets along its rows and its columns.
_LEGS = {
    "forest_to_mill": ("forests", "mills"),
    "homebase_to_forest": ("home_bases", "forests"),
    "mill_to_homebase": ("mills", "home_bases"),
}
_LAST_MINUTE = 1439

_Minutes = Annotated[list[Annotated[int, Field(ge=0, le=_LAST_MINUTE + 1)]], Field(min_length=1)]


class _Part(Record):
    model_config = ConfigDict(extra="ignore")


class _Metadata(_Part):
    instance_id: Name
    week_dates: str
    time_unit: Literal["minutes"] = "minutes"
    distance_unit: Literal["km"] = "km"
    volume_unit: Literal["GMT"] = "GMT"  # green metric tonnes


class _Sets(_Part):
    forests: list[Name]
    mills: list[Name]
    home_bases: list[Name]


class _Vehicle(_Part):
    id: Name
    capacity: Amount = Field(alias="capacity_GMT")
    self_loading: bool = False


class _Base(_Part):
    id: Name
    vehicles: list[Name]


class _Mill(_Part):
    id: Name
    interval_starts_min: _Minutes
    interval_ends_min: _Minutes


class _Instance(_Part):
    metadata: _Metadata
    sets: _Sets
    vehicles_info: list[_Vehicle]
    home_bases_info: list[_Base]
    mills_info: list[_Mill]
    demand_d_mp: dict[str, Amount]
    supply_s_fp: dict[str, Amount]
    distance_matrices: dict[str, list[list[Amount]]]
    time_matrices: dict[str, list[list[Amount]]]


def week_of_instance(document: Fields, problems: Problems) -> Fields:
    """In the shape of `week.json`."""
    instance = build(_Instance, document, problems)
    week = {
        "id": instance.metadata.instance_id,
        **ASSUMED["the week"],
        "days": _days(instance.metadata.week_dates, problems),
        "sites": [
            *({"id": name, "kind": "base"} for name in instance.sets.home_bases),
            *({"id": name, "kind": "block"} | ASSUMED["blocks"] for name in instance.sets.forests),
            *(_mill(mill) for mill in instance.mills_info),
        ],
        "roads": [road for leg in _LEGS for road in _roads(instance, leg, problems)],
        "trucks": _trucks(instance, problems),
        "supply": _stocks(instance.supply_s_fp, "block"),
        "demand": [row | ASSUMED["demand"] for row in _stocks(instance.demand_d_mp, "mill")],
    }
    problems.raise_any()
    return week


def _days(span: str, problems: Problems) -> list[str]:
    place = ("metadata", "week_dates")
    try:
        first, last = map(date.fromisoformat, span.split("|"))
    except ValueError:
        problems.add(place, f"{quote(span)} is not two dates. Write them like 2024-12-09|2024-12-13.")
        return []
    problems.limit(place, (last - first).days + 1, "days", limits.DAYS)
    return [str(first + timedelta(days)) for days in range((last - first).days + 1)]


def _mill(mill: _Mill) -> Fields:
    """Its unloading intervals follow on from each other. One that never shuts ends at 23:59."""
    ends = mill.interval_ends_min[-1]
    opens, closes = (
        f"{minute // 60 % 24:02}:{minute % 60:02}"
        for minute in (mill.interval_starts_min[0], 0 if ends == _LAST_MINUTE else ends)
    )
    return {"id": mill.id, "kind": "mill", "opens": opens, "closes": closes} | ASSUMED["mills"]


def _roads(instance: _Instance, leg: str, problems: Problems) -> list[Fields]:
    origins, ends = (getattr(instance.sets, name) for name in _LEGS[leg])
    matrices = []
    for place in (("distance_matrices", f"{leg}_km"), ("time_matrices", f"{leg}_min")):
        matrices.append(matrix := getattr(instance, place[0]).get(place[1], []))
        if [len(row) for row in matrix] != [len(ends)] * len(origins):
            problems.add(
                place, f"needs {len(origins)} rows of {len(ends)} numbers, in the order of the sets."
            )
    return [
        {"from": origin, "to": to, "km": round(km, 1), "minutes": max(1, minutes)}
        for origin, *rows in zip(origins, *matrices, strict=False)
        for to, km, minutes in zip(ends, *rows, strict=False)
    ]


def _trucks(instance: _Instance, problems: Problems) -> list[Fields]:
    homes = {truck: base.id for base in instance.home_bases_info for truck in base.vehicles}
    for number, truck in enumerate(instance.vehicles_info):
        if truck.id not in homes:
            problems.add(("vehicles_info", number), "has no base. List it under one in home_bases_info.")
    return [
        {"id": truck.id, "bases": [home], "contractor": home, "payload_t": truck.capacity}
        | {"self_loading": truck.self_loading, **ASSUMED["trucks"], **ASSUMED["drivers"]}
        for truck in instance.vehicles_info
        if (home := homes.get(truck.id))
    ]


def _stocks(tonnes: dict[str, float], kind: str) -> list[Fields]:
    """The keys are written `site|product`."""
    parts = ((key.partition("|"), amount) for key, amount in tonnes.items() if amount)
    return [{kind: site, "product": product, "tonnes": amount} for (site, _, product), amount in parts]
