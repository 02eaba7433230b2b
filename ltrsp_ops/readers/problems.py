"""Everything that is wrong with one input, gathered so that it is reported at once."""

from collections import Counter
from collections.abc import Callable, Iterable

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.vocabulary import COMMON_TITLES
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import did_you_mean, printable, quote, some_of

Place = tuple[str | int, ...]  # field names and list positions, from the top of a document down
Locate = Callable[[Place], str]

MOST_SHOWN = 200
MOST_REPEATS = 5
RENAME = "If it is your own, rename it."


class Problems:
    def __init__(self, source: str, warn: Warn, locate: Locate) -> None:
        self.source = printable(source)
        self.locate = locate
        self.refuse_strangers = False
        self.keep_strangers = False
        self._warn = warn
        self._faults: list[tuple[Place, str]] = []
        self._places: set[Place] = set()
        self._notices: set[str] = set()
        self._hints: dict[tuple[str, str], str] = {}

    def __bool__(self) -> bool:
        return bool(self._faults)

    def add(self, place: Place, text: str) -> None:
        field = next((step for step in reversed(place) if isinstance(step, str)), "")
        if field in COMMON_TITLES and RENAME not in text and not text.startswith(("missing", "duplicate")):
            text += f" If {quote(field)} means something of your own, rename it."
        self._faults.append((place, text))
        self._places.add(place)
        if len(self._faults) >= limits.ERRORS:
            self.raise_any()

    def limit(self, place: Place, count: int, what: str, most: int) -> None:
        """Stops reading at once if there are too many of something."""
        if count > most:
            self.add(place, f"{count:,} {what} are more than the limit of {most:,}.")
            self.raise_any()

    def excuse(self, place: Place) -> None:
        """Note that a fault reported elsewhere explains whatever is wrong here."""
        self._places.add(place)

    def covers(self, place: Place) -> bool:
        return any(place[:depth] in self._places for depth in range(1, len(place) + 1))

    def unknown(self, place: Place, what: str, name: str, choices: Iterable[str]) -> None:
        if (what, name) not in self._hints:
            # Each hint scans every id, so those that will not be shown are not worked out.
            self._hints[what, name] = _hint(name, list(choices)) if len(self._hints) < MOST_SHOWN else ""
        self.add(place, f"unknown {what} {quote(name)}.{self._hints[what, name]}")

    def is_new_topic(self, topic: str) -> bool:
        return topic not in self._notices and len(self._notices) < MOST_SHOWN

    def notice(self, place: Place, text: str, topic: str | None = None) -> None:
        """Warn once per topic, at the first place where it comes up."""
        if self.is_new_topic(topic or text):
            self._notices.add(topic or text)
            self._warn(f"{self.source}: {self._line(place, text)}")

    def raise_any(self) -> None:
        if len(self._faults) == 1:
            raise InputError(f"{self.source}: {self._line(*self._faults[0])}")
        if self._faults:
            at_least = "at least " * (len(self._faults) >= limits.ERRORS)
            heading = f"{self.source} has {at_least}{len(self._faults):,} errors:"
            raise InputError("\n  ".join([heading, *self._lines()]))

    def _lines(self) -> list[str]:
        tables = list(dict.fromkeys(place[0] for place, _ in self._faults if len(place) > 1))
        rank = {table: number for number, table in enumerate(tables)}
        faults = sorted(self._faults, key=lambda fault: _reading_order(fault[0], rank))
        totals = Counter((place[-1:], text) for place, text in faults)
        seen: Counter[tuple[Place, str]] = Counter()
        lines: list[str] = []
        for place, text in faults:
            same = place[-1:], text
            seen[same] += 1
            if seen[same] > MOST_REPEATS:
                continue
            if len(lines) == MOST_SHOWN:
                return [*lines, f"Only the first {MOST_SHOWN} are shown."]
            more = totals[same] - MOST_REPEATS if seen[same] == MOST_REPEATS else 0
            others = f" The same in {more:,} more place{'s' * (more > 1)}." if more else ""
            lines.append(self._line(place, text + others))
        return lines

    def _line(self, place: Place, text: str) -> str:
        where = self.locate(place)
        return printable(f"{where}: {text}" if where else text)


def _hint(name: str, choices: list[str]) -> str:
    return did_you_mean(name, choices) or (f" Choose from {some_of(choices)}." if choices else "")


def _reading_order(place: Place, rank: dict[str | int, int]) -> tuple[int, int]:
    if len(place) < 2:
        return -1, 0
    return rank[place[0]], place[1] if isinstance(place[1], int) else -1


def locate_in(document: object) -> Locate:
    """Places in nested data, such as `trucks, entry 3 (T03), payload_t`."""

    def locate(place: Place) -> str:
        parts, node = [], document
        for step in place:
            if isinstance(step, str):
                node = node.get(step) if isinstance(node, dict) else None
                parts.append(step[:60])
            else:
                node = node[step] if isinstance(node, list) and step < len(node) else None
                parts.append(f"entry {step + 1}{_label(node)}")
        return ", ".join(parts)

    return locate


def _label(entry: object) -> str:
    keys = ("id", "truck", "day", "from", "to", "block", "mill")
    names = [entry.get(key) for key in keys] if isinstance(entry, dict) else []
    shown = " ".join(str(name)[:30] for name in names if isinstance(name, str | int))
    return f" ({shown})" if shown.strip() else ""
