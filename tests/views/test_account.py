import csv
import io

import pytest

from tests.views import cases
from tests.views.cases import flowed, offer


def test_contractors_and_loaders_add_up_to_the_haul(ltrsp, tiny):
    case = tiny.with_name("desk-1")
    plan = ltrsp("plan", case / "week.json", "--from", case / "plan.json", "--json").json
    account = ltrsp("settle", "--json").json
    rows = account["contractors"]
    assert [(r["contractor"], r["loads"], r["tonnes"], r["loads_short"], r["penalty"]) for r in rows] == [
        ("Gagnon", 4, 130, 0, 0),
        ("Roy", 2, 60, 2, 800),
    ]
    assert (account["loader_days"], account["loader_cost"]) == (2, 700)
    assert sum(row["cost"] for row in rows) + 700 == pytest.approx(plan["haul"], abs=0.001)
    # Twice from B01 by F03 and M01, in 6 h, at 85 an hour, 1.1 loaded, 0.8 empty and 250 a day.
    assert [rows[1][name] for name in ("hours", "km", "cost")] == [12, 467.4, 1928.6]
    assert "Roy 2 60.0 12.0 467 1,928.60 4 800" in flowed(ltrsp("settle").stdout)


def test_a_weighed_load_counts_and_each_disruption_keeps_spending_apart_from_penalties(desk, ltrsp):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    delayed = ltrsp("accept", 1, "--json").json
    before = ltrsp("settle", "--json").json
    flags = "--at", "Mon 11:20", "--budget", 0
    ltrsp("event", "truck-report", "T02", "--weighed", 31.5, *flags)
    ltrsp("accept", 1)
    account, first = ltrsp("settle", "--json").json, desk.logbook().version(1).figures
    (row,) = account["contractors"]
    assert (row["contractor"], row["loads_weighed"]) == (None, 1)
    assert row["tonnes"] == before["contractors"][0]["tonnes"] - 3.5
    assert row["cost"] == account["haul"]
    late = account["disruptions"][0]
    assert (late["events"], late["unmet_t"]) == (["late"], 35)
    assert late["spent"] == round(delayed["haul"] - first.haul, 2) < 0 < late["penalty"]
    assert first.total + sum(row["total"] for row in account["disruptions"]) == pytest.approx(
        account["total"]
    )


def test_the_csv_keeps_names_as_text_and_replaces_only_its_own_file(ltrsp, home):
    cases.plan_with_names(ltrsp, home, cases.HOSTILE_NAMES)
    for table in ("disruption", "truck"):
        ltrsp("settle", "--by", table, "-o", home / "account.csv")
    rows = list(csv.DictReader(io.StringIO((home / "account.csv").read_text(encoding="utf-8-sig"))))
    assert [row["truck"] for row in rows] == ["T01", "'=2+[red]5*~", "T03"]
    assert "already exists" in ltrsp("settle", "-o", home / "week.json", code=2).stderr
