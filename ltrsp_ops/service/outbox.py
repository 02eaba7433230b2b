"""Answers, as `outbox/<event id>.json`."""

import hashlib
import json
import re
import sys
from pathlib import Path

from ltrsp_ops.files import write_atomically

_WINDOWS_FORBIDS = '<>:"|?*' if sys.platform == "win32" else ""
# The percent sign is escaped too, so that two ids never share a name.
_UNSAFE = re.compile(rf"^\.|[/\\%\x00-\x1f\x7f-\x9f\ud800-\udfff{_WINDOWS_FORBIDS}]")
_LONGEST_NAME_BYTES = 240


def answer_name(event_id: str) -> str:
    """The id itself, unless it could leave the folder, hide the file or overrun a file name."""
    name = _UNSAFE.sub(lambda unsafe: _percent_encoded(unsafe.group()), event_id)
    if len(name.encode()) > _LONGEST_NAME_BYTES:
        start = name.encode()[: _LONGEST_NAME_BYTES - 40].decode(errors="ignore")
        name = f"{start}%%{hashlib.sha256(name.encode()).hexdigest()[:16]}"
    return f"{name}.json"


def write_answer(outbox: Path, event_id: str, document: object) -> Path:
    path = outbox / answer_name(event_id)
    write_atomically(path, json.dumps(document, indent=1, allow_nan=False) + "\n")
    return path


def _percent_encoded(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))
