"""Reading `ltrsp.toml`."""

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
    fields = _parse(
        unicodedata.normalize("NFC", read_text(path, warn)).replace("\xa0", " ").split("\n"), source
    )
    for text in _texts(fields):
        if re.search(r"[\t\n\r\b\f]", text.strip()):
            raise InputError(
                f"{source}: {quote(text)} holds a control character, because a backslash inside double "
                "quotes starts an escape. Put a Windows path in single quotes."
            )
    return read_record(Settings, fields, source, warn)


def _parse(lines: list[str], source: str) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(error, lines, source)) from None
    except (ValueError, RecursionError):
        raise InputError(f"{source}: holds a number or a nesting far beyond the limits.") from None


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
        remedy = (
            f'{printable(cause)}. Write name = value, as in budget = 2.5, by = "drivers" or train = true.'
        )
    return f"{source}: line {number}: cannot read {quote(lines[number - 1].strip())}. {remedy}"


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
