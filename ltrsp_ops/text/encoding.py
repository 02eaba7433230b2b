"""The one place where bytes become text."""

import re
from collections.abc import Callable
from pathlib import Path

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import why_unreadable
from ltrsp_ops.text.spelling import printable, quote

Warn = Callable[[str], None]

# Mac Roman and DOS 850 are left out: with them, one short French Windows file in eight is misread.
_NARROW = ["utf_8", "cp1252"]
# Any bytes are some Chinese text in UTF-16, so it is offered only for a file with the zeros of Latin text.
_WIDE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]


class IncompleteFileError(InputError):
    """A file that is empty or stops short, and so may still be being written."""


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(printable(f"{path}: no such file. Check the name and the folder.")) from None
    except OSError as error:
        raise InputError(printable(f"{path}: cannot be read: {why_unreadable(error, path)}")) from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(printable(f"{path}: larger than the limit of {limits.FILE_BYTES >> 20} MB."))
    return content


def read_text(path: Path, warn: Warn | None = None) -> str:
    return decode(read_bytes(path), str(path), warn)


def decode(content: bytes, source: str, warn: Warn | None = None) -> str:
    """Text with no byte-order mark and `\\n` line ends. A code page is a guess, so `warn` hears of it."""
    text = content.decode(errors="replace")
    if "\ufffd" in text or "\x00" in text.rstrip("\x00"):
        from charset_normalizer import from_bytes

        allowed = _WIDE if "\x00" in text.rstrip("\x00") else _NARROW
        match = from_bytes(content, cp_isolation=allowed, preemptive_behaviour=False).best()
        if match is None:
            known = "is cut short, or is not text in Unicode or Windows-1252"
            raise IncompleteFileError(printable(f"{source}: {known}. Save it as UTF-8."))
        text = str(match)
        if warn and match.encoding == "cp1252" and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w*", text)):
            read = f"not UTF-8, so read as Windows-1252, which gives {quote(word[0])}"
            warn(printable(f"{source}: {read}. If accents look wrong, save it as UTF-8."))
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if text.startswith("```"):  # copied from a manual, with its fence; the lines keep their numbers
        text = re.sub(r"\A```\w*|```\s*\Z", "", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
