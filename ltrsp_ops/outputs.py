"""Files that the user names, written without destroying what stands there."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path

from ltrsp_ops import system
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import MEMORY_FILE, longest_name_bytes, write_atomically, writing_to

_HEAD_BYTES = 4096
# The percent sign is escaped too, so that two ids never share a name.
_UNSAFE = r"^\.|[/\\%\x00-\x1f\x7f-\x9f\ud800-\udfff]"
# A device's name stays one whatever ending follows it.
_UNSAFE_ON_WINDOWS = r'[<>:"|?*]|^(?=(?:con(?:in\$|out\$)?|prn|aux|nul|(?:com|lpt)[0-9¹²³]) *(?:\.|$)).'


def file_name(text: str, suffix: str, *, hashed: bool = False, portable: bool = False) -> str:
    """The text itself, unless it could leave the folder, hide the file or overrun a file name.

    A `portable` name is also one that Windows takes, whatever system this is.
    """
    unsafe = f"{_UNSAFE}|{_UNSAFE_ON_WINDOWS}" if portable or system.WINDOWS else _UNSAFE
    name = re.sub(unsafe, lambda found: _percent_encoded(found.group()), text, flags=re.IGNORECASE)
    if hashed or len(name.encode()) > longest_name_bytes():
        start = name.encode()[: longest_name_bytes() - 40].decode(errors="ignore")
        name = f"{start}%%{hashlib.sha256(name.encode()).hexdigest()[:16]}"
    return name + suffix


def _percent_encoded(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def write_output(
    path: Path,
    content: str | bytes,
    *,
    force: bool = False,
    is_ours: Callable[[bytes], object] | None = None,
    private: bool = False,
) -> None:
    """A pipe or a device is written to, and a link is followed; neither is replaced by a file."""
    check_output(path, force=force, is_ours=is_ours)
    with writing_to(path):
        if path.exists() and not path.is_file():
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            write_atomically(path.resolve(), content, private=private)


def check_output(
    path: Path, *, force: bool = False, is_ours: Callable[[bytes], object] | None = None
) -> None:
    """Refuses a file with something in it, unless `is_ours` knows its first bytes as this command's own.

    `force` replaces any file but a memory.
    """
    with writing_to(path):
        head, real = b"", path.resolve()
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
        is_beside_memory = real.name.lower().startswith("ltrsp.") and real.with_name(MEMORY_FILE).exists()
    if is_beside_memory or head[8:12] == b"DUCK":
        raise InputError(f"{path} belongs to a database, and is never written over. Name another file.")
    if head and not force and not (is_ours and is_ours(head)):
        foreign = ", and is not an earlier output of this command" if is_ours else ""
        raise InputError(f"{path} already exists{foreign}. Name another place, or replace it with --force.")
