"""A rehearsal as it is written beside its policy."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Record
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.learning.record_files import read_record

MOST_MEGABYTES = 50


class RehearsalFile(Record):
    format: Literal[1] = 1
    patches: PatchBook = Field(default_factory=PatchBook)
    # Older files have these too. They are read, but no search uses them.
    places: object = Field(default=None, exclude=True)
    routes: object = Field(default=None, exclude=True)
    calls: object = Field(default=None, exclude=True)
    tonne_prices: object = Field(default=None, exclude=True)
    loader_prices: object = Field(default=None, exclude=True)


def rehearsal_path(policy: Path) -> Path:
    return policy.with_suffix(".rehearsal.json")


def read_rehearsal(path: Path) -> PatchBook:
    return read_record(path, RehearsalFile, "rehearsal", MOST_MEGABYTES).patches
