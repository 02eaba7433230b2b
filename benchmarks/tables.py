"""Figures as Markdown, and their places in the manual."""

import math
import re
from collections.abc import Iterable, Sequence

from benchmarks.bench import Run
from benchmarks.process import BenchError


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def seconds(run: Run, key: str = "seconds") -> str:
    if run.get("capped") and key == "seconds":
        return f"over {math.floor(run[key])} s"
    return f"{run[key]:.2f} s" if run[key] < 10 else f"{run[key]:.1f} s"


def megabytes(run: Run) -> str:
    return f"{run['peak_mb']:,} MB"


def money(amount: float) -> str:
    return f"{amount:,.0f}"


def over_bound(total: float, bound: float) -> str:
    return f"{total / bound - 1:.2%}" if bound > 0 else "no bound"


def fill_in(page: str, section: str, text: str) -> str:
    """The page with `text` between the section's two markers."""
    opening, closing = f"<!-- bench {section} -->", "<!-- end -->"
    place = re.compile(f"{re.escape(opening)}.*?{closing}", re.DOTALL)
    if not place.search(page):
        raise BenchError(f"The page has no {opening} followed by {closing}.")
    return place.sub(lambda _: f"{opening}\n{text}\n{closing}", page)
