"""Every command that does not search, in the order of a week's work."""

import json
import shutil
from collections.abc import Container
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench, Run, ltrsp, write
from benchmarks.tables import megabytes, seconds, table

COPIES = 10
RECOVER = "recover event.json --work 0.2"  # not timed here: it gives the later commands a menu
LINES = (
    "--help",
    "convert week.json week.xlsx",
    "convert week.xlsx copy.json",
    "check week.json plan.json",
    "plan week.json --from plan.json",
    "status",
    "show --version 1",
    "export --format json",
    "export --format csv",
    "export --format x12",
    "report -o plan.html",
    "sheets",
    RECOVER,
    "show",
    "show 1",
    "report -o menu.html",
    "accept 1",
    "sheets --since 1",
    "diff 1 2",
    "history",
    "settle",
    "next-week --out next.json",
    "backup backup.zip",
    "restore backup.zip",
)


def section(bench: Bench) -> str:
    week = bench.real()
    runs = [
        bench.once(
            f"commands {week} {copies} {orders}", lambda c=copies, o=orders: _measure(bench, week, c, o)
        )
        for copies, orders in product((1, COPIES), (1, 2))
    ]
    rows = [
        (f"`{line}`", *(seconds(run["lines"][line], "cpu_seconds") for run in runs))
        for line in LINES
        if line != RECOVER
    ]
    peaks = (megabytes(max(run["lines"].values(), key=lambda each: each["peak_mb"])) for run in runs)
    headings = "Command", bench.label(week), "Orders doubled", "Ten times the size", "Orders doubled"
    return table(headings, [*rows, ("Most memory", *peaks)])


def _measure(bench: Bench, week: str, copies: int, orders: int) -> Run:
    with bench.home() as home:
        write_case(bench.case(week), home, copies, orders)
        lines = {
            line: ltrsp(
                home, *(home / word if word[-1].isalpha() and "." in word else word for word in line.split())
            ).figures
            for line in LINES
        }
    del lines[RECOVER]
    return {"seconds": sum(each["seconds"] for each in lines.values()), "lines": lines}


def write_case(case: Path, folder: Path, copies: int, orders: int) -> None:
    """Copies of the week side by side, with the same plan for `orders` times the orders and the wood."""
    week, plan = (json.loads((case / name).read_bytes()) for name in ("week.json", "plan.json"))
    for row in (*week["supply"], *week["demand"]):
        row["tonnes"] *= orders
    names = {row["id"] for row in (*week["sites"], *week["trucks"], *week.get("contractors", ()))}
    for document, file in ((week, "week.json"), (plan, "plan.json")):
        for key, rows in document.items():
            if isinstance(rows, list) and key != "days":
                document[key] = rows + [
                    row for copy in range(1, copies) for row in _renamed(rows, names, copy)
                ]
        write(folder / file, document)
    shutil.copyfile(case / "events" / "road-closure.json", folder / "event.json")


def _renamed(value: Any, names: Container[str], copy: int) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(each, names, copy) for key, each in value.items()}
    if isinstance(value, list):
        return [_renamed(each, names, copy) for each in value]
    return f"{value}-{copy}" if value in names else value
