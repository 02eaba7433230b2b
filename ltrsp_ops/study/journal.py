"""Finished work, one JSON line each, so that a study goes on where it stopped."""

from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ltrsp_ops.files import writing_to
from ltrsp_ops.study.floors import Floor
from ltrsp_ops.study.trial import Run

Line = TypeVar("Line", Run, Floor)


def read_journal(path: Path, kind: type[Line]) -> dict[object, Line]:
    """By key. A line that a kill cut short is left out, and its work is done again."""
    lines: dict[object, Line] = {}
    for text in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError):
            line = kind.model_validate_json(text)
            lines[line.key] = line
    return lines


def append_to_journal(path: Path, line: Run | Floor) -> None:
    with writing_to(path), path.open("a", encoding="utf-8") as file:
        # The newline comes first, so that this line never joins one that was cut short.
        file.write(f"\n{line.model_dump_json()}")
