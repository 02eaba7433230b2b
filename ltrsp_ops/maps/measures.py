"""Limits as they are written on a map, in tonnes, metres and km/h."""

import re
from collections.abc import Mapping
from math import inf

Units = Mapping[str, float]

_POUND = 4.5359237e-4
TONNES: Units = {
    **dict.fromkeys(("", "t", "tonne", "tonnes"), 1),
    **dict.fromkeys(("st", "ton", "tons"), 2000 * _POUND),
    **dict.fromkeys(("lb", "lbs"), _POUND),
    "lt": 2240 * _POUND,
    "kg": 1e-3,
}
METRES: Units = {
    **dict.fromkeys(("", "m", "metres", "meters"), 1),
    **dict.fromkeys(("ft", "feet", "'"), 0.3048),
    "cm": 0.01,
}
KMH: Units = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344}

_NO_LIMIT = ("none", "no", "default", "unsigned", "no_sign", "no_indications", "unlimited")
_MEASURE = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?([a-z/']*) ?(?:(\d\d?(?:\.\d+)?) ?(?:\"|''|in))?")
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3} ?(?:lb|kg))")
_PLAIN_MARKS = str.maketrans("’′”″", "''\"\"")
# A bare number above this was written in some smaller unit, such as pounds, which it does not name.
_MOST_BARE_TONNES = 500


def measure(text: str, units: Units) -> float | None:
    """The least of several values, infinite where there is no limit, and None if any part cannot be read."""
    values = []
    for part in map(str.strip, _THOUSANDS.sub("", text.lower().translate(_PLAIN_MARKS)).split(";")):
        if part in _NO_LIMIT:
            values.append(inf)
        elif (match := _MEASURE.fullmatch(part)) and match[2] in units:
            values.append(float(match[1].replace(",", ".")) * units[match[2]] + float(match[3] or 0) * 0.0254)
            if not values[-1] or (units is TONNES and not match[2] and values[-1] > _MOST_BARE_TONNES):
                return None
        else:
            return None
    return min(values)
