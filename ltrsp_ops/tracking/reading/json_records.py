"""Positions and tickets in JSON, however a provider nests them: each is flattened to a row of a table."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.text.encoding import IncompleteFileError
from ltrsp_ops.text.spelling import field_key, quote
from ltrsp_ops.tracking.reading.collector import Collector, name_in
from ltrsp_ops.tracking.reading.columns import TIMES, WEIGHTS, field_of, find_columns
from ltrsp_ops.tracking.reading.tables import add_rows

_BETWEEN = re.compile(r"[\s,\[\]]*+")
# Groups whose places, times and names are not the truck's.
_ASIDE = re.compile(r"event|^logs$|driver|address|geofence|origin|landmark|pagination|trailer|network")
# Groups whose holder is an answer or a page, not a vehicle.
_ENVELOPES = {"data", "result", "results", "items", "records", "rows", "features", "tickets"}
_OF_A_VEHICLE = {"name": "vehicle name", "number": "vehicle number", "id": "provider key"}
_GROUPS = dict, list
_MEASURED = {"lat", "lon", *WEIGHTS}

Fields = dict[str, Any]


def read_json(text: str, stem: str, collector: Collector) -> None:
    add_documents(_documents(text, collector.source), collector, stem)


def add_documents(documents: Iterable[Any], collector: Collector, stem: str = "") -> None:
    tables: dict[tuple[str, ...], list[tuple[Any, ...]]] = defaultdict(list)  # each row ends in its number
    count, stranger = 0, None
    for document in documents:
        if not isinstance(document, dict):
            raise InputError(
                f"{collector.source}: record {count + 1}: expected {{...}}, not {quote(document)}."
            )
        try:
            for fields in _records(document, collector.records.aliases):
                count += 1
                tables[tuple(fields)].append((*fields.values(), count))
        except RecursionError:
            raise InputError(f"{collector.source}: holds a nesting far beyond the limits.") from None
        if not (count or stranger) and _has_content(document):
            stranger = document
    if stranger and not (count or collector.records.aliases):
        tables[tuple(stranger)] = [(1,)]
    for titles, rows in tables.items():
        try:
            columns = find_columns(titles)
        except ValueError as error:
            if 2 * len(rows) < count and not any(field_of(title) in WEIGHTS for title in titles):
                for row in rows:
                    collector.skip(f"record {row[-1]}", str(error))
                continue
            hint = " For an event, use `ltrsp recover`." if {"type", "at"} <= set(titles) else ""
            raise InputError(f"{collector.source}: record {rows[0][-1]}: {error}{hint}") from None
        where = [f"record {row[-1]}" for row in rows].__getitem__
        add_rows(collector, columns, rows, where, stem, "UTC" if columns.is_traccar else "")


def _has_content(document: Fields) -> bool:
    """Not so a socket's `{}`, its events, or an answer with an empty list."""
    is_empty = any(value == [] for value in document.values())
    return not is_empty and any(not _ASIDE.search(field_key(key)) for key in document)


def _records(node: Fields, aliases: dict[str, list[str]]) -> Iterator[Fields]:
    return (fields for fields in _flattened(node, aliases) if _is_measured(fields))


def _flattened(node: Fields, aliases: dict[str, list[str]]) -> list[Fields]:
    """The records within an object, each with what the object says of them; or else its own known fields."""
    groups = {key: value for key, value in node.items() if type(value) in _GROUPS}
    own = {key: node[key] for key in _known(tuple(node)) if key not in groups}
    if "uniqueId" in node and "id" in node and not _is_measured(own):  # one of Traccar's devices
        aliases[name_in(node["id"])] = list(
            filter(None, (name_in(node.get(key)) for key in ("uniqueId", "name")))
        )
        return []
    if node.get("type") == "Point" and isinstance(place := node.get("coordinates"), list):  # GeoJSON
        return [dict(zip(("lon", "lat"), map(str, place), strict=False))]
    inner: list[tuple[str, Fields]] = []
    for key, value in groups.items():
        if _ASIDE.search(field_key(key)):
            continue
        if isinstance(value, list):
            found = (_records(each, aliases) for each in value if isinstance(each, dict))
            inner += [] if _is_measured(own) else [(key, fields) for records in found for fields in records]
            continue
        for fields in _flattened(value, aliases):
            if _is_measured(fields) and _has(fields, TIMES) and not _is_measured(own):
                inner.append((key, fields))
            elif fields or field_of(key):
                own |= {title: cell for title, cell in _under(key, value, fields).items() if title not in own}
    return [_within(own, key, fields) for key, fields in inner] or [own]


def _under(key: str, group: Fields, fields: Fields) -> Fields:
    """A group's fields as its holder's: `"device": {"id": 7}` is a device id, `"mill": {...}` a mill."""
    field, labels = field_of(key), [fields[name] for name in _OF_A_VEHICLE if fields.get(name) is not None]
    rest = {title: cell for title, cell in fields.items() if field_of(title) != "label"}
    if field in ("truck", "unit") or field_key(key) == "currentvehicle":
        names = {title: fields[name] for name, title in _OF_A_VEHICLE.items() if name in fields}
        return names | {title: cell for title, cell in rest.items() if field_of(title) == "truck"}
    if field in WEIGHTS and isinstance(value := group.get("value", group.get("amount")), str | int | float):
        return {key: value} | rest
    if field in ("site", "product", "number") and not (key == "location" and _is_measured(fields)):
        return {key: fields.get("id", labels[0])} if labels else {}
    return fields if key == "properties" else rest


def _within(holder: Fields, key: str, record: Fields) -> Fields:
    """What holds a truck's positions is that truck, so its name and id are the truck's."""
    taken = set(map(field_of, record)) - {"truck", "label"} | set(TIMES if _has(record, TIMES[:3]) else ())
    is_vehicle = key not in _ENVELOPES and not _has(record, WEIGHTS)
    if field_of(key) == "truck":
        record = {_OF_A_VEHICLE.get(title, title): cell for title, cell in record.items()}
    named = {_OF_A_VEHICLE.get(title, title) if is_vehicle else title: cell for title, cell in holder.items()}
    return {title: cell for title, cell in named.items() if field_of(title) not in (*taken, "label")} | record


@lru_cache(maxsize=256)
def _known(keys: tuple[str, ...]) -> list[str]:
    return list(filter(field_of, keys))


def _is_measured(fields: Fields) -> bool:
    return not _MEASURED.isdisjoint(map(field_of, fields))


def _has(fields: Fields, names: Iterable[str]) -> bool:
    return not set(names).isdisjoint(map(field_of, fields))


def _documents(text: str, source: str) -> Iterator[Any]:
    """The objects of a list, or of a log with one to a line, one at a time so that few are in memory."""
    decoder, place = json.JSONDecoder(strict=False), 0
    cut_off = IncompleteFileError(f"{source}: the JSON stops short. The file was cut off: export it again.")
    if text[:1000].lstrip().startswith("[") and not text[-1000:].rstrip().endswith("]"):
        raise cut_off
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        try:
            document, place = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated") or "}" not in text[error.pos :]:
                raise cut_off from None
            raise InputError(
                f"{source}: line {error.lineno}, column {error.colno}: not JSON. "
                "Look for a missing comma or quote."
            ) from None
        except (ValueError, RecursionError):
            raise InputError(f"{source}: holds a number or a nesting far beyond the limits.") from None
        yield document
