"""JSON text to nested data, refusing what Python's parser would lose or choke on."""

import json
import re
from collections import Counter
from typing import Any

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.text.encoding import IncompleteFileError
from ltrsp_ops.text.spelling import printable, quote

_HALF_A_VALUE = re.compile(r"(?:tr?u?|fa?l?s?|nu?l?|-|\.|[eE][-+]?|\\?u[0-9a-fA-F]{0,4})?\s*")
_TELLTALES = {"a week": {"sites", "trucks"}, "a plan": {"week", "routes"}, "an event": {"type", "at"}}


class Repeated(str):
    """The name of a field that an object gives more than once."""

    __slots__ = ()


def parse_json(text: str, source: str) -> dict[str, Any]:
    source = printable(source)
    if not text.strip():
        raise IncompleteFileError(f"{source}: the file is empty.")
    if text.count("{") + text.count("[") > limits.JSON_GROUPS:
        raise InputError(f"{source}: holds more than the limit of {limits.JSON_GROUPS:,} objects and lists.")
    try:
        document = json.loads(text, object_pairs_hook=_fields, strict=False)
    except json.JSONDecodeError as error:
        raise _syntax_error(error, source) from None
    except (ValueError, RecursionError):
        raise InputError(f"{source}: holds a number or a nesting far beyond the limits.") from None
    if _is_nested_too_deep(document):
        raise InputError(f"{source}: nested deeper than the limit of {limits.NESTING} levels.")
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if not isinstance(document, dict):
        raise InputError(f"{source}: must hold one JSON object, {{...}}, not {quote(document)}.")
    return document


def refuse_other_kind(document: dict[str, Any], wanted: str, source: str) -> None:
    """A file given in the wrong place gets one message, rather than one for each field."""
    kinds = [kind for kind, marks in _TELLTALES.items() if document.keys() >= marks]
    if kinds and wanted not in kinds:
        raise InputError(
            printable(f"{source}: this is {kinds[0]}, not {wanted}. Check the order of the files.")
        )


def _is_nested_too_deep(document: object) -> bool:
    level = [document]
    for _ in range(limits.NESTING):
        groups = (
            each.values() if type(each) is dict else each for each in level if isinstance(each, dict | list)
        )
        level = [part for group in groups for part in group if type(part) is dict or type(part) is list]
    return bool(level)


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    counts = Counter(name for name, _ in pairs)
    return {Repeated(name) if counts[name] > 1 else name: value for name, value in pairs}


def _syntax_error(error: json.JSONDecodeError, source: str) -> InputError:
    rest = error.doc[error.pos :]
    begun = error.doc.lstrip()[:1] in "{["
    if begun and (error.msg.startswith("Unterminated") or _HALF_A_VALUE.fullmatch(rest)):
        return IncompleteFileError(
            f"{source}: the JSON stops short at line {error.lineno}. "
            "The file was cut off, or lacks a closing bracket or quote."
        )
    if error.msg == "Extra data" and rest[0] in "{[":
        remedy = "Keep one object in a file."
    elif rest.startswith(("//", "/*", "#")):
        remedy = 'JSON has no comments: remove it, or put the text in a field "note".'
    elif rest[:1] in ",]}" and error.doc[: error.pos + 1].rstrip("]}").rstrip().endswith(","):
        remedy = "Remove the comma after the last entry."
    elif rest[:1] in "'“”‘«":
        remedy = 'Use straight double quotes (").'
    else:
        remedy = "Look for a missing comma or quote, or a decimal comma outside quotes."
    near = quote(rest.partition("\n")[0][:20])
    return InputError(f"{source}: line {error.lineno}, column {error.colno}: not JSON near {near}. {remedy}")
