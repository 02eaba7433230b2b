"""Every `console` block of the manual runs: page by page, in order, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def commands_of(page):
    """A command continues after a backslash, and must exit with 0 unless it ends in `# exits N`."""
    blocks = re.findall(r"^```console\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return re.findall(r"^\$ ((?:.*\\\n)*.*)", "".join(blocks), re.MULTILINE)


def as_script(commands):
    lines = []
    for command in commands:
        expected = re.search(r"# exits (\d+)$", command)
        check = (
            f'code=$?; [ $code = {expected[1] if expected else 0} ] || {{ echo "exit $code" >&2; exit 1; }}'
        )
        lines += [f"echo 'command {len(lines) // 3 + 1}' >&2", command, check]
    return "\n".join(lines)


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)], ids=lambda page: page.name)
def test_the_commands_that_a_page_shows(page, tmp_path):
    variables = {name: value for name, value in os.environ.items() if name != "LTRSP_HOME"}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{variables['PATH']}"
    line = ["bash", "-o", "pipefail", "-c", as_script(commands_of(page))]
    done = subprocess.run(
        line, cwd=tmp_path, env=variables, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]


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
