import json
import shlex
from collections import Counter
from types import SimpleNamespace

import pytest

from ltrsp_ops.desk.next_week import next_week
from ltrsp_ops.desk.recording_news import record
from ltrsp_ops.domain.timetable import Duty
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.readers.week_reader import read_week


@pytest.fixture
def send(desk):
    return lambda name, **fields: record(desk, EventDraft({"id": name, "at": "Tue 15:15"} | fields, "f"))


@pytest.fixture
def following(ltrsp, tmp_path):
    def write(*flags, out="next.json"):
        ltrsp("next-week", "--out", tmp_path / out, "--force", *flags)
        return read_week(tmp_path / out, print)

    return write


def tonnes(rows):
    return {(getattr(row, "block", None) or row.mill, row.product): row.tonnes for row in rows}


def hauled(tiny, do):
    payloads, moved = {"T01": 30, "T02": 35, "T03": 35}, Counter()
    for route in json.loads((tiny / "plan.json").read_text())["routes"]:
        for step in route["steps"]:
            moved[step["to"], step["product"]] += payloads[route["truck"]] * (step["do"] == do)
    return moved


def test_dates_move_on_and_the_wood_that_was_hauled_is_gone(desk, following, tiny):
    week, then = desk.logbook().week, following()
    assert (then.id, then.days) == ("tiny-2", ("2027-01-18", "2027-01-19"))
    assert tonnes(then.supply) == {
        key: t - hauled(tiny, "load")[key] for key, t in tonnes(week.supply).items()
    }
    assert (then.demand, then.roads, then.trucks) == (week.demand, week.roads, week.trucks)


def test_shortfalls_join_the_demand_if_asked(desk, send, following, tiny):
    send("rush", type="demand_change", mill="M01", product="oak", change_t=40, penalty_per_t=9)
    ordered, delivered = tonnes(desk.logbook().week.demand), hauled(tiny, "unload")
    expected = {key: 2 * t - delivered[key] for key, t in ordered.items()} | {("M01", "oak"): 40}
    assert tonnes(following("--shortfalls").demand) == expected
    assert tonnes(following().demand) == ordered


def test_wood_that_is_not_ready_keeps_its_date(send, following):
    for name, change, ready in [("a", 50, "2027-01-15"), ("b", 70, "2027-01-19"), ("c", -20, "2027-01-26")]:
        send(name, type="supply_change", block="F01", product="oak", change_t=change, ready=ready)
    piles = [(row.tonnes, row.ready) for row in following().supply if row.product == "oak"]
    assert piles == [(50, None), (50, "2027-01-19")]


@pytest.mark.parametrize("out", ["next.json", "next.xlsx", "next"])
def test_additions_quotas_and_running_events_go_along(desk, send, following, out):
    truck = desk.logbook().week.trucks[0].model_dump(exclude_none=True) | {"id": "T99"}
    quotas = [{"mill": "M01", "product": "pine", "day": "Tue", "max_t": 70}]
    send("hire", type="addition", trucks=[truck], quotas=quotas)
    detours = [{"from": "F03", "to": "M02", "km": 90, "minutes": 100}]
    send("bridge", type="road_closure", road=["F03", "M02"], minutes=60, detours=detours)
    send("longer", type="extend", event="bridge", minutes=7 * 1440)
    send("sick", type="truck_off", truck="T99", minutes=1440)
    then = following(out=out)
    assert (then.trucks[-1].id, then.quotas[0].day) == ("T99", "2027-01-19")
    (notice,) = then.notices
    assert (notice.id, notice.starts, notice.minutes) == ("bridge", "2027-01-12T15:15", 7 * 1440 + 60)
    assert notice.detours[0].km == 90


def test_a_running_event_is_not_carried_twice(desk, send, following, ltrsp, tmp_path):
    send("loader", type="loader_breakdown", site="F03", minutes=20_000)
    following()
    ltrsp("plan", tmp_path / "next.json", "--work", 0.05)
    logbook = desk.logbook("tiny-2")
    assert (list(logbook.situation.events), logbook.entries) == (["loader"], ())


@pytest.mark.parametrize(
    ("flags", "words"),
    [("", "already exists"), ("--start 2027-01-12", "not after week"), ("--start soon", "not a date")],
)
def test_nothing_is_overwritten_or_misdated(planned, ltrsp, tmp_path, flags, words):
    (path := tmp_path / "mine.json").write_text("mine")
    assert words in ltrsp("next-week", "--out", path, *shlex.split(flags), code=2).stderr
    assert path.read_text() == "mine"


@pytest.mark.parametrize("ending", ["parked", "stranded"])
def test_a_load_that_reached_no_mill_is_back_in_its_blocks_supply(desk, ending):
    logbook = desk.logbook()
    key, duty = next(iter(sorted(logbook.followed.items())))
    upto = next(number for number, move in enumerate(duty.moves) if move.do == "load") + 1
    timetable = {key: Duty(duty.moves[:upto], ending == "stranded")}
    if ending == "stranded":  # it is fetched home empty, and hauls again
        timetable[key[0], key[1] + 1] = duty
    driven = SimpleNamespace(week=logbook.week, situation=logbook.situation, followed=timetable, pending=())
    left = next_week(driven, None, None, shortfalls=False)
    delivered = 30 * sum(move.do == "unload" for duty in timetable.values() for move in duty.moves)
    assert sum(tonnes(left.week.supply).values()) == sum(tonnes(logbook.week.supply).values()) - delivered
    assert any("T01 (30 t of" in note for note in left.notes)
