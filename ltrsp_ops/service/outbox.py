"""Answers, as `outbox/<event id>.json`."""

import json
import os
from pathlib import Path

from ltrsp_ops.files import write_atomically, writing_to
from ltrsp_ops.outputs import file_name


def answer_name(event_id: str, *, hashed: bool = False) -> str:
    return file_name(event_id, ".json", hashed=hashed)


def write_answer(folder: Path, event_id: str, document: object) -> Path:
    """Where the disk ignores case, an id must not overwrite the answer to its twin in another case."""
    path = folder / answer_name(event_id)
    with writing_to(folder):
        if os.path.lexists(path) and path.name not in os.listdir(folder):
            path = folder / answer_name(event_id, hashed=True)
    write_atomically(path, json.dumps(document, indent=1, allow_nan=False) + "\n")
    return path
