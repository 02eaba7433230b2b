"""Numbers written as text, with either decimal mark, thousands separators and units."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import NamedTuple

from ltrsp_ops import limits
from ltrsp_ops.readers.units import is_money, is_unit, unit_size, units_of
from ltrsp_ops.text.spelling import fold, fold_case, quote

_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_SPAN = re.compile(r"(\d{1,5})(?::([0-5]\d)(?::([0-5]\d))?| ?h(?: ?([0-5]?\d)(?: ?min| ?m)?)?)", re.ASCII)
_WITH_UNIT = re.compile(r"([^-+\d(.,]*)(\(?[-+]?[\d.,](?:[\d ',.]|e[-+]?\d)*\)?)(.*)", re.ASCII)
_LONGEST = 60
_NOISE = 1e-9
_EXCEL_ZERO = datetime(1899, 12, 31)


class Number(NamedTuple):
    """`mark` is the decimal mark that the text used. `doubtful` says it may separate thousands instead."""

    value: float
    mark: str = ""
    doubtful: bool = False
    unit_size: float = 1  # what the figure as written was multiplied by


class Formatted(float):
    """A number that its cell's format shows with a unit."""

    unit: str

    def __str__(self) -> str:
        return f"{self:.15g} {self.unit}"


@dataclass(frozen=True)
class Headed:
    """A value under a header that names a unit."""

    value: object
    unit: str

    def __str__(self) -> str:
        return f"{quote(self.value)} ({self.unit})"


def parse_number(written: object, field: str) -> Number:
    """In the field's own unit."""
    value, units = (written.value, [written.unit]) if isinstance(written, Headed) else (written, [])
    number = None
    if isinstance(value, int | float) and not isinstance(value, bool):
        number = Number(value)
        if isinstance(value, Formatted):
            number = Number(float(value))
            units += [value.unit] if units_of(field) or value.unit == "%" else []
    elif field.endswith("minutes") and (minutes := _span_minutes(value)) is not None:
        number, units = Number(minutes), []
    elif isinstance(value, str) and len(value) <= _LONGEST:
        number = _written_number(value, field, units)
    if number is None or number.value != number.value:
        raise ValueError(f"{quote(value)} is not a number.{_remedy(value)}")
    if units and abs(number.value) < 1e30:
        number = _converted(number, units, field)
    if abs(number.value) > limits.NUMBER:
        raise ValueError(f"{quote(value)} is beyond the limit of {limits.NUMBER:,}.")
    if 0 < abs(number.value - round(number.value)) < _NOISE:  # a formula's 120.00000000000001
        return number._replace(value=round(number.value))
    return number


def _converted(number: Number, units: list[str], field: str) -> Number:
    """A bare `$` agrees with any rate."""
    sizes = {unit_size(unit, field) for unit in units if not (is_money(unit) and is_unit(unit, field))}
    if len(sizes) > 1:
        raise ValueError(f"is in {quote(units[1])}, but its header says {quote(units[0])}. Correct one.")
    size = sizes.pop() if sizes else 1
    return number if size == 1 else number._replace(value=scaled(number.value, size), unit_size=size)


def scaled(value: float, size: float) -> float:
    return value if size == 1 else float(f"{value * size:.12g}")


def _remedy(value: object) -> str:
    if isinstance(value, datetime | time):
        return " The spreadsheet took it for a date or time: format the cell as a number and type it again."
    return " Write digits only, in tonnes, kilometres or minutes." if isinstance(value, str) else ""


def _span_minutes(value: object) -> float | None:
    """A length of time such as `1:30`, `1h30` or a cell formatted as a time."""
    if isinstance(value, time):
        value = datetime.combine(_EXCEL_ZERO, value, None)
    if isinstance(value, datetime) and value.year <= 1900:
        value = value - _EXCEL_ZERO
    if isinstance(value, timedelta):
        return round(value.total_seconds()) / 60
    if isinstance(value, str) and (match := _SPAN.fullmatch(fold_case(value))):
        return int(match[1]) * 60 + int(match[2] or match[4] or 0) + int(match[3] or 0) / 60
    return None


def _written_number(written: str, field: str, units: list[str]) -> Number | None:
    """Any unit around the digits is added to `units`."""
    text = written
    if not _PLAIN.fullmatch(text):
        text = fold(text).replace("−", "-").removeprefix("'")
        if (parts := _WITH_UNIT.fullmatch(text)) and is_unit(unit := parts[1] + parts[3], field):
            text = parts[2].strip()
            units.append(unit)
        text = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", text)  # an accountant's minus
    if match := _PLAIN.fullmatch(text):
        doubtful = field not in ("lat", "lon") and bool(_EITHER_WAY.fullmatch(text))
        return Number(float(text.replace(",", ".")), match[1] or match[2] or "", doubtful)
    if match := _GROUPED.fullmatch(text):
        return Number(float(text.replace(match[1], "").replace(",", ".")), match[2] or "")
    return None
