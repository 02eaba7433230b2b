import os

import pytest

from ltrsp_ops.locks import locked
from ltrsp_ops.service.home import Folders
from tests.service.processes import configure, order, write


def findings(ltrsp, *arguments, code=0):
    """What is not in order, by check."""
    report = ltrsp("doctor", "--json", *arguments, code=code).json
    assert report["ok"] == (code == 0)
    return {
        (each["check"], each["status"]): each["detail"] for each in report["checks"] if each["status"] != "ok"
    }


def test_a_sound_home_passes_every_check(served, ltrsp):
    configure(served, "[schedule]\ntrain = false")
    lines = [line.split()[:2] for line in ltrsp("doctor").stdout.splitlines()]
    assert {status for status, _ in lines} == {"ok"}
    assert {check for _, check in lines} >= {"solver", "licence", "folders", "policy", "memory", "engine"}


def test_an_empty_folder_gets_advice_and_stays_empty(home, ltrsp):
    found = findings(ltrsp)
    assert "ltrsp init" in found["folders", "warning"]
    assert "ltrsp plan" in found["memory", "warning"]
    assert list(home.iterdir()) == []


@pytest.mark.parametrize("settings", ["[recovery]\nsolvr = 'highs'", "[recovery]\nstrategy = 'gird'"])
def test_wrong_settings_are_one_fault(served, ltrsp, settings):
    (served / "ltrsp.toml").write_text(settings)
    found = findings(ltrsp, code=1)
    assert [check for check, status in found if status == "fault"] == ["settings"]
    assert "Did you mean" in found["settings", "fault"]


def test_a_damaged_memory_is_one_fault(served, ltrsp):
    (served / "plans" / "ltrsp.duckdb").write_bytes(b"rubbish" * 5000)
    found = findings(ltrsp, code=1)
    assert [check for check, status in found if status == "fault"] == ["memory"]
    assert "ltrsp restore" in found["memory", "fault"]


def test_a_file_in_a_folders_place_is_a_fault(served, ltrsp):
    (served / "outbox").rmdir()
    (served / "outbox").touch()
    assert "outbox" in findings(ltrsp, code=1)["folders", "fault"]


def test_a_licence_too_small_for_real_weeks_is_a_fault(served, ltrsp):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addVars(2001)
        try:
            model.optimize()
            pytest.skip("this machine has a full licence")
        except gurobipy.GurobiError:
            pass
    assert "2,000 variables" in findings(ltrsp, "--solver", "gurobi", code=1)["licence", "fault"]


def test_a_damaged_policy_is_a_warning(served, ltrsp):
    (served / "policies" / "tiny-1.v1.json").write_text("{")
    assert "tiny-1.v1.json" in findings(ltrsp)["policy", "warning"]


def test_the_hand_off_is_checked(served, ltrsp):
    configure(served, "[handoff]\ncommand = ['no-such-program']")
    assert "no-such-program" in findings(ltrsp, code=1)["hand-off", "fault"]
    configure(served, "[handoff]\ncommand = ['true']")
    assert "ltrsp handoff" in findings(ltrsp)["hand-off", "warning"]
    ltrsp("handoff")
    assert ("hand-off", "warning") not in findings(ltrsp)


def test_files_that_nobody_is_watching_are_a_warning(served, ltrsp):
    write(served / "inbox", order(1))
    assert "Not running; 1 file" in findings(ltrsp)["service", "warning"]
    with locked(Folders(served).serve_lock):
        assert ("service", "warning") not in findings(ltrsp)


def test_a_lock_file_is_as_writable_to_the_group_as_any_other(tmp_path):
    usual = os.umask(0o002)
    try:
        with locked(tmp_path / "serve.lock"):
            assert (tmp_path / "serve.lock").stat().st_mode & 0o777 == 0o664
    finally:
        os.umask(usual)


def test_a_traccar_server_with_no_token_is_a_warning(served, ltrsp, monkeypatch):
    configure(served, '[tracking.traccar]\nurl = "https://gps.example.com"')
    monkeypatch.delenv("LTRSP_TRACCAR_TOKEN", raising=False)
    assert "LTRSP_TRACCAR_TOKEN" in findings(ltrsp)["traccar", "warning"]
    monkeypatch.setenv("LTRSP_TRACCAR_TOKEN", "made-up")
    assert ("traccar", "warning") not in findings(ltrsp)


def test_the_engine_is_compiled_ahead_and_that_is_announced(served, ltrsp, monkeypatch):
    monkeypatch.setattr("ltrsp_ops.engine.routes.warm_up._is_sound", iter([False, True]).__next__)
    outcome = ltrsp("doctor")
    assert "Compiling the engine" in outcome.stderr
    assert "Compiled now" in outcome.stdout
