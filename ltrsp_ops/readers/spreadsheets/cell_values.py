"""What a workbook's cell holds, going by its type and its number format.

openpyxl takes longer to import than a week takes to read, so it waits for a cell that needs it.
"""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from xml.etree.ElementTree import Element

from ltrsp_ops.readers.numbers import Formatted

# The parts of a number format. Only the groups are shown as they stand.
_FORMAT_PART = re.compile(
    r'"([^"]*)"|\\(.)|[_*].|\[(\$)[^-\]][^\]]*]|\[[^\]]*]|general|e[-+]0+|[0#?,.@]|(.)', re.I
)
_FIRST_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])*')
_PLAIN_FORMATS = (0, 1, 2, 3, 4, 49)  # General, digits with or without decimals and thousands, and text


class CellValues:
    def __init__(self, workbook: Element, strings: Element | None, styles: Element | None) -> None:
        self._from_1904 = any(
            each.get("date1904") in ("1", "true") for each in workbook.findall("{*}workbookPr")
        )
        self._strings = [] if strings is None else [_rich_text(item) for item in strings]
        styles = Element("") if styles is None else styles
        self._codes = {44: '"$"0'} | {  # openpyxl runs the sections of this built-in one together
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.findall("{*}numFmts/{*}numFmt")
        }
        self._format_ids = {
            str(number): int(style.get("numFmtId", 0))
            for number, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
        }
        self._shown = cache(self._format)

    def read(self, cell: Element, space: str) -> object:
        """None if no value is stored."""
        kind, text = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr" and (inline := cell.find(space + "is")) is not None:
            return _rich_text(inline)
        if kind in ("str", "inlineStr") and text is not None:
            return _plain_text(text)
        if kind == "e":
            return text if text and re.fullmatch(r"#(?:N/A|[A-Z/0]{3,8}[!?])", text) else "#VALUE!"
        if not text:
            return None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601

            moment = from_ISO8601(text)
            return datetime.combine(moment, time()) if type(moment) is date else moment
        # A spreadsheet shows 15 digits, and what lies beyond is the noise of its arithmetic.
        number = int(text) if text.isdigit() else float(f"{float(text):.15g}")
        shown = self._shown(cell.get("s", "0"))
        return shown(number) if shown else number

    def is_nil(self, value: object) -> bool:
        """Whether it is what a stored 0, or an empty result, reads as."""
        return value in (0, "", "0", time(), timedelta())

    def _format(self, style: str) -> Callable[[float], object] | None:
        number = self._format_ids.get(style, 0)
        if (number in _PLAIN_FORMATS and number not in self._codes) or self._codes.get(number) == "General":
            return None
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format

        code = (BUILTIN_FORMATS | self._codes).get(number, "")[:255]
        if is_date_format(code):
            return partial(self._moment, is_span=is_timedelta_format(code))
        section = _FIRST_SECTION.findall(code)[0]
        unit = "".join(map("".join, _FORMAT_PART.findall(section))).strip(" \xa0()+-")
        if not re.search(r"[^\W\d]|[%$€£¥¢°]", unit):
            return None
        # Each comma after the digits shows the number a thousand times smaller.
        commas = re.search(r"[0#](,+)(?![0#?,])", section)
        return partial(
            _with_unit, unit, (100 if "%" in unit else 1) / 1000 ** len(commas[1] if commas else "")
        )

    def _moment(self, serial: float, is_span: bool) -> object:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        try:
            return from_excel(serial, MAC_EPOCH if self._from_1904 else WINDOWS_EPOCH, timedelta=is_span)
        except (OverflowError, ValueError):
            return "#VALUE!"


def _with_unit(unit: str, scale: float, value: float) -> Formatted:
    number = Formatted(f"{value * scale:.15g}")
    number.unit = unit
    return number


def _rich_text(item: Element) -> str:
    """Its runs, without the phonetic guides."""
    runs = (part for run in item if not run.tag.endswith("}rPh") for part in run.iter())
    return _plain_text("".join(part.text or "" for part in runs if part.tag.endswith("}t")))


def _plain_text(text: str) -> str:
    if "_x" in text:
        from openpyxl.utils.escape import unescape

        text = unescape(text)
    return text.replace("\r\n", "\n").replace("\r", "\n")
