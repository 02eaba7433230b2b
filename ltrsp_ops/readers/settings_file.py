"""Reading `ltrsp.toml`, as forgiving as the other readers about how it was typed and saved."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.validation import read_record
from ltrsp_ops.settings import SETTINGS_FILE, Settings
from ltrsp_ops.text.encoding import Warn, read_text
from ltrsp_ops.text.spelling import printable, quote

_PLACE = re.compile(r"(?P<cause>.*) \(at (?:line (?P<line>\d+), column \d+|end of document)\)", re.DOTALL)
# `time = 9h10`, `max changes = 3`, `budget = 12,5`, `engine = “arcs”`: not TOML, but not in doubt either.
_LOOSE_SETTING = re.compile(
    r"""\s*(?P<key>\w[\w -]*?)\s*=\s*["“«]?\s*(?P<value>[^][{}"“”«»'\\#=]+?)\s*["”»]?\s*(?:\s\#.*)?"""
)
_LOOSE_SECTION = re.compile(r"\s*\[\s*(?P<name>\w[\w -]*?)\s*]\s*(?:#.*)?")
_LONGEST_LOOSE_LINE = 200


def read_settings(home: Path, warn: Warn = lambda _: None) -> Settings:
    """The defaults if there is no file."""
    path = home / SETTINGS_FILE
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return Settings.model_construct()
    except OSError:
        pass  # reading it gives the message
    source = printable(str(path))
    fields = _parse(unicodedata.normalize("NFC", read_text(path, warn)).split("\n"), source)
    for text in _texts(fields):
        if re.search(r"[\t\n\r\b\f]", text.strip()):
            raise InputError(
                f"{source}: {quote(text)} holds a control character, because a backslash inside double "
                "quotes starts an escape. Put a Windows path in single quotes."
            )
    return read_record(Settings, fields, source, warn)


def _parse(lines: list[str], source: str) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(map(_tightened, lines)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(error, lines, source)) from None
    except (ValueError, RecursionError):
        raise InputError(f"{source}: holds a number or a nesting far beyond the limits.") from None


def _tightened(line: str) -> str:
    """The line as TOML. A loose value becomes text, which is then read like a spreadsheet's cell."""
    if len(line) > _LONGEST_LOOSE_LINE or _is_toml(line):
        return line
    if setting := _LOOSE_SETTING.fullmatch(line):
        return " = ".join(json.dumps(part, ensure_ascii=False) for part in setting.groups())
    if section := _LOOSE_SECTION.fullmatch(line):
        return f'["{section["name"]}"]'
    return line.strip()


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _syntax_message(error: tomllib.TOMLDecodeError, lines: list[str], source: str) -> str:
    place = _PLACE.fullmatch(str(error))
    cause = place["cause"] if place else str(error)
    number = int(place["line"]) if place and place["line"] else len("\n".join(lines).rstrip().split("\n"))
    if cause.startswith("Cannot declare"):
        remedy = "The section is already in the file: put its settings under the first heading."
    elif cause.startswith("Cannot overwrite"):
        remedy = "The setting is given twice: keep one."
    elif "\\" in lines[number - 1]:
        remedy = "Put text with backslashes in single quotes."
    else:
        remedy = f'{printable(cause)}. Write name = value, with text in "straight quotes".'
    return f"{source}: line {number}: cannot read {quote(lines[number - 1].strip())}. {remedy}"


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
