"""A rehearsal as it is written beside its policy."""

from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, Field

from ltrsp_ops.domain.record import Record
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.learning.record_files import read_record

MOST_MEGABYTES = 50


class RehearsalFile(Record):
    # Older files also hold single routes and prices, which no search uses.
    model_config = ConfigDict(extra="ignore")

    format: Literal[1] = 1
    patches: PatchBook = Field(default_factory=PatchBook)


def rehearsal_path(policy: Path) -> Path:
    return policy.with_suffix(".rehearsal.json")


def read_rehearsal(path: Path) -> PatchBook:
    return read_record(path, RehearsalFile, "rehearsal", MOST_MEGABYTES).patches
