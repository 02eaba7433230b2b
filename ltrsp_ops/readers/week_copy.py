"""A week in another form, written only if it reads back as the same week."""

from collections.abc import Iterator
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.outputs import write_output
from ltrsp_ops.readers.problems import Place, locate_in
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.readers.week_writer import write_week
from ltrsp_ops.text.spelling import printable

_REMEDY = "Change that, or write the week as .json."


def copy_week(week: Week, path: Path, *, force: bool) -> list[Path]:
    """A table cannot hold every name: a row that begins with `Total` is skipped, and `n/a` is no value."""
    if path.suffix.lower() != ".json":
        with TemporaryDirectory(prefix="ltrsp-") as scratch:
            write_week(week, trial := Path(scratch, "week" if path.is_dir() else f"week{path.suffix}"))
            try:
                copy = read_week(trial, lambda _: None)
            except InputError as error:
                cause = str(error).replace(str(trial), "The copy")
                raise InputError(f"{printable(str(path))} would not read back. {_REMEDY}\n{cause}") from None
            workbook = trial.read_bytes() if trial.is_file() and path.suffix.lower() == ".xlsx" else None
        before, after = (each.model_dump(mode="json", exclude={"own_columns"}) for each in (week, copy))
        for place in _differences(before, after, ()):
            raise InputError(printable(f"{path} cannot hold {locate_in(before)(place)} as it is. {_REMEDY}"))
        if workbook:  # slow to make a second time
            write_output(path, workbook, force=force)
            return [path]
    return write_week(week, path, force=force)


def _differences(one: Any, other: Any, place: Place) -> Iterator[Place]:
    if isinstance(one, dict) and isinstance(other, dict):
        for name in one:
            yield from _differences(one[name], other[name], (*place, name))
    elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        for number, pair in enumerate(zip(one, other, strict=True)):
            yield from _differences(*pair, (*place, number))
    elif one != other and not (type(one) is type(other) is float and isclose(one, other, abs_tol=1e-9)):
        yield place  # a workbook keeps 15 digits
