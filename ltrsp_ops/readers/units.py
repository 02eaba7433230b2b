"""The units that a field's values may be written in, and what they are in tonnes, kilometres and minutes."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ltrsp_ops.text.spelling import fold, quote

# By pattern, the size of a unit. None marks one that has no single size, and is refused.
Sizes = dict[str, float | None]

_MONEY = r"(?:(?:ca|c|us|a|nz|r)?[$€£¥]|\$ ?(?:ca|us|can)|cad|usd|eur|gbp|aud|nzd|chf|sek|nok|kr\.?|dollars?)"
_MASS: Sizes = {
    r"t|tm|mt|tonnes?|metric tonn?e?s?": 1,
    r"kgs?|kilos?|kilogram(?:me)?s?": 0.001,
    r"lbs?|pounds?|livres?": 0.00045359237,
    r"(?:short|us) tons?": 0.90718474,
    r"tons?|kt|m3|cubic met(?:re|er)s?|metres? cubes?|mbf|cords?|cordes?|loads?|voyages?": None,
}
_LENGTH: Sizes = {
    r"kms?|kilomet(?:re|er)s?": 1,
    r"mi|miles?|milles?": 1.609344,
    r"met(?:re|er)s?": 0.001,
    r"m|ft|feet": None,
}
_HOURS = r"h|hrs?|hours?|heures?"
_TIME: Sizes = {
    r"mins?\.?|minutes?|mn|\[?hh?\]?:mm": 1,
    _HOURS: 60,
    r"s|secs?|seconde?s?": 1 / 60,
    r"d|j|days?|jours?": 1440,
    r"slots?": None,
}
_PER = r" ?(?:/|per |par ) ?"


def _rates(sizes: Sizes) -> Sizes:
    rates: Sizes = {rf"{_MONEY}?{_PER}(?:{unit})": size and 1 / size for unit, size in sizes.items()}
    return rates | {_MONEY: 1, r"(?:¢|cents?|k\$).*": None}


# By the end of a field's name. The first match counts.
_UNITS: dict[str, Sizes] = {
    "per_t": _rates(_MASS),
    "per_km": _rates(_LENGTH),
    "per_hour": _rates({_HOURS: 1, r"mins?|minutes?": 1 / 60}),
    "per_load": _rates({r"loads?|voyages?": 1}),
    "cost": {_MONEY: 1},
    "minutes": _TIME,
    "tonnes": _MASS,
    "_t": _MASS,
    "kmh": {r"km/h|kmh|kph": 1, r"mph": 1.609344},
    "km": _LENGTH,
    "lat": {r"°|deg|degrees?|degres?": 1},
    "lon": {r"°|deg|degrees?|degres?": 1},
    "pace": {r"x|×": 1, "%": 0.01},
}
# What a field is counted over, which its unit may repeat, as in `t/day`.
_PERIODS = {
    r"d|j|day|jour": ("min_t", "max_t", "day_cost", "loader_day_cost", "shift_minutes", "drive_minutes"),
    r"wk|week|semaine": ("tonnes", "tolerance_t", "week_minutes"),
    r"load|voyage": ("payload_t", "service_minutes"),
}
_STATED = re.compile(r"[(\[]([^()\[\]]+)[)\]]|\b(?:in|en) ((?:short |cubic )?\w+)")


def plain(unit: str) -> str:
    return re.sub(r"^(?:in|en) ", "", re.sub(r"[()\[\]_\s]+", " ", fold(unit)).strip(" ,:-"))


@lru_cache(maxsize=1024)
def units_of(field: str) -> Sizes:
    return next((sizes for ending, sizes in _UNITS.items() if field.endswith(ending)), {})


def without_unit(name: str) -> str:
    """`shift` for `shift_minutes`."""
    return re.sub(r"[_ ](?:per_t|per_km|per_hour|minutes|tonnes|t|kmh)$", "", name)


@lru_cache(maxsize=1024)
def _sizes(unit: str, field: str) -> list[float | None]:
    text = plain(unit)
    for period, fields in _PERIODS.items():
        if field in fields:
            text = re.sub(rf"{_PER}(?:{period})$", "", text)
    return [size for pattern, size in units_of(field).items() if re.fullmatch(pattern, text)]


def is_unit(text: str, field: str = "") -> bool:
    """Whether `text` measures what `field` does, or any field if none is named."""
    fields = [field] if field else [*_UNITS, *(fields[0] for fields in _PERIODS.values())]
    return len(text) < 40 and any(_sizes(text, each) for each in fields)


def is_money(unit: str) -> bool:
    return bool(re.fullmatch(_MONEY, plain(unit)))


def unit_size(unit: str, field: str) -> float:
    """What to multiply by. Raises a ValueError for a unit that cannot be converted."""
    if size := next(iter(_sizes(unit, field)), None):
        return size
    remedy = "Convert it: units are tonnes, kilometres and minutes."
    if re.search(r"\btons?$", plain(unit)):
        remedy = 'Say which ton: write "t" or "short tons".'
    raise ValueError(f"{field} cannot be in {quote(unit.strip())}. {remedy}")


def stated_unit(titles: Iterable[str], field: str) -> str:
    """The unit of `field` in a title such as `Supply (kg)` or `Distances in miles`, if there is one."""
    stated = (one or other for title in titles for one, other in _STATED.findall(fold(title[:200])))
    return next((unit for text in stated if names_unit(unit := plain(text).split(" in ")[-1], field)), "")


def names_unit(word: str, field: str) -> bool:
    """In a title, where `day` and `second` are more likely words of the sentence."""
    return is_unit(word, field) and plain(word) not in (
        "day",
        "jour",
        "hour",
        "second",
        "load",
        "s",
        "d",
        "j",
    )
