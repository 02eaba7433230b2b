"""Matching names as people type them, and showing them safely in messages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property, lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_PUNCTUATION = str.maketrans("’‘–—‑", "''---")
_QUOTED_LENGTH = 60


def tidy(text: str) -> str:
    """Without spaces around it or invisible marks, and with accents composed."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE).replace("\xa0", " ")).strip()


def fold_case(text: str) -> str:
    return " ".join(tidy(text).casefold().split())


def fold(text: str) -> str:
    """Without differences of letter case, spacing, accents or typography."""
    letters = unicodedata.normalize("NFKD", fold_case(text).translate(_PUNCTUATION))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def field_key(text: str) -> str:
    """What `Payload (t)`, `payload_t` and `payloadT` have in common."""
    return re.sub(r"[\W_]+", "", fold(text))


def printable(text: str) -> str:
    """With control codes spelt out, so that they cannot act on a terminal."""
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() or letter in "\xa0\u202f" else ascii(letter)[1:-1] for letter in text
    )


def quote(value: object) -> str:
    """A user's value as a message shows it."""
    if isinstance(value, list | tuple | dict):
        return "a group of fields" if isinstance(value, dict) else "a list"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = printable(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "…")
    return f'"{text}"' if isinstance(value, str) else text


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches

    by_key = {field_key(choice): choice for choice in choices}
    key = field_key(word[:_QUOTED_LENGTH])
    # Swapped letters, and the letter O for a zero, score badly in short ids.
    letters = sorted(key.replace("o", "0"))
    slips = [
        other for other in by_key if len(other) == len(key) and sorted(other.replace("o", "0")) == letters
    ]
    matches = get_close_matches(key, slips, 1, 0) or get_close_matches(key, by_key, 1, cutoff)
    return by_key[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    match = closest(word, choices)
    return f" Did you mean {quote(match)}?" if match else ""


def some_of(names: Iterable[str], most: int = 8) -> str:
    listed = [printable(name) for name in names]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


class Names:
    """Ids that can be looked up despite letter case, spacing, accents or lost leading zeros.

    `full_names` gives some ids a second name, which finds an id if only that one has it.
    """

    def __init__(self, ids: Iterable[str], full_names: dict[str, str] | None = None) -> None:
        self._full_names = full_names or {}
        self.ids = list(dict.fromkeys(ids))
        self._found: dict[str, str | None] = {name: name for name in self.ids}

    def find(self, name: str) -> str | None:
        if name not in self._found:
            key = name_key(name)
            matches = self._by_case.get(fold_case(name)) or self._by_key.get(key, [])
            self._found[name] = matches[0] if len(matches) == 1 else None
        return self._found[name]

    @cached_property
    def _by_case(self) -> dict[str, list[str]]:
        return _group(map(fold_case, self.ids), self.ids)

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        named = _group(map(name_key, self._full_names.values()), list(self._full_names))
        return named | _group(map(name_key, self.ids), self.ids)


def name_key(name: str) -> str:
    """Spreadsheets turn the id 007 into 7 or 7.0, and put an apostrophe before text that is no formula."""
    folded = fold(name).removeprefix("'").removesuffix(".")
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", folded[:_QUOTED_LENGTH])
    return number[1] if number and len(folded) <= _QUOTED_LENGTH else folded


def _group(keys: Iterable[str], ids: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, name in zip(keys, ids, strict=True):
        groups.setdefault(key, []).append(name)
    return groups
