import os
import subprocess
import sys

import pytest

from ltrsp_ops import __version__
from ltrsp_ops.cli import COMMANDS

HEAVY = ("numba", "torch", "highspy", "gurobipy", "scipy", "matplotlib", "distributed")
# Runs each line of standard input as a command, then lists what was imported.
RUN_AND_LIST_MODULES = """
import contextlib, shlex, sys
from ltrsp_ops.cli import main
for line in sys.stdin:
    sys.argv = ["ltrsp", *shlex.split(line)]
    try:
        with contextlib.redirect_stdout(sys.stderr):
            main()
    except SystemExit as ended:
        assert not ended.code, line
print(*sys.modules)
"""


def imported_by(lines, home):
    line = [sys.executable, "-c", RUN_AND_LIST_MODULES]
    done = subprocess.run(line, input="\n".join(lines), capture_output=True, text=True, cwd=home)
    assert done.returncode == 0, done.stderr[-2000:]
    return set(done.stdout.split())


def in_a_process(*arguments, **variables):
    line = [sys.executable, "-m", "ltrsp_ops", *map(str, arguments)]
    return subprocess.run(line, env=os.environ | variables, capture_output=True, text=True)


def test_help_imports_nothing_heavy(home):
    lines = ["--help", *(f"{name} --help" for name in COMMANDS)]
    assert not imported_by(lines, home) & {*HEAVY, "numpy", "duckdb"}


def test_commands_that_do_not_solve_import_no_solver(planned, ltrsp, tiny):
    ltrsp("recover", tiny / "events" / "demand-up.json", "--budget", 0, "--engine", "arcs")
    files = f"'{tiny}/week.json' '{tiny}/plan.json'"
    lines = ["show", "accept 1", "rollback", "status", "history", "diff", "export", "report", "backup"]
    lines += [f"check {files}", f"plan --replace '{tiny}/week.json' --from '{tiny}/plan.json'"]
    assert not imported_by(lines, planned) & {*HEAVY}


def test_version(ltrsp):
    assert ltrsp("--version").stdout == f"ltrsp {__version__}\n"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("reco", "recover"), ("recover --what", "--what-if"), ("event truck-b", "truck-breakdown")],
)
def test_shell_completion(typed, offered):
    words = {"COMP_WORDS": f"ltrsp {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert in_a_process(_LTRSP_COMPLETE="complete_bash", **words).stdout.split() == [offered]


def test_the_home_flag_beats_the_variable_on_either_side_of_the_command(planned, ltrsp, tmp_path):
    assert str(tmp_path / "other") in ltrsp("export", "--home", tmp_path / "other", code=2).stderr
    assert str(tmp_path / "other") in ltrsp("--home", tmp_path / "other", "export", code=2).stderr


def test_bad_usage_is_one_json_document_too(ltrsp):
    assert ltrsp("accept", "first", "--json", code=2).json["exit_code"] == 2


def test_a_defect_is_not_mistaken_for_faults_in_a_plan(ltrsp, tiny, monkeypatch):
    monkeypatch.setattr("ltrsp_ops.desk.checking.check_plan", lambda *_: 1 / 0)
    assert "fault in ltrsp" in ltrsp("check", tiny / "week.json", tiny / "plan.json", code=70).stderr


def test_names_stay_text_in_any_terminal(home, tiny, tmp_path):
    for name in ("week.json", "plan.json"):
        text = (tiny / name).read_text().replace("tiny-1", "[red]forêt-東")
        (tmp_path / name).write_text(text, encoding="utf-8")
    arguments = "plan", tmp_path / "week.json", "--from", tmp_path / "plan.json", "--home", home
    assert "Week [red]for?t-? is stored" in in_a_process(*arguments, PYTHONIOENCODING="ascii").stdout


def test_control_codes_are_spelt_out(ltrsp):
    refusal = ltrsp("restore", "\x1b[2Jgone", code=2).stderr
    assert "\x1b" not in refusal and "\\x1b[2Jgone" in refusal
