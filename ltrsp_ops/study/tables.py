"""A study's findings as CSV files."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from ltrsp_ops.files import write_atomically
from ltrsp_ops.study.findings import Comparison, Findings
from ltrsp_ops.study.metrics import METRICS


def write_tables(findings: Findings, folder: Path, prefix: str) -> None:
    runs = (
        (run.size, run.event, run.event_type, run.strategy, *run.metrics.values()) for run in findings.runs
    )
    _write(folder / f"{prefix}runs.csv", ("week", "event", "event_type", "strategy", *METRICS), runs)
    weeks = (
        (size, strategy, *means.values())
        for strategy, sizes in findings.weeks.items()
        for size, means in sizes.items()
    )
    _write(folder / f"{prefix}weeks.csv", ("week", "strategy", *METRICS), weeks)
    summary = (
        (scope, strategy, *means.values())
        for scope, strategies in (("all", findings.general), ("weekly", findings.weekly))
        for strategy, means in strategies.items()
    )
    _write(folder / f"{prefix}summary.csv", ("weeks", "strategy", *METRICS), summary)
    _write(folder / f"{prefix}wilcoxon.csv", Comparison._fields, findings.comparisons)


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    write_atomically(path, text.getvalue())
