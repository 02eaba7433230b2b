"""Every `console` block of the manual runs: page by page, in order, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Other commands run in this process, since a new one would spend most of its time loading the engine.
NEEDS_A_SHELL = re.compile(r"^(?!ltrsp )|^ltrsp (serve|train|study)|[|<>;&*$\\]")


def commands_of(page):
    """A command continues after a backslash, and must exit with 0 unless it ends in `# exits N`."""
    blocks = re.findall(r"^```console\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return re.findall(r"^\$ ((?:.*\\\n)*.*)", "".join(blocks), re.MULTILINE)


PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
# The examples are dated from the clock. Midweek, the week before theirs is under way.
A_WEDNESDAY = "2031-10-22T10:00"


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)], ids=lambda page: page.name)
def test_the_commands_that_a_page_shows(page, home, ltrsp, monkeypatch):
    monkeypatch.chdir(home)
    monkeypatch.setenv("LTRSP_HOME", str(home))
    monkeypatch.setenv("LTRSP_NOW", A_WEDNESDAY)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for command in commands_of(page):
        expected = re.search(r"# exits (\d+)$", command)
        code = int(expected[1]) if expected else 0
        if NEEDS_A_SHELL.search(command):
            line = ["bash", "-o", "pipefail", "-c", command]
            done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, text=True)
            assert done.returncode == code, f"{command}\n{done.stderr[-3000:]}"
        else:
            ltrsp(*shlex.split(command, comments=True)[1:], code=code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
