import json
import os
import shutil
from pathlib import Path

import pytest

from ltrsp_ops.desk import tracking
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.inbox import Inbox
from ltrsp_ops.service.intake import Intake
from ltrsp_ops.tracking import store
from tests.tracking.haul import AS_PLANNED, TUESDAY, fixes, route

LATE = "B1 5:30-7:10, F1 8:05-8:35, M1 9:30-10:00, B1 10:55-12:00"
SECOND = "B2 6:00-7:00, F1 7:55-8:30, M1 9:25-14:00"


def delivered(haul):
    return next(row["planned_t"] for row in haul.ltrsp("status", "--json").json["demand"] if row["demand_t"])


def test_a_late_truck_gets_a_menu_and_then_keeps_to_its_new_plan(haul):
    rows = [*fixes(LATE, "9:00"), *fixes(SECOND, "9:00", truck="T2")]
    answer = haul.track(rows)
    (report,) = answer["reports"]
    assert (report["type"], report["truck"], report["at"]) == ("truck_report", "T1", "2027-01-11T09:00")
    assert answer["needs_menu"]
    assert haul.track(rows)["reports"] == []
    assert haul.accept_most_stable()["trucks_affected"] <= 2
    again = haul.track(fixes(LATE, "9:20"))
    assert (again["reports"], again["needs_menu"]) == ([], False)


def test_small_weights_reach_the_books_without_a_menu_and_only_once(haul):
    answer = haul.track(fixes(AS_PLANNED, "9:10"), ["T1 8:55 M1 pine 29.2"])
    assert [step["tonnes"] for step in answer["reports"][0]["steps"] if "tonnes" in step] == [29.2]
    status = haul.ltrsp("status", "--json").json
    assert (answer["needs_menu"], status["pending"], status["version"], delivered(haul)) == (
        False,
        [],
        2,
        179.2,
    )
    assert haul.track(fixes(AS_PLANNED, "9:10"), ["T1 8:55 M1 pine 29.2"])["reports"] == []
    haul.track(fixes(AS_PLANNED, "12:10"), ["T1 11:55 M1 pine 30.5", "T1 8:55 M1 pine 29.4"])
    assert delivered(haul) == 179.9
    for command in ("history", "show", "export", "report"):
        haul.ltrsp(command)


def test_a_light_load_asks_for_a_menu_that_need_change_nothing(haul):
    answer = haul.track(fixes(AS_PLANNED, "9:10"), ["T1 8:55 M1 pine 22"])
    assert (list(answer["reasons"].values()), answer["needs_menu"]) == (["weight"], True)
    option = haul.accept_most_stable()
    assert (option["changes"], option["unmet_t"]) == (0, 8)


def test_a_heavy_load_waits_until_it_costs_no_call(new_haul):
    haul = new_haul.start(demand=[{"mill": "M1", "product": "pine", "tonnes": 180, "penalty_per_t": 60}])
    assert haul.track(fixes(AS_PLANNED, "9:10"), ["T1 8:55 M1 pine 30.4"])["reports"] == []
    later = haul.track(fixes(AS_PLANNED, "10:00"), ["T2 9:55 M1 pine 29"])
    assert (len(later["reports"]), later["needs_menu"], delivered(haul)) == (2, False, 179.4)


def test_small_weights_do_not_make_an_open_menu_stale(haul):
    haul.ltrsp("event", "truck-off", "T3", "--day", "Tue", "--at", "Mon 8:00", "--budget", 0)
    assert haul.track(fixes(AS_PLANNED, "9:10"), ["T1 8:55 M1 pine 29.2"])["reports"] == []
    haul.ltrsp("accept", 1)
    assert len(haul.track(fixes(AS_PLANNED, "9:14"))["reports"]) == 1


def test_at_uses_only_what_was_known_then(haul):
    assert haul.track(fixes(LATE), (), "--at", "Mon 6:10")["reports"] == []
    assert route(haul.track(fixes(LATE), (), "--at", "Mon 7:30")["reports"][0]) == "drive F1"
    refusal = haul.ltrsp("track", *haul.files(fixes(LATE)), "--at", "2027-03-11T07:30", code=2)
    assert "after the week" in refusal.stderr


def test_a_wrong_clock_does_not_move_the_present(haul):
    rows = [
        *fixes(LATE, "7:30"),
        ("T2", f"{TUESDAY}T15:00", 46.3, -71.5),
        ("T2", "1999-01-01T00:00", 46.3, -71.5),
    ]
    outcome = haul.ltrsp("track", *haul.files(rows), "--json")
    assert outcome.json["at"] == "2027-01-11T07:30"
    assert "hours after all the others" in outcome.stderr
    assert "no planned day" in outcome.stderr


def test_devices_are_mapped_and_an_unknown_one_is_named_once(haul, home):
    (home / "ltrsp.toml").write_text(
        '[tracking]\ndevices = { "0356" = "t1" }\nsite_radius_m = { F1 = 900 }\n'
    )
    files = haul.files([*fixes(LATE, "7:30", truck="356"), *fixes(LATE, "7:30", truck="pickup")])
    first, second = (haul.ltrsp("track", *files, "--json") for _ in range(2))
    assert [report["truck"] for report in first.json["reports"]] == ["T1"]
    assert (first.stderr.count("pickup"), second.stderr) == (1, "")


@pytest.mark.parametrize(
    ("ticket", "words"),
    [
        ("T1 8:55 M9 pine 30", '"M9" is no mill'),
        ("T1 8:55 M1 pyne 30", 'Did you mean "pine"'),
        ("T1 8:55 M1 pine 28400", "net (kg)"),
        ("T1 8:55 M1 pine heavy", "not a number"),
    ],
)
def test_a_bad_ticket_is_refused_and_nothing_is_stored(haul, home, ticket, words):
    refusal = haul.ltrsp("track", *haul.files(fixes(LATE, "9:00"), [ticket]), code=2).stderr
    assert "tickets.csv: row 2" in refusal
    assert words in refusal
    assert not Desk(home, print).logbook().entries
    assert not list((home / "tracking").glob("*.zip"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_between_the_reports_and_the_positions_loses_and_repeats_nothing(haul, home):
    files = haul.files(fixes(LATE, "9:00"))
    if (child := os.fork()) == 0:
        try:
            store.write_atomically = lambda *_, **__: os.kill(os.getpid(), 9)
            haul.ltrsp("track", *files)
        finally:
            os._exit(1)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -9
    assert len(Desk(home, print).logbook().entries) == 1
    answer = haul.ltrsp("track", *files, "--json").json
    assert (answer["reports"], answer["needs_menu"]) == ([], True)


def test_a_damaged_day_is_named_and_can_be_read_again(haul, home):
    haul.track(fixes(AS_PLANNED, "9:00"))
    (path,) = (home / "tracking").glob("*.zip")
    path.write_bytes(path.read_bytes()[:200])
    assert "damaged" in haul.ltrsp("track", *haul.files(fixes(AS_PLANNED, "9:00"))).stderr
    assert haul.ltrsp("watch", "--json").stderr == ""


def test_old_days_keep_their_stops_and_drop_their_positions(haul, home):
    haul.track(fixes(AS_PLANNED))
    kept, week = store.Store(home, print), Desk(home, print).logbook().week
    kept.drop_positions("2027-01-18", 7)
    assert len(kept.trails(week, 0)["T1", 0].fixes) > 50
    kept.drop_positions("2027-01-19", 7)
    trail = kept.trails(week, 0)["T1", 0]
    assert (len(trail.fixes), len(trail.stops)) == (0, 6)


def test_a_service_books_small_weights_once_an_hour(haul, home):
    desk = Desk(home, print)

    def batch(until, *tickets):
        files = [tracking.read_file(desk, path) for path in haul.files(fixes(AS_PLANNED, until), tickets)]
        return len(tracking.track(desk, files, patient=True)[0].entries)

    assert [batch("9:10", "T1 8:55 M1 pine 29"), batch("9:58", "T2 9:55 M1 pine 29"), batch("10:10")] == [
        1,
        0,
        1,
    ]


def test_the_board_shows_a_truck_that_is_catching_up(haul):
    assert not haul.track(fixes("B1 5:30-6:40, F1 7:35-8:00", "7:20"))["reports"]
    row = haul.ltrsp("watch", "--json").json["trucks"][0]
    assert (row["truck"], row["state"], row["minutes_late"]) == ("T1", "catching up", 35)


def test_the_board_shows_trucks_queues_quotas_and_the_menu(new_haul, home):
    haul = new_haul.start(quotas=[{"mill": "M1", "product": "pine", "min_t": 100, "penalty_per_t": 1}])
    (home / "ltrsp.toml").write_text("[tracking]\nvery_late_minutes = 30\n")
    waiting = fixes("B1 5:30-6:00, F1 6:55-9:00", "8:06")
    haul.track([*waiting, *fixes(SECOND, "8:06", truck="T2"), *fixes("B1 5:00-6:00", truck="T3")])
    board = haul.ltrsp("watch", "--json").json
    assert {row["truck"]: row["state"] for row in board["trucks"]} == {
        "T1": "reported",
        "T2": "on plan",
        "T3": "home",
    }
    assert board["queues"] == [{"site": "F1", "loaders": 1, "waiting": ["T2"], "minutes": 11}]
    assert [(row["mill"], row["delivered_t"], row["min_t"]) for row in board["mills"]] == [("M1", 0, 100)]
    assert "No menu yet" in haul.ltrsp("watch").stdout
    haul.ltrsp("recover", "--budget", 0)
    assert "ltrsp accept 1" in haul.ltrsp("watch", "--once").stdout.replace("\n", " ")
    later = haul.ltrsp("watch", "--at", "Mon 9:00", "--json").json
    assert next(row["state"] for row in later["trucks"] if row["truck"] == "T2") == "not heard from"


def test_the_live_board_redraws_when_positions_come(haul, home, monkeypatch):
    desk, pauses = Desk(home, print), []

    def pause(_):
        if pauses:
            raise KeyboardInterrupt
        pauses.append(tracking.track(desk, [tracking.read_file(desk, haul.files(fixes(LATE, "7:30"))[0])]))

    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("ltrsp_ops.cli.commands.watch.sleep", pause)
    screen = haul.ltrsp("watch").stdout
    assert screen.index("Mon 06:00") < screen.index("Mon 07:30") < screen.index("reported")


def test_the_report_shows_planned_against_actual(haul, home):
    haul.track(fixes(LATE, "10:20"), ["T1 9:55 M1 pine 28.4"])
    haul.ltrsp("report")
    page = (home / "report.html").read_text()
    assert "Planned against actual" in page
    assert "unload at M1, 28.4 t pine" in page


def test_calibrate_proposes_what_was_seen_and_writes_it(haul, tmp_path):
    assert "ltrsp track" in haul.ltrsp("calibrate", code=2).stderr
    slow = "B1 5:30-6:00, F1 6:55-7:30, M1 8:40-9:05, F1 10:00-10:40, M1 11:52-12:17, B1 13:12-14:00"
    haul.track([*fixes(slow, every=1), *fixes(slow, every=1, day=TUESDAY)])
    answer = haul.ltrsp("calibrate", "--out", tmp_path / "new.json", "--json").json
    seen = {
        (row["from"], row["to"], row["field"]): (row["minutes"], row["trips"], row["used"])
        for row in answer["roads"]
    }
    assert seen["F1", "M1", "loaded_minutes"] == (pytest.approx(71, abs=1), 4, True)
    assert seen["F1", "M1", "minutes"] == (55, 2, False)
    written = json.loads((tmp_path / "new.json").read_text())
    changed = [road for road in written["roads"] if "loaded_minutes" in road]
    assert [(road["to"], road["minutes"], road["loaded_minutes"]) for road in changed] == [
        ("M1", 55, pytest.approx(71, abs=1))
    ]
    assert {site["id"]: site.get("service_minutes") for site in written["sites"]}["F1"] == pytest.approx(
        35, abs=2
    )
    assert "F1 - M1" in haul.ltrsp("calibrate", tmp_path / "week.json").stdout


@pytest.mark.parametrize(
    "label",
    [
        lambda row: "" if row else "morning",
        lambda _: "morning",
        lambda row: f"point {row}",
        lambda row: row + 1,
        lambda row: ("driving", "stopped")[row % 2],
    ],
    ids=["first", "same", "each", "counter", "states"],
)
def test_a_label_is_not_taken_for_the_truck(haul, label):
    rows = [(label(number), *row[1:]) for number, row in enumerate(fixes(LATE, "7:30"))]
    answer = haul.ltrsp("track", haul.table("T1.csv", "name,time,lat,lon", rows), "--json").json
    assert [report["truck"] for report in answer["reports"]] == ["T1"]


def test_a_column_of_names_may_still_hold_trucks(haul):
    for rows in (fixes(LATE, "7:30"), fixes(LATE, "7:40")[-1:]):
        answer = haul.ltrsp("track", haul.table("fleet.csv", "name,time,lat,lon", rows), "--json").json
        assert answer["at"] == rows[-1][1]


def test_traccars_csv_goes_by_its_remembered_devices_and_quotes_no_address(haul):
    rows = [(7, *row[1:], "1 Mill Rd, Town, QC", 5) for row in fixes(LATE, "7:30")]
    export = haul.table("p.csv", "deviceId,fixTime,latitude,longitude,address,accuracy", rows)
    assert "/api/devices" in haul.ltrsp("track", export).stderr
    devices = haul.write("devices.json", '[{"id": 7, "name": "T1", "uniqueId": "111"}]')
    assert haul.ltrsp("track", devices, export, "--json").json["reports"][0]["truck"] == "T1"


def test_swapped_coordinates_are_refused(haul):
    rows = [(truck, time, lon, lat) for truck, time, lat, lon in fixes(LATE, "7:30")]
    assert "swapped" in haul.ltrsp("track", *haul.files(rows), code=2).stderr


@pytest.mark.parametrize("is_defect", [False, True])
def test_one_bad_file_fails_no_other_of_its_batch(haul, home, monkeypatch, is_defect):
    if is_defect:
        monkeypatch.setattr("ltrsp_ops.tracking.batch.Batch._fault", lambda *_: 1 / 0)
    (home / "inbox").mkdir()
    for path in haul.files(fixes(LATE, "9:00"), ["T1 8:55 M9 pine 30"]):
        (home / "inbox" / path.name).write_text(f"{path.read_text()}\n")
    desk, inbox = Desk(home, print), Inbox(Folders(home), 0)
    monkeypatch.setattr(inbox, "collect", lambda: sorted((home / "inbox").glob("*.csv")))
    intake = Intake(desk, inbox)
    intake.begin_round()
    intake.end_round()
    assert [news.entry.news.truck for news in intake.waiting] == ["T1"]
    assert [path.name for path in (home / "inbox").glob("*.csv")] == ["positions.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs permission bits")
def test_no_other_account_can_read_positions(haul, home):
    haul.track(fixes(AS_PLANNED, "9:00"))
    assert not any(path.stat().st_mode & 0o007 for path in [home / "tracking", *home.glob("tracking/*.zip")])


@pytest.mark.parametrize("version", [1, 2])
def test_a_home_with_tracking_of_each_format_opens_whole(new_haul, home, version):
    shutil.unpack_archive(
        Path(__file__).parents[1] / "data" / "tracked-homes" / f"format-{version}.tar.gz", home
    )
    notices = []
    kept, week = store.Store(home, notices.append), Desk(home, print).logbook().week
    trail, notes = kept.week_trails(week)["T1", 0], kept.notes()
    assert (len(trail.fixes), [stop.site for stop in trail.stops]) == (38, ["B1", "F1", "M1"])
    assert [ticket[1:] for ticket in trail.tickets] == [("M1", "pine", 29.2, "101" * (version > 1))]
    assert (notes.aliases, notes.named) == ({"7": ["111", "T1"]}, ['"pickup"'])
    assert (len(trail.voided), len(notes.waiting), notices) == (version - 1, version - 1, [])
    numbered = [(101, "T1", "2027-01-11T08:55", "M1", 29.2), (102, "T1", "2027-01-11T11:55", "M1", 29)]
    new_haul.ltrsp("track", new_haul.table("t.csv", "ticket,truck,time,site,tonnes", numbered))
    assert delivered(new_haul) == 178.2
