import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from ltrsp_ops.cli import main
from ltrsp_ops.desk.desk import Desk
from tests.windows import simulate_windows

# Before the weeks of the tests, so that none is live, whatever the date.
os.environ["LTRSP_NOW"] = "2027-01-04T08:00"


@dataclass(frozen=True)
class Outcome:
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture(scope="session")
def tiny():
    return Path(__file__).parent / "data" / "tiny"


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "home"
    folder.mkdir()
    return folder


@pytest.fixture
def ltrsp(home, capsys, monkeypatch):
    """Runs a command in this process, on `home`, and requires its exit code."""

    def run(*arguments, code=0):
        monkeypatch.setenv("LTRSP_HOME", str(home))
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setattr(sys, "argv", ["ltrsp", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        outcome = Outcome(*capsys.readouterr())
        assert (ended.value.code or 0) == code, outcome.stderr or outcome.stdout
        return outcome

    return run


@pytest.fixture
def planned(home, tiny, ltrsp):
    """A home with the tiny plan stored as version 1."""
    ltrsp("plan", tiny / "week.json", "--from", tiny / "plan.json")
    return home


@pytest.fixture
def windows(monkeypatch):
    """Simulates Windows. A path added to the returned set is held open by another program."""
    return simulate_windows(monkeypatch)


@pytest.fixture
def notices():
    return []


@pytest.fixture
def desk(planned, notices):
    return Desk(planned, notices.append)
