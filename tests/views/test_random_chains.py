"""Every view and reason, on the menus of seeded random weeks that use all the rules."""

import io
import os
from datetime import UTC, datetime
from functools import cache
from typing import get_args

import pytest
from rich.console import Console

from ltrsp_ops.desk.tracked_fleet import Actual
from ltrsp_ops.domain.journal import Entry, Option, Recovery, Version
from ltrsp_ops.domain.timetable import trucks_changed
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.handoff.load_ids import carry_over
from ltrsp_ops.handoff.manifest import Edition
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.settings.tracking import Noise
from ltrsp_ops.views.comparison import of_option
from ltrsp_ops.views.details import print_damage, print_details
from ltrsp_ops.views.menu import print_menu
from ltrsp_ops.views.options import Menu
from ltrsp_ops.views.report.page import menu_page
from ltrsp_ops.views.sheets.compiling import Sheets
from ltrsp_ops.views.sheets.language import Language
from ltrsp_ops.views.sheets.sheet import Kind
from ltrsp_ops.views.status import Status, print_status
from tests.engine.chains import recoveries, seeded_week
from tests.views.cases import search

FIRST_SEED, LAST_SEED = map(int, os.environ.get("LTRSP_SEEDS", "0-3").split("-"))
SEEDS = range(FIRST_SEED, LAST_SEED + 1)


@cache
def menus(seed):
    rng, before, best = seeded_week(seed)
    found, now = [], datetime.now(UTC)
    for problem, news, front in recoveries(rng, before, best.timetable, 3):
        if not front:
            continue
        checker = Checker(problem.situation, problem.reference, problem.past)
        figures = Checker(before).check(problem.reference).figures
        version = Version(1, "planned", 0, None, figures, "", now, problem.reference.copy)
        entries = tuple(Entry(number, item, item.at, 1, now) for number, item in enumerate(news, 1))
        options = tuple(
            Option(number, checker.check(point.timetable).figures, point.bound, point.timetable.copy)
            for number, point in enumerate(front.points, 1)
        )
        how = search(allow_overtime=problem.allow_overtime, pinned=tuple(problem.pinned), by=problem.by)
        found.append(
            Recovery(1, "open", entries, version, before, problem.situation, problem.reference, how, options)
        )
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_views_fit_and_leave_out_no_truck_and_no_tonne(seed):
    for menu in menus(seed):
        screen = io.StringIO()
        console = Console(file=screen, width=80)
        print_menu(console, menu, show_all=True, noise=Noise())
        print_damage(console, Menu(menu))
        assert "</html>" in menu_page(Menu(menu, Noise()), Actual({}, {}))
        for option in (menu.options[0], menu.options[-1]):
            plan = of_option(Menu(menu), option)
            print_details(console, plan)
            affected = set(trucks_changed(with_reports(menu.situation, menu.reference), option.timetable))
            assert {call.truck for call in plan.calls if all(call.days.values())} == affected
            assert [call.truck for call in plan.calls if call.ring_now] == plan.drivers.ring_now
            status = Status(
                menu.situation, menu.version, option.timetable, menu.situation.now, menu.entries, True, False
            )
            print_status(console, status)
            assert sum(row["unmet_t"] for row in status.orders) == pytest.approx(
                option.figures.unmet_t, abs=1e-4
            )
            assert sum(row["tonnes"] for row in plan.document([])["unmet"]) == pytest.approx(
                option.figures.unmet_t, abs=1e-4
            )
        assert "None" not in screen.getvalue()
        assert max(map(len, screen.getvalue().splitlines())) <= 80


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drivers_sheet_changes_exactly_when_he_is_called_and_every_load_is_listed(seed):
    for menu in menus(seed):
        week, planned, after = menu.situation.week, menu.version.timetable, menu.options[-1].timetable
        old = Edition(1, planned, carry_over(week, planned, None), menu.situation)
        new = Edition(2, after, carry_over(week, after, (planned, old.load_ids)), menu.situation)
        sheets = Sheets(new, old, Language("fr"), range(len(week.days)))
        made = {kind: [sheets.sheet(kind, name) for name in sheets.subjects(kind)] for kind in get_args(Kind)}
        changed, called = (
            {s.subject for s in made["truck"] if s.has_changed},
            {*trucks_changed(planned, after)},
        )
        # What is left of a plan after a report may reach the same sites from elsewhere.
        assert called - {truck for truck, _ in menu.situation.reported} <= changed <= called
        listed = [row.cells[4] for sheet in made["mill"] for day in sheet.days for row in day.rows]
        assert sorted(listed) == sorted(new.deliveries())
