"""Loosely written data to the exact form of a record, guided by the record's own field types."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, time, timedelta
from functools import cache, partial
from operator import itemgetter
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from ltrsp_ops import limits
from ltrsp_ops.domain.record import ClockTime, Day, LocalTime
from ltrsp_ops.domain.week import SlowSpell
from ltrsp_ops.readers.field_names import in_unit, match_fields
from ltrsp_ops.readers.json_file import Repeated
from ltrsp_ops.readers.moments import WeekClock, stamp
from ltrsp_ops.readers.numbers import Number, parse_number, scaled
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.readers.vocabulary import OWN, Vocabulary, truth
from ltrsp_ops.text.clock import parse_clock
from ltrsp_ops.text.spelling import did_you_mean, quote, tidy

Fields = dict[str, Any]
Parser = Callable[["Cleaner", Any, Place], Any]


class Doubt(NamedTuple):
    """A number such as 1,200, waiting for the rest of its file to show which mark is decimal."""

    number: Number
    written: object


class Undated(NamedTuple):
    """A day or moment inside a week's own file, waiting for the week's days to be read."""

    parse: Parser
    written: object


class Cleaner:
    """Values that cannot be read are reported and left out; ranges are checked later, by the model."""

    def __init__(
        self, problems: Problems, clock: WeekClock | None = None, delimiters: Mapping[str, str] | None = None
    ) -> None:
        self.problems = problems
        self.clock = clock
        self.own: defaultdict[Place, Fields] = defaultdict(
            dict
        )  # by record, the fields that it does not know
        self._delimiters = delimiters or {}
        self._marks: defaultdict[str, set[str]] = defaultdict(set)
        self._doubts: list[tuple[Fields, str, Place]] = []
        self._undated: list[tuple[Fields, str, Place]] = []

    def clean(self, model: type[BaseModel], raw: object) -> Fields:
        fields = self.record(raw, (), model)
        for doubt in self._doubts:
            self._settle(*doubt)
        self._doubts.clear()
        return fields

    def read_dates(self, clock: WeekClock | None) -> None:
        """With no clock, the week's days are at fault, and so no date can be judged."""
        self.clock = clock
        for fields, name, place in self._undated:
            parse, written = fields.pop(name)
            if clock is None:
                self.problems.excuse(place)
                continue
            try:
                fields[name] = parse(self, written, place)
            except ValueError as error:
                self.problems.add(place, str(error))

    def record(self, raw: object, place: Place, model: type[BaseModel]) -> Fields:
        if model is SlowSpell and isinstance(raw, str):
            raw = _slow_spell(raw)
        if not isinstance(raw, dict):
            self.problems.add(place, f"expected a group of fields, not {quote(raw)}.")
            return {}
        (vocabulary, parsers), texts = layout(model), _text_fields(model)
        if type(raw.get(OWN)) is dict:
            self.own[place] |= raw.pop(OWN)
        fields: Fields = {}
        for name, value in (
            raw if raw.keys() <= parsers.keys() else self._renamed(raw, vocabulary, place)
        ).items():
            if name in texts and type(name) is type(value) is str and value.isalnum() and value.isascii():
                fields[name] = value  # most of a week is such ids, which need no cleaning
            elif type(name) is Repeated:
                self.problems.add((*place, name), "given more than once. Keep one.")
            elif not is_blank(value) or value == "\t":  # a tab is a value where a delimiter is asked for
                try:
                    fields[name] = parsers[name](self, value, (*place, name))
                except ValueError as error:
                    self.problems.add((*place, name), str(error))
                if type(fields.get(name)) is Doubt:
                    self._doubts.append((fields, name, (*place, name)))
                elif type(fields.get(name)) is Undated:
                    self._undated.append((fields, name, (*place, name)))
        return fields

    def _renamed(self, raw: Fields, vocabulary: Vocabulary, place: Place) -> Fields:
        titles = list(raw)
        found, misspelt = match_fields(titles, vocabulary, lambda at: (*place, titles[at]), self.problems)
        for name in misspelt:
            self.problems.excuse((*place, name))
        known = set(found.values())
        self.own[place] |= {
            title: raw[title]
            for at, title in enumerate(titles)
            if at not in known and not is_blank(raw[title])
        }
        given = sorted(found.items(), key=itemgetter(1))
        return {
            Repeated(name) if type(title) is Repeated else name: in_unit(
                raw[title], vocabulary.split(title)[1]
            )
            for name, title in ((name, titles[at]) for name, at in given)
        }

    def text(self, value: object, place: Place) -> str:
        return parse_text(value)

    def number(self, value: object, place: Place) -> float | Doubt:
        if type(value) is int and abs(value) <= limits.NUMBER:
            return value
        if type(value) is float and abs(value) <= limits.NUMBER and 0.001 < value % 1 < 0.999:
            return value
        number = parse_number(value, str(place[-1]))
        if number.unit_size != 1:
            text = f"{quote(value)} is converted, like any others. Plans are in tonnes, km and minutes."
            self.problems.notice(place, text, topic=f"{place[0]} {place[-1]} {number.unit_size}")
        if number.doubtful:
            return Doubt(number, value)
        if number.mark:
            self._marks[self._dialect(place)].add(number.mark)
        return number.value

    def _dialect(self, place: Place) -> str:
        """Files of one folder that share a delimiter are taken to share a decimal mark."""
        return self._delimiters.get(str(place[0]), "")

    def _settle(self, fields: Fields, name: str, place: Place) -> None:
        (value, mark, _, size), written = fields.pop(name)
        decimal = round(value / size, 3)
        whole, dialect = round(decimal * 1000), self._dialect(place)
        marks = self._marks[dialect]
        if mark == "." and (marks == {"."} or (not marks and dialect != ";")):
            fields[name] = value
        elif mark == "," and len(marks) == 1:
            read, style = (decimal, "comma") if marks == {","} else (whole, "point")
            fields[name] = scaled(read, size)
            text = f"read as {read}, like any others, since other numbers use a decimal {style}."
            self.problems.notice(place, f"{quote(written)} is ambiguous; {text}", topic=style)
        else:
            plain = f"{decimal:g}" if whole % 10 == 0 else f"{decimal:.4f}"
            remedy = f"it could be {whole} or {decimal}. Write {whole} or {plain}."
            self.problems.add(place, f"{quote(written)} is ambiguous: {remedy}")

    def day(self, value: object, place: Place) -> object:
        if self.clock is None:
            # A week's own days are read together.
            return value if place[0] == "days" else Undated(Cleaner.day, value)
        return self.clock.day(value, partial(self.problems.notice, place, topic="date order")).isoformat()

    def moment(self, value: object, place: Place) -> object:
        if self.clock is None:
            return Undated(Cleaner.moment, value)
        say = partial(self.problems.notice, place, topic="date order")
        if place[0] == "notices":
            with suppress(ValueError):  # a day alone means its midnight
                if isinstance(value, str) and not re.search(r"\d ?[:h]|^\d+[.,]\d+$", value, re.IGNORECASE):
                    return f"{self.clock.day(value, say)}T00:00"
        return stamp(self.clock.moment(value, say, must_exist=place[-1] in ("at", "starts", "ends")))

    def entries(self, value: object, place: Place, parse: Parser) -> list[Any]:
        if isinstance(value, dict):
            raise ValueError("expected a list, [...], not a group of fields.")
        # An encoded shape may hold a bar.
        is_shapes = place[-1] == "shapes" and isinstance(value, str)
        found, listed = [], str(value).split(";") if is_shapes else split_list(value)
        if isinstance(value, str):
            self.problems.limit(place, len(listed), "entries in one cell", limits.FIELDS)
        for position, entry in enumerate(listed):
            try:
                parsed = parse(self, entry, (*place, position))
                found.append(parsed.number.value if type(parsed) is Doubt else parsed)
            except ValueError as error:
                self.problems.add((*place, position), str(error))
                found.append(None)
        return found


def _slow_spell(text: str) -> Fields:
    match = re.fullmatch(r"([^-–=]+)[-–]([^-–=]+)=(.+)", text)
    if not match:
        raise ValueError(f"{quote(text)} is not a slow spell. Write it like 06:00-08:00=75.")
    return dict(zip(("start", "end", "minutes"), match.groups(), strict=True))


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not tidy(value))


def split_list(value: object) -> list[Any]:
    """A list as it is, or the entries of one written in a single cell."""
    if isinstance(value, list | tuple):
        return list(value)
    if not isinstance(value, str):
        return [value]
    return [part.strip() for part in re.split(r"[;|\n]", value) if part.strip()]


def parse_text(value: object) -> str:
    if isinstance(value, str):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise ValueError(f"{quote(value)} holds half a character. Type it again.")
        if "\x00" in value:
            raise ValueError(f"{quote(value)} holds a null character. Type it again.")
        return tidy(value)
    if isinstance(value, date | time | timedelta):
        raise ValueError(f"the spreadsheet took this name for the date or time {value}. Format it as text.")
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
        raise ValueError(f"expected a name, not {quote(value)}.")
    return str(int(value) if value == int(value) else value)


def _flag(value: object) -> bool:
    if (flag := truth(value)) is None:
        raise ValueError(f"{quote(value)} is neither yes nor no. Write true or false.")
    return flag


def _choice(value: Any, choices: tuple[Any, ...], vocabulary: Vocabulary) -> Any:
    word = value if value in vocabulary.words else vocabulary.find(parse_text(value))
    if word is None and choices == (1,):  # a `format` field
        raise ValueError(
            f"this release reads format 1, not {quote(value)}. A newer release may have written it."
        )
    if word is None:
        listed = ", ".join(map(quote, choices))
        raise ValueError(
            f"{quote(value)} is not one of {listed}.{did_you_mean(str(value), vocabulary.words)}"
        )
    return choices[vocabulary.words.index(word)]


@cache
def layout(model: type[BaseModel]) -> tuple[Vocabulary, dict[str, Parser]]:
    hints = get_type_hints(model, include_extras=True)
    parsers = {field.alias or name: _parser(hints[name]) for name, field in model.model_fields.items()}
    return Vocabulary(parsers), parsers


@cache
def _text_fields(model: type[BaseModel]) -> set[str]:
    return {name for name, parser in layout(model)[1].items() if parser is Cleaner.text}


def _parser(kind: Any) -> Parser:
    origin, inner = get_origin(kind), get_args(kind)
    if kind is ClockTime:
        return lambda _, value, place: parse_clock(value)
    if kind is Day or kind is LocalTime:
        return Cleaner.day if kind is Day else Cleaner.moment
    if origin is Annotated or (origin in (Union, UnionType) and inner[1:] == (NoneType,)):
        return _parser(inner[0])
    if origin is Literal:
        vocabulary = Vocabulary(map(str, inner))
        return lambda _, value, place: _choice(value, inner, vocabulary)
    if origin in (tuple, list):
        return partial(Cleaner.entries, parse=_parser(inner[0]))
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return partial(Cleaner.record, model=kind)
    simple: dict[Any, Parser] = {
        str: Cleaner.text,
        bool: lambda _, value, place: _flag(value),
        int: Cleaner.number,
        float: Cleaner.number,
    }
    return simple.get(kind, lambda _, value, place: value)
