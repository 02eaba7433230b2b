"""Runs the configured hand-off command on one export."""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from ltrsp_ops.settings.handoff import HandOffSettings
from ltrsp_ops.system import end_process_tree, start_process

OUTPUT_KEPT = 500
_OUR_SECRETS = re.compile(r"LTRSP_TRACCAR_\w+")


class Outcome(NamedTuple):
    ok: bool
    detail: str


def run_command(settings: HandOffSettings, export: Path, home: Path, variables: dict[str, str]) -> Outcome:
    """No shell reads the arguments, and no name from a user's file is put into them."""
    arguments = [argument.replace("{file}", str(export.absolute())) for argument in settings.command]
    program = arguments[0]
    inherited = {name: value for name, value in os.environ.items() if not _OUR_SECRETS.fullmatch(name)}
    # A file rather than a pipe, which a daemon started by the command could hold open for ever.
    with export.open("rb") as source, tempfile.TemporaryFile(dir=export.parent) as output:
        try:
            process = start_process(
                arguments,
                stdin=source,
                stdout=output,
                stderr=output,
                cwd=home,
                env=inherited | variables,
            )
        except (OSError, ValueError) as error:
            return Outcome(False, f"{program} could not be started: {getattr(error, 'strerror', error)}")
        try:
            code = process.wait(settings.timeout_seconds)
        except subprocess.TimeoutExpired:
            return Outcome(False, f"{program} was stopped after {settings.timeout_seconds:g} s")
        finally:
            if process.poll() is None:
                end_process_tree(process)
        output.seek(max(0, output.seek(0, os.SEEK_END) - OUTPUT_KEPT))
        said = " ".join(output.read().decode(errors="replace").split())
    ending = f"{program} exited with {code}" if code >= 0 else f"{program} was killed by signal {-code}"
    return Outcome(code == 0, f"{ending}: {said}" if said else ending)
