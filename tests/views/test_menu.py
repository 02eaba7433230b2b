import io
from types import SimpleNamespace

import pytest
from rich.console import Console

from ltrsp_ops.cli import plain_progress
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.views.menu import print_menu
from ltrsp_ops.views.progress import Progress
from tests.views import cases
from tests.views.cases import flowed, offer


def test_the_menu_gives_the_event_the_options_the_advice_and_the_calls(desk, ltrsp):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    menu = ltrsp("show").stdout
    assert max(map(len, menu.splitlines())) <= 80
    for part in (
        "Mon 11:05 T02 is delayed for 2 h 10. This breaks 1 route: T02 (Mon).",
        "1 1 0 +2,429 +2,515 proven 70 8 ",
        "* 2 2 0 +538 +711 10 35 36 ",
        "* Option 2 is recommended. It costs 1,891 less than option 1 and delivers 35 t more",
        "Ring now, for option 2 T02 by 11:30 Wait at F03 until 13:45, then drive home. "
        "Drop the Mon 11:30 pine, F03 to M02. Leave Tue 07:00, home at 15:15.",
        "T03 by Tue 05:30 Take the Tue 04:45 pine to M02, not M01. "
        "On Tue, the spruce for M01 is 45 min later.",
        "ltrsp accept 2",
    ):
        assert part in flowed(menu)
    assert "-overtime" not in menu


def test_a_wide_terminal_also_gets_the_loads(desk):
    screen = io.StringIO()
    print_menu(Console(file=screen, width=120), offer(desk, cases.DELAY, cases.DELAY_OPTIONS))
    assert "1 1 0 +2,429 +2,515 proven 70 8 0 1 0 * 2 2 0 +538 +711 10 35 36 1 1 3" in flowed(
        screen.getvalue()
    )


def test_the_chance_of_a_day_with_no_overtime_follows_the_settings(desk, ltrsp):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    assert 0 < ltrsp("show", "--json").json["options"][0]["on_time_chance"] < 1
    still = "".join(
        f"{name} = 0\n" for name in ("drive_spread", "service_spread", "stoppages", "late_starts")
    )
    (desk.home / "ltrsp.toml").write_text(f"[tracking.noise]\n{still}")
    assert "proven 70 8 100% 0.0" in flowed(ltrsp("show").stdout)


def test_the_json_holds_what_the_table_shows(desk, ltrsp):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    menu = ltrsp("show", "--json").json
    fields = ("trucks_affected", "loads_added", "loads_dropped", "loads_moved")
    assert [[option[field] for field in fields] for option in menu["options"]] == [[1, 0, 1, 0], [2, 1, 1, 3]]
    assert (menu["recommended"], menu["by"], menu["k_min"]) == (2, "changes", 8)
    assert [menu["options"][1][field] for field in ("ring_now", "new_sheet", "gap_cost", "price")] == [
        ["T02", "T03"],
        [],
        10,
        pytest.approx(menu["options"][1]["total"] + 2 * 259 / 3, abs=0.01),
    ]
    assert "T02 on 2027-01-11: the load at F03 at 11:30" in menu["broken"][0]


def test_a_menu_by_drivers_counts_and_speaks_in_calls(desk, ltrsp):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS, by="drivers")
    menu = ltrsp("show", "--json").json
    assert (menu["by"], menu["k_min"]) == ("drivers", 1)
    assert "could save without adding calls" in flowed(ltrsp("show").stdout)
    ltrsp("report")
    assert "Drivers to call" in (desk.home / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("setting", "flags", "by"),
    [
        (None, [], "drivers"),
        (None, ["--json"], "drivers"),
        (None, ["--json", "--by", "drivers"], "drivers"),
        ("changes", [], "changes"),
        ("drivers", ["--json"], "drivers"),
        ("drivers", ["--by", "changes"], "changes"),
    ],
)
def test_the_flag_then_the_setting_decide_what_is_counted(planned, ltrsp, setting, flags, by):
    if setting:
        (planned / "ltrsp.toml").write_text(f'[recovery]\nby = "{setting}"\n')
    ltrsp("recover", cases.TINY / "events/truck-delay.json", "--budget", 0, *flags)
    assert ltrsp("show", "--json").json["by"] == by


def test_a_search_with_no_budget_says_how_far_it_has_come_on_a_pipe(monkeypatch, capsys):
    clock = iter([0, 1, 6, 7, 12, 0, 60])
    monkeypatch.setattr(plain_progress, "time", SimpleNamespace(monotonic=clock.__next__))
    for is_unlimited, bounds in ((True, (1, 2, 3, 4)), (False, (5,))):
        progress = plain_progress.PlainProgress(is_unlimited)
        for bound in bounds:
            progress.on_stage(f"at least {bound}")
    assert capsys.readouterr().err == "After 6 s: at least 2.\nAfter 12 s: at least 4.\n"


def test_stranding_is_said_plainly_and_its_load_counts_as_dropped(desk, ltrsp):
    offer(desk, cases.BREAKDOWN, cases.BREAKDOWN_OPTIONS)
    menu = flowed(ltrsp("show").stdout)
    assert "T02 is stranded at F03 from Mon 12:15, with 35 t of pine undelivered. It must be fetched." in menu
    assert "Stay at F03 to be fetched." in menu
    assert "M02 gets 35 t less pine." in menu
    assert "proven 70 3 0% " in menu
    assert ltrsp("show", "--json").json["options"][0]["loads_dropped"] == 1


def test_overtime_is_suggested_when_it_would_save_a_load(desk, ltrsp):
    offer(desk, cases.SHORT_DELAY, cases.SHORT_DELAY_OPTIONS)
    menu = flowed(ltrsp("show").stdout)
    assert "With 45 min of overtime, T02 could haul the loads lost in option 1." in menu
    assert "--allow-overtime" in menu


def test_allowed_overtime_has_a_column_and_a_sentence(desk, ltrsp):
    offer(desk, cases.SHORT_DELAY, cases.OVERTIME_OPTIONS, allow_overtime=True)
    menu = ltrsp("show").stdout
    assert max(map(len, menu.splitlines())) <= 80
    assert "proven 35 9 45" in flowed(menu)
    assert "T02 works 45 min of overtime on Mon, and is home at 16:00." in flowed(menu)
    assert "--allow-overtime" not in menu


def test_an_overtaken_menu_does_not_invite_a_choice(desk, ltrsp):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    cases.record(desk, cases.EventDraft(cases.BREAKDOWN, "a test"))
    menu = ltrsp("show").stdout
    assert "overtaken" in menu
    assert "ltrsp accept" not in menu


def test_a_route_that_waited_for_a_false_alarm_is_still_broken(desk, ltrsp):
    cases.record(desk, cases.EventDraft(cases.DELAY, "a test"))
    ltrsp("event", "withdraw", "late", "--at", "Mon 12:00", "--budget", 0)
    assert "Event late is withdrawn. This breaks 1 route: T02 (Mon)." in flowed(ltrsp("show").stdout)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_the_first_option_and_animates_only_on_a_terminal(desk, is_terminal):
    recovery, screen = offer(desk, cases.DELAY, cases.DELAY_OPTIONS[:1]), io.StringIO()
    console = Console(file=screen, force_terminal=is_terminal, color_system=None, width=80, _environ={})
    with Progress(console, 30) as progress:
        progress.on_stage("looking for cheaper options")
        progress.show_most_stable(recovery)
        progress.show_most_stable(recovery)
        progress.on_front(3, recovery.version.figures.total + 538)
    shown = flowed(screen.getvalue())
    assert "1 driver to ring now, cost +2,429, 70 t unmet." in shown
    assert shown.count("Wait at F03 until 13:45, then drive home.") == 1
    assert "it is proven that no plan takes fewer changes" in shown
    assert ("3 options so far, the cheapest +538" in shown) == is_terminal
    assert ("\x1b" in shown) == is_terminal


def test_names_stay_text_in_every_view(ltrsp, home):
    cases.plan_with_names(ltrsp, home, cases.HOSTILE_NAMES)
    offer(Desk(home, print), cases.DELAY, cases.DELAY_OPTIONS, cases.HOSTILE_NAMES)
    for command in (["show"], ["show", 2], ["status"], ["accept", 2], ["diff"], ["history"], ["show"]):
        shown = ltrsp(*command).stdout
        assert "=2+[red]5*~" in shown, command
        assert "😄" not in shown
        assert max(map(len, shown.splitlines())) <= 80, command
