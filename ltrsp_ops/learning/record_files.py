"""Reading the JSON files that training writes."""

from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from ltrsp_ops.domain.record import Record
from ltrsp_ops.errors import InputError

Stored = TypeVar("Stored", bound=Record)


def read_record(path: Path, kind: type[Stored], noun: str, most_megabytes: int) -> Stored:
    subject = f"The {noun} {path}"
    try:
        if not path.is_file() or path.stat().st_size > most_megabytes * 10**6:
            raise InputError(f"{subject} is damaged: it is missing, or over {most_megabytes} MB.")
        return kind.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    except OSError as error:
        raise InputError(f"{subject} cannot be read: {error.strerror}.") from error
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["loc"] == ("format",):
            raise InputError(f"{subject} has a format that this release does not know.") from error
        cause = " ".join([*map(str, fault["loc"]), fault["msg"].removeprefix("Value error, ")])
        raise InputError(f"{subject} is damaged: {cause}.") from error
