"""A sheet as a page to print or read on a phone, and as a text message."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from ltrsp_ops.views.sheets.language import Language
from ltrsp_ops.views.sheets.sheet import Sheet
from ltrsp_ops.views.text import plain

if TYPE_CHECKING:
    from jinja2 import Template

_PAGE_MARK, _TEXT_MARK = '<meta name="generator" content="ltrsp sheets">', "ltrsp: "


def is_sheet(head: bytes) -> bool:
    return _PAGE_MARK.encode() in head or head.startswith(_TEXT_MARK.encode())


def page(sheets: Sequence[Sheet], language: Language, timezone: str) -> str:
    """Each sheet starts a new page when printed."""
    _ = language.gettext
    return _template().render(
        sheets=sheets,
        language=language.code,
        mark=_PAGE_MARK,
        cancelled=_("Cancelled"),
        footer=_("Times are local to {zone}.", zone=timezone),
    )


def message(sheet: Sheet, language: Language, *, only_changed: bool) -> str:
    """What is still to come. A star marks what is new or changed, and a question mark what is in doubt."""
    _ = language.gettext
    lines = [f"{_TEXT_MARK}{sheet.title}", sheet.edition, sheet.warning, sheet.changes]
    lines += [_("Cancelled: {line}", line=line) for line in sheet.cancelled]
    for day in sheet.days:
        rows = [row for row in day.rows if "past" not in row.marks]
        if day.has_changed or (rows and not only_changed):
            lines.append(day.title if day.rows else f"{day.title} - {day.total}")
            lines += [row.line + (" ?" if "doubtful" in row.marks else " *" * bool(row.note)) for row in rows]
    return "".join(f"{plain(line)}\n".replace("\xa0", " ") for line in lines if line)


@cache
def _template() -> "Template":
    from ltrsp_ops.views.templating import environment

    return environment(__package__).get_template("sheet.html")
