"""Which column holds what, under the titles that trackers and scales give them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ltrsp_ops.readers.units import is_unit, plain, unit_size
from ltrsp_ops.text.spelling import field_key, fold, quote
from ltrsp_ops.tracking.reading.zones import is_zone

# Of two titles for one field, the one listed first is used.
_TITLES = {
    "truck": "truck, truck id, truck number, truck name, truck code, camion, number camion, "
    "number de camion, vehicle, vehicle id, vehicle number, vehicle name, véhicule, unit id, "
    "unit number, unit name, fleet number, asset, asset name, asset id, unique id, imei, device, "
    "device id, device name, tracker, tracker id, appareil, licence plate, license plate, plate, "
    "plate number, plaque, provider key",
    "unit": "unit, units, unité, uom, um, unit of measure, weight unit, weight units, net unit",  # or a truck
    "label": "name, number, id",  # a truck's, or a point's own
    "time": "time, fix time, gps time, timestamp, date time, date and time, date heure, date et heure, "
    "horodatage, located at, happened at time, device time, weighed at, recorded at, ticket time, "
    "transaction time, heure",
    "date": "date, day, jour, ticket date, transaction date",
    "time_out": "time out, out time, date time out, out date time, exit time, heure sortie, heure de sortie",
    "date_out": "date out, out date, exit date, date sortie, date de sortie",
    "time_in": "time in, in time, date time in, in date time, entry time, heure entrée, heure d'entrée",
    "date_in": "date in, in date, entry date, date entrée, date d'entrée",
    "zone": "time zone, tz, time zone name, time zone id, utc offset, time zone offset, fuseau, "
    "fuseau horaire",
    "lat": "lat, latitude, gps lat, gps latitude",
    "lon": "lon, longitude, lng, long, gps lon, gps longitude",
    "valid": "valid, is valid, valide, gps valid, fix valid, valid fix",
    "invalid": "invalid, is invalid, outdated",
    "fix": "fix, gps fix, fix type, fix quality, fix status, gps status, validity",
    "accuracy": "accuracy, horizontal accuracy, gps accuracy, acc, précision",
    "hdop": "hdop",
    "site": "site, site id, mill, mill id, mill name, usine, scierie, destination, site name, delivered to, "
    "customer, customer name, client, location, block, bloc",
    "product": "product, produit, species, essence, product name, product code, material, commodity",
    "net": "tonnes, net tonnes, net weight, net, poids net, masse nette, weight net, nett, nett weight",
    "weight": "tonnage, weight, poids, quantité, quantity",  # the net one, unless a tare stands beside it
    "gross": "gross, gross weight, weight gross, brut, poids brut, weight in, in weight, first weight",
    "tare": "tare, tare weight, weight tare, poids tare, weight out, out weight, second weight",
    "number": "ticket, ticket number, ticket id, scale ticket, transaction, transaction number, "
    "transaction id, docket, docket number, slip, slip number, receipt number, billet, number billet, "
    "number de billet, number ticket, number de ticket, bon, bon de pesée",
    "part": "part, partie, ticket sequence",
    "state": "status, state, statut, état, ticket status, ticket state, ticket type, charge type, type",
    "void": "void, voided, is void, is voided, void flag, void date, voided at, cancelled, canceled, "
    "is cancelled, deleted, is deleted, annulé",
    "reprint": "reprint, is reprint, duplicate, duplicata",
}
_ABBREVIATIONS = (
    (re.compile(r"(?<=[a-z])(?=[A-Z])|_"), " "),
    (re.compile(r"\b(?:wt|wgt)\b", re.IGNORECASE), "weight"),
    (re.compile(r"\b(?:no|nr|nbr|num|num[eé]ro)\b|#|\bn[°º]", re.IGNORECASE), " number "),
)
_FIELDS = {
    field_key(title): (name, rank)
    for name, titles in _TITLES.items()
    for rank, title in enumerate(titles.split(", "))
}
WEIGHTS = "net", "weight", "gross", "tare"
TIMES = "time", "time_out", "time_in", "date", "date_out", "date_in"
METRES = {"": 1, "m": 1, "meters": 1, "metres": 1, "ft": 0.3048, "feet": 0.3048, "km": 1000}
_DEGREES = ("", "°", "deg", "degrees", "wgs84", "dd", "decimal")
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_TIME_FORMAT = re.compile(r"[ymdhsaj/:. -]+|unix|epoch|iso ?(?:8601)?|(?:12|24) ?h", re.IGNORECASE)
_SINGLE = {"time", "lat", "lon", "net", "site"}


class Title(NamedTuple):
    field: str
    rank: int
    unit: str


class Columns(NamedTuple):
    places: dict[str, list[int]]  # the best first
    units: dict[str, str]  # of the best; for a time, its zone
    is_traccar: bool

    @property
    def has_positions(self) -> bool:
        return "lat" in self.places and "lon" in self.places

    @property
    def has_tickets(self) -> bool:
        """A tracker's table may hold a weight too, as from a scale on board."""
        has_weight = any(name in self.places for name in WEIGHTS)
        return has_weight and ("site" in self.places or not self.places.keys() & {"lat", "lon"})

    @property
    def time(self) -> int:
        return next(self.places[name][0] for name in TIMES if name in self.places)


@lru_cache(maxsize=4096)
def field_of(written: str) -> str | None:
    return title.field if (title := _title(written[:100])) else None


def find_columns(titles: Sequence[object]) -> Columns:
    """Raises `ValueError` for a field that is missing, given twice, or in a unit that cannot be converted."""
    known = [(title, place) for place, written in enumerate(titles) if (title := _title(str(written)[:100]))]
    known.sort(key=lambda each: (bool(_unit_fault(each[0])), each[0].rank, each[0].unit))
    best: dict[str, Title] = {}
    places: dict[str, list[int]] = {}
    for title, place in known:
        if title.field in _SINGLE and best.get(title.field) == title:
            raise ValueError(f"the column {quote(titles[place])} is given more than once. Keep one.")
        best.setdefault(title.field, title)
        places.setdefault(title.field, []).append(place)
    keys = {place: field_key(str(titles[place])) for _, place in known}
    if is_traccar := {"deviceid", "fixtime"} <= set(keys.values()):
        # Its other columns are whatever the tracker sent, so only a truck's own name goes before it.
        places["truck"].sort(
            key=lambda place: (not keys[place].startswith("truck"), keys[place] != "deviceid")
        )
        is_traccar = keys[places["truck"][0]] == "deviceid"
    if "lat" in places and "site" in places and keys[places["site"][0]] == "location":
        del places["site"]  # the address of a position
    found = Columns(places, {name: title.unit for name, title in best.items()}, is_traccar)
    if not (places.keys() & TIMES and (found.has_positions or found.has_tickets)):
        listed = ", ".join(name for name in _TITLES if name in best)
        raise ValueError(
            "positions need the columns truck, time, lat and lon, and tickets need truck, time, site, "
            f"product and tonnes. Found: {listed or 'none of them'}."
        )
    weights = ["net"] if "net" in best else WEIGHTS
    for name, title in best.items():
        if (name not in WEIGHTS or (found.has_tickets and name in weights)) and (fault := _unit_fault(title)):
            raise ValueError(f"the unit of {quote(titles[places[name][0]])} is unknown. {fault}")
    return found


@lru_cache(maxsize=4096)
def _title(written: str) -> Title | None:
    """Its unit stands in brackets, or is its first or last words."""
    bracketed = _BRACKETED.fullmatch(written.strip())
    name = bracketed[1] if bracketed else written
    for pattern, spelt_out in _ABBREVIATIONS:
        name = pattern.sub(spelt_out, name)
    if known := _FIELDS.get(field_key(written)):
        return Title(*known, "")
    if known := _FIELDS.get(field_key(name)):
        unit = bracketed[2].strip() if bracketed else ""
        return Title(*known, "" if known[0] in TIMES and _TIME_FORMAT.fullmatch(unit) else unit)
    words = re.split(r"[\s,-]+", name.strip())
    splits = [(words[:cut], words[cut:]) for cut in (-1, -2, -3)] + [(words[1:], words[:1])]
    for rest, unit in ((" ".join(one), " ".join(other)) for one, other in splits):
        if known := _FIELDS.get(field_key(rest)):
            title = Title(*known, unit)
            is_measured = title.field in (*TIMES, "lat", "lon", "accuracy") and not _unit_fault(title)
            if is_measured or (title.field in WEIGHTS and is_unit(unit, "tonnes")):
                return title
    return None


def _unit_fault(title: Title) -> str:
    field, unit = title.field, plain(title.unit)
    if field in WEIGHTS and unit:
        try:
            unit_size(unit, "tonnes")
        except ValueError as error:
            return str(error)
    if field in TIMES and unit and not is_zone(title.unit):
        return 'Name a zone such as "UTC" or "America/Toronto", or "local".'
    if field == "accuracy" and fold(unit) not in METRES:
        return "Give metres."
    return "Give decimal degrees." if field in ("lat", "lon") and unit not in _DEGREES else ""
