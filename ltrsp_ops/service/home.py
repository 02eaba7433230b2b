"""The folders of a home, and the settings file that a new one starts with."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from ltrsp_ops.files import private_folder, write_atomically
from ltrsp_ops.settings import SETTINGS_FILE, Settings

_PREAMBLE = """\
# Settings of ltrsp. Each is shown with its default.
# To change one, remove its leading "#". Restart `ltrsp serve` afterwards; `ltrsp doctor` checks this file.
"""


@dataclass(frozen=True)
class Folders:
    home: Path

    @property
    def inbox(self) -> Path:
        return self.home / "inbox"

    @property
    def working(self) -> Path:
        return self.inbox / "working"

    @property
    def done(self) -> Path:
        return self.inbox / "done"

    @property
    def failed(self) -> Path:
        return self.inbox / "failed"

    @property
    def outbox(self) -> Path:
        return self.home / "outbox"

    @property
    def first_options(self) -> Path:
        """Apart from the outbox, whose readers take every file in it for a final answer."""
        return self.home / "first-options"

    @property
    def policies(self) -> Path:
        return self.home / "policies"

    @property
    def state(self) -> Path:
        """The service's locks and its record of training runs."""
        return self.home / ".service"

    @property
    def serve_lock(self) -> Path:
        return self.state / "serve.lock"

    def all(self) -> tuple[Path, ...]:
        plans = self.home / "plans"
        return self.inbox, self.working, self.done, self.failed, self.outbox, plans, self.policies, self.state

    def create(self) -> None:
        for folder in self.all():
            private_folder(folder)


def set_up(home: Path) -> bool:
    """Makes what is missing and changes nothing else. True if the settings file is new."""
    Folders(home).create()
    path = home / SETTINGS_FILE
    if path.exists():
        return False
    write_atomically(path, settings_template(), private=True)
    return True


def settings_template() -> str:
    return "\n".join([_PREAMBLE, f"format = {Settings().format}", *_sections(Settings(), ())]) + "\n"


def _sections(parent: BaseModel, path: tuple[str, ...]) -> Iterator[str]:
    for name, section in parent:
        if isinstance(section, BaseModel):
            if settings := list(_commented_settings(section)):
                yield f"\n[{'.'.join([*path, name])}]"
                yield from (f"## {line.strip()}" for line in (section.__doc__ or "").strip().splitlines())
                yield from settings
            yield from _sections(section, (*path, name))


def _commented_settings(section: BaseModel) -> Iterator[str]:
    for name, default in section:
        if not isinstance(default, BaseModel):
            field = type(section).model_fields[name]
            is_example = bool(field.examples) and not default
            shown = field.examples[0] if field.examples and is_example else default
            yield f"\n## {field.description}"
            yield f"# {name} = {_toml(shown)}{'  # an example; unset by default' * is_example}"


def _key(name: str) -> str:
    return name if name.isidentifier() else json.dumps(name)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(part)}" for key, part in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
