"""A sheet's language: its messages, dates and numbers."""

import io
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files

from babel import Locale
from babel.dates import format_date, format_skeleton
from babel.numbers import format_decimal

from ltrsp_ops.errors import InputError
from ltrsp_ops.text.spelling import quote

_CATALOGUES = files(__package__) / "locales"


def languages() -> list[str]:
    return ["en", *sorted(file.name.removesuffix(".po") for file in _CATALOGUES.iterdir())]


class Language:
    def __init__(self, code: str) -> None:
        self.code = code.strip().lower().replace("_", "-").partition("-")[0]
        if self.code not in languages():
            raise InputError(
                f"--lang: there are no sheets in {quote(code)}. Choose from {', '.join(languages())}."
            )
        self._messages = NullTranslations() if self.code == "en" else _compiled(self.code)
        # The day comes before the month, as everywhere else in ltrsp.
        self._locale = Locale.parse("en_GB" if self.code == "en" else self.code)
        self.number, self.date = cache(self._number), cache(self._date)

    def gettext(self, message: str, **values: object) -> str:
        return self._messages.gettext(message).format(**values)

    def ngettext(self, one: str, many: str, count: int) -> str:
        return self._messages.ngettext(one, many, count).format(count=self.number(count))

    def _number(self, amount: float) -> str:
        return format_decimal(round(amount, 2) or 0, locale=self._locale)

    def _date(self, day: date, in_full: bool) -> str:
        if in_full:
            return format_date(day, "full", locale=self._locale)
        return format_skeleton("MMMEd", day, locale=self._locale)


def _compiled(code: str) -> GNUTranslations:
    """At each run, so that no compiled copy can fall behind its catalogue."""
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with (_CATALOGUES / f"{code}.po").open("rb") as catalogue:
        write_mo(compiled, read_po(catalogue, abort_invalid=True))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))
