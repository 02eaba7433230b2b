"""Which column holds what, under the titles that trackers and scales give them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ltrsp_ops.readers.units import plain, unit_size
from ltrsp_ops.text.spelling import field_key, fold, quote

# Of two titles for one field, the one listed first is used.
_TITLES = {
    "truck": "truck, truck id, truck no, truck number, camion, vehicle, vehicle id, vehicle name, véhicule, "
    "unit, unit id, asset, unique id, imei, device, device id, device name, tracker, appareil, name, id",
    "time": "time, fix time, gps time, timestamp, date time, date and time, date heure, horodatage, "
    "device time, time out, weighed at, recorded at, heure",
    "date": "date, day, jour",
    "lat": "lat, latitude",
    "lon": "lon, longitude, lng, long",
    "valid": "valid",
    "site": "site, site id, mill, usine, scierie, destination, block, bloc",
    "product": "product, produit, species, essence",
    "tonnes": "tonnes, net tonnes, net weight, net, poids net, tonnage, weight, poids, quantité",
}
_FIELDS = {
    field_key(title): (name, rank)
    for name, titles in _TITLES.items()
    for rank, title in enumerate(titles.split(", "))
}
_UTC = ("utc", "gmt", "z")
_DEGREES = ("", "°", "deg", "degrees", "wgs84", "dd")
_UNITS = {"time": ("", "local", *_UTC), "lat": _DEGREES, "lon": _DEGREES}
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]|(.+)[ _-](t|kgs?|lbs?|tons|utc|gmt|local|deg)")


class Title(NamedTuple):
    field: str
    rank: int
    unit: str


class Columns(NamedTuple):
    places: dict[str, int]
    is_utc: bool
    weight_unit: str

    @property
    def has_positions(self) -> bool:
        return "lat" in self.places and "lon" in self.places

    @property
    def has_tickets(self) -> bool:
        return "tonnes" in self.places and "site" in self.places


@lru_cache(maxsize=4096)
def _title(written: str) -> Title | None:
    if known := _FIELDS.get(field_key(written[:100])):
        return Title(*known, "")
    match = _WITH_UNIT.fullmatch(fold(written[:100]))
    known = _FIELDS.get(field_key(match[1] or match[3])) if match else None
    return Title(*known, plain(match[2] or match[4] or "")) if match and known else None


def field_of(written: str) -> str | None:
    return title.field if (title := _title(written)) else None


def find_columns(titles: Sequence[object]) -> Columns:
    """Raises `ValueError` for a field that is missing, given twice, or in a unit that cannot be converted."""
    best: dict[str, tuple[Title, int]] = {}
    known = [(title, place) for place, written in enumerate(titles) if (title := _title(str(written)))]
    for title, place in sorted(known, key=lambda each: (each[0].rank, each[0].unit)):
        if title.field in best and best[title.field][0] == title:
            raise ValueError(f"the column {quote(titles[place])} is given more than once. Keep one.")
        best.setdefault(title.field, (title, place))
    if "time" not in best and "date" in best:
        best["time"] = best.pop("date")
    units = {name: title.unit for name, (title, _) in best.items()}
    for name, known_units in _UNITS.items():
        if units.get(name, "") not in known_units:
            remedy = "Give local time or UTC." if name == "time" else "Give decimal degrees."
            raise ValueError(f"the unit of {quote(titles[best[name][1]])} is unknown. {remedy}")
    if units.get("tonnes"):
        unit_size(units["tonnes"], "tonnes")
    places = {name: place for name, (_, place) in best.items()}
    found = Columns(places, units.get("time") in _UTC, units.get("tonnes", ""))
    if "time" not in best or not (found.has_positions or found.has_tickets):
        raise ValueError(
            "positions need the columns truck, time, lat and lon, and tickets need truck, time, site, "
            f"product and tonnes. Found: {', '.join(best) or 'none of them'}."
        )
    return found
