"""Reprints, corrections, voids and split weighings."""

import math
import random

import pytest

from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.tracking.batch import Batch
from ltrsp_ops.tracking.reading import read_records
from ltrsp_ops.tracking.records import moment_of
from ltrsp_ops.tracking.tickets import as_loads
from tests.tracking.haul import AS_PLANNED, MONDAY, TUESDAY, fixes, open_logbook

LOGBOOK = open_logbook()


def table(rows):
    """A row is like `101 T1 08:55 M1 26 void`, with `-` for an empty cell and `+` for Tuesday."""
    lines = ["ticket,truck,time,mill,net,status"]
    for row in rows.split("; "):
        cells = ["" if cell == "-" else cell for cell in row.split()]
        cells[2] = cells[2] and f"{TUESDAY if '+' in cells[2] else MONDAY} {cells[2].strip('+')}"
        lines.append(",".join(cells))
    return "\n".join(lines)


def loads(folder, files):
    trails = {}
    for rows in files:
        (folder / "t.csv").write_text(table(rows))
        batch = Batch(LOGBOOK.situation, TrackingSettings(), {}, print)
        batch.add(read_records(folder / "t.csv", [LOGBOOK.week], print), math.inf)
        batch.merge_into(trails, math.inf)
    return "; ".join(
        f"{truck} {moment_of(load.time):%H:%M} {load.site} {load.tonnes:g}"
        for (truck, _), trail in sorted(trails.items())
        for load in as_loads(trail.tickets, 30)
    )


CASES = {
    "reprint": ("101 T1 08:55 M1 30; 101 T1 11:50 M1 30", "T1 08:55 M1 30"),
    "reprint next day": ("101 T1 08:55 M1 30; 101 T1 +07:00 M1 30", "T1 08:55 M1 30"),
    "reprint with no number": ("- T1 08:55 M1 30; - T1 11:50 M1 30 reprint", "T1 08:55 M1 30"),
    "two like loads": ("101 T1 08:55 M1 30; 102 T1 11:55 M1 30", "T1 08:55 M1 30; T1 11:55 M1 30"),
    "two scales": ("101 T1 08:55 M1 30; 101 T1 11:55 M2 30", "T1 08:55 M1 30; T1 11:55 M2 30"),
    "numbers start again": ("1 T1 08:55 M1 30; 1 T1 +08:50 M1 30", "T1 08:55 M1 30; T1 08:50 M1 30"),
    "weight corrected": ("101 T1 08:55 M1 30; 101 T1 11:50 M1 26", "T1 08:55 M1 26"),
    "corrected with no number": ("- T1 08:55 M1 30; - T1 08:55 M1 26", "T1 08:55 M1 26"),
    "truck corrected": ("101 T1 08:55 M1 30; 101 T2 08:55 M1 30", "T2 08:55 M1 30"),
    "mill corrected": ("101 T1 08:55 M2 30; 101 T1 08:55 M1 30", "T1 08:55 M1 30"),
    "void beside": ("101 T1 08:55 M1 26; 102 T1 08:58 M1 20 void", "T1 08:55 M1 26"),
    "void later": ("101 T1 08:55 M1 26; 101 T1 +10:00 M1 26 void", ""),
    "void by number": ("101 T1 08:55 M1 26; 101 - - - - void", ""),
    "void with no number": ("- T1 08:55 M1 30; - T1 11:55 M1 30; - T1 11:55 M1 30 void", "T1 08:55 M1 30"),
    "void and issued again": ("101 T1 08:55 M1 20 void; 101 T1 08:55 M1 26", "T1 08:55 M1 26"),
    "reversed": ("101 T1 08:55 M1 20; 102 T1 08:57 M1 -20; 103 T1 08:59 M1 26", "T1 08:59 M1 26"),
    "trailer": ("101 T1 08:55 M1 11; 102 T1 08:55 M1 15", "T1 08:55 M1 26"),
    "trailer later": ("101 T1 08:50 M1 13; 102 T1 08:58 M1 13", "T1 08:58 M1 26"),
    "trailer void": ("101 T1 08:55 M1 11; 102 T1 08:55 M1 15; 102 T1 08:55 M1 15 void", "T1 08:55 M1 11"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_same_loads_stand_however_the_rows_come(tmp_path, name):
    rows, expected = CASES[name]
    single = rows.split("; ")
    growing = ["; ".join(single[: count + 1]) for count in range(len(single))]
    for files in ([rows], [rows, rows], single, growing, [*single, rows]):
        assert loads(tmp_path, files) == expected, files


@pytest.mark.parametrize("number", ["101", "-"])
def test_two_rows_of_one_ticket_are_parts_if_the_truck_can_carry_both(tmp_path, number):
    rows = f"{number} T1 08:55 M1 11; {number} T1 08:55 M1 15"
    assert loads(tmp_path, [rows, rows]) == "T1 08:55 M1 26"


def test_no_order_of_files_brings_back_a_void_ticket(tmp_path):
    files = ["101 T1 08:55 M1 20", "101 T1 08:55 M1 20 void", "102 T1 08:58 M1 26", "101 T1 11:00 M1 20"]
    chance = random.Random(1)
    for _ in range(20):
        assert loads(tmp_path, chance.sample(files * 2, 8)) == "T1 08:58 M1 26"


def planned(haul):
    return next(row["planned_t"] for row in haul.ltrsp("status", "--json").json["demand"] if row["demand_t"])


@pytest.mark.parametrize("positions", [[], fixes(AS_PLANNED, "9:10")], ids=["alone", "with positions"])
def test_a_ticket_that_is_voided_leaves_the_books(haul, positions):
    haul.ltrsp("track", haul.files(positions)[0], haul.write("t.csv", table("101 T1 08:55 M1 29")))
    assert planned(haul) == 179
    haul.ltrsp("track", haul.write("t.csv", table("101 - - - - void")))
    assert planned(haul) == 180


def test_a_waiting_report_goes_when_its_ticket_is_voided(haul):
    first = haul.ltrsp("track", haul.write("t.csv", table("101 T1 08:55 M2 29")), "--json").json
    assert list(first["reasons"].values()) == ["off_plan"]
    assert planned(haul) < 180
    for _ in range(2):
        haul.ltrsp("track", haul.write("t.csv", table("101 T1 08:55 M2 29 void")))
    assert planned(haul) == 180
    assert haul.accept_most_stable()["changes"] == 0


def test_tickets_of_an_unknown_truck_are_named_and_kept_until_it_is_known(haul, home):
    for rows in ("101 KW7 08:55 M1 29", "102 KW7 11:55 M1 29.5"):
        assert "KW7" in haul.ltrsp("track", haul.write("t.csv", table(rows))).stderr
    assert all("KW7" in haul.ltrsp(name).stdout for name in ("status", "watch"))
    (home / "ltrsp.toml").write_text('[tracking]\ndevices = { KW7 = "T1" }\n')
    haul.track(fixes(AS_PLANNED, "12:10"))
    assert planned(haul) == 178.5
    assert "KW7" not in haul.ltrsp("status").stdout
