"""Finished runs, one JSON line each, so that a study goes on where it stopped."""

from contextlib import suppress
from pathlib import Path

from ltrsp_ops.files import writing_to
from ltrsp_ops.study.trial import Key, Run


def read_runs(path: Path) -> dict[Key, Run]:
    """A line that a kill cut short is left out, and its run is made again."""
    runs = {}
    for line in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError):
            run = Run.model_validate_json(line)
            runs[run.key] = run
    return runs


def append_run(path: Path, run: Run) -> None:
    with writing_to(path), path.open("a", encoding="utf-8") as file:
        # The newline comes first, so that this run never joins a line that was cut short.
        file.write(f"\n{run.model_dump_json()}")
