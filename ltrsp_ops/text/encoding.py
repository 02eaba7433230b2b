"""The one place where bytes become text."""

import codecs
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import why_unreadable
from ltrsp_ops.text.spelling import printable, quote

Warn = Callable[[str], None]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Excel writes as "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)" in western locales.
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS code page 850"}
# Text copied from a manual or a chat. The first line stays, empty, so that lines keep their numbers.
_CODE_FENCE = re.compile(r"```\w* *(\n.*\n)```\s*", re.DOTALL)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# Western words have few accented letters in a row. Other alphabets have nothing else.
_LONGEST_ACCENT_RUN = 3
_USUAL_LETTERS = frozenset("àâäçéèêëîïôöùûüÿœæáíóúñãõåøßÉ°’«»\xa0")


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
    source = printable(source)
    if any(mark.startswith(content) for mark, _ in _MARKS):
        return ""  # at most a byte-order mark
    declared = _declared_encoding(content)
    if not declared and b"\x00" in content.rstrip(b"\x00"):
        line = content.count(b"\n", 0, content.index(b"\x00")) + 1
        raise InputError(f"{source}: line {line}: a null byte, so not a text file. Save it as UTF-8 text.")
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if error.end == len(content) and _stops_inside_character(error, declared):
            raise IncompleteFileError(f"{source}: stops in the middle of a character.") from None
        if declared not in (None, "utf-8"):
            raise InputError(f"{source}: damaged Unicode text. Save it again as UTF-8.") from None
        text = _decode_code_page(content, source, warn)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _CODE_FENCE.fullmatch(text)
    return fenced[1] if fenced else text


def _declared_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: Latin text leaves every other byte zero.
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _stops_inside_character(error: UnicodeDecodeError, declared: str | None) -> bool:
    cut_short = error.reason in ("unexpected end of data", "truncated data")
    # A lone "é" at the end of a Windows file looks like half a UTF-8 character.
    return cut_short and (declared is not None or error.object.lstrip().startswith(b"{"))


def _decode_code_page(content: bytes, source: str, warn: Warn | None) -> str:
    """What is valid UTF-8 stays so, since a file that two programs wrote to holds both."""
    text = content.decode("utf-8", "surrogateescape")
    strays = list(islice(_STRAY_BYTES.finditer(text), 1000))
    sample = "".join(stray[0] for stray in strays).encode("utf-8", "surrogateescape")
    if any(len(stray[0]) > _LONGEST_ACCENT_RUN for stray in strays):
        line = text.count("\n", 0, strays[0].start()) + 1
        raise InputError(f"{source}: line {line}: neither UTF-8 nor a western code page. Save it as UTF-8.")
    page = max(_CODE_PAGES, key=lambda page: _plausibility(sample.decode(page, "replace")))
    letters = {0xDC00 + byte: bytes([byte]).decode(page, "replace") for byte in range(128, 256)}
    text, first = text.translate(letters), strays[0].start()
    if warn:
        word = text[max(0, first - 12) : first].rpartition("\n")[2] + text[first : first + 12].splitlines()[0]
        warn(
            f"{source}: not UTF-8, so read as {_CODE_PAGES[page]}, which gives {quote(word)}. "
            "If accents look wrong, save it as UTF-8."
        )
    return text


def _plausibility(accents: str) -> int:
    """Ties go to Windows-1252, which is listed first."""
    return sum(2 * (letter in _USUAL_LETTERS) or letter.lower() in _USUAL_LETTERS for letter in accents)
