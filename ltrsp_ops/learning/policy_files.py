"""The policy files of a `policies/` folder, and the general ones that ship in the package."""

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import write_atomically
from ltrsp_ops.learning.policy import Policy
from ltrsp_ops.learning.record_files import read_record
from ltrsp_ops.learning.rehearsal_file import RehearsalFile, rehearsal_path

SHIPPED = Path(__file__).parent / "general"
GENERAL = "general"
MOST_MEGABYTES = 20
_FILE_NAME = re.compile(r"(?P<stem>.+)\.v(?P<version>[0-9]+)\.json")


class StoredPolicy(NamedTuple):
    path: Path
    policy: Policy

    @property
    def name(self) -> str:
        return f"shipped-{self.path.stem}" if self.path.parent == SHIPPED else self.path.stem


def stem_of(week: str | None) -> str:
    """A safe file name that no other week shares."""
    if week is None:
        return GENERAL
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", week).lstrip("-")[:60]
    if safe == week and safe.lower() != GENERAL:
        return safe
    return f"{safe}-{hashlib.sha256(week.encode(errors='replace')).hexdigest()[:8]}"


def policy_files(folder: Path, stem: str | None = None) -> list[Path]:
    """The newest version first. A folder that is missing or unreadable holds none."""
    try:
        names = os.listdir(folder)
    except OSError:
        return []
    matches = [match for name in sorted(names) if (match := _FILE_NAME.fullmatch(name))]
    matches.sort(key=lambda match: -int(match["version"]))
    return [folder / match.string for match in matches if stem in (None, match["stem"])]


def read_policy(path: Path) -> StoredPolicy:
    return StoredPolicy(path, read_record(path, Policy, "policy", MOST_MEGABYTES))


def read_policies(paths: list[Path]) -> tuple[list[StoredPolicy], list[str]]:
    """The sound policies, and a warning for each other file."""
    sound, warnings = [], []
    for path in paths:
        try:
            sound.append(read_policy(path))
        except InputError as error:
            warnings.append(str(error))
    return sound, warnings


def shipped_policy(agent: str) -> StoredPolicy:
    return read_policy(SHIPPED / f"{agent}.json")


def store_policy(folder: Path, policy: Policy, rehearsal: PatchBook | None = None) -> StoredPolicy:
    """Write the policy as its week's next version. The caller holds the week's training lock."""
    stem = stem_of(policy.week)
    versions = [int(path.stem.rpartition(".v")[2]) for path in policy_files(folder, stem)]
    numbered = policy.model_copy(update={"version": max(versions, default=0) + 1})
    path = folder / f"{stem}.v{numbered.version}.json"
    if rehearsal and policy.rehearsed_routes:  # first, so that no policy is ever without it
        write_atomically(rehearsal_path(path), RehearsalFile(patches=rehearsal).model_dump_json())
    write_atomically(path, numbered.model_dump_json(indent=1) + "\n")
    return StoredPolicy(path, numbered)
