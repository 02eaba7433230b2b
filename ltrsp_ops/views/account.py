"""`ltrsp settle`: the week's account on the screen, as JSON, and as rows for a spreadsheet."""

from typing import TYPE_CHECKING, Any

from ltrsp_ops.desk.settling import Account, Disruption, Work
from ltrsp_ops.domain.event_parts import is_part
from ltrsp_ops.domain.journal import Version
from ltrsp_ops.domain.situation import BEFORE_THE_WEEK
from ltrsp_ops.views.news import stories
from ltrsp_ops.views.text import Wording, counted, money

if TYPE_CHECKING:
    from rich.console import Console

MOST_STORIES = 3
# The columns of each table in JSON and CSV.
COLUMNS = {
    "contractors": ("contractor", "trucks", *Work._fields, "min_loads", "loads_short", "penalty"),
    "trucks": ("truck", "contractor", "driver", *Work._fields),
    "disruptions": (
        "version",
        "origin",
        "at",
        "events",
        "description",
        "spent",
        "penalty",
        "total",
        "unmet_t",
    ),
}


def account_document(account: Account) -> dict[str, Any]:
    situation, figures, words = account.situation, account.version.figures, Wording(account.situation)
    tables: dict[str, list[tuple[object, ...]]] = {
        "contractors": [(*row[:2], *row.work, *row[3:]) for row in account.contractors],
        "trucks": [
            (truck, situation.trucks[truck].contractor, situation.trucks[truck].driver, *work)
            for truck, work in account.trucks.items()
        ],
        "disruptions": [
            (
                *(row.version.number, row.version.origin, row.version.at),
                *([entry.news.id for entry in row.news], _described(row, words)),
                *(row.spent, row.penalty, round(row.spent + row.penalty, 2), row.unmet_t),
            )
            for row in account.disruptions
        ],
    }
    return {
        "format": 1,
        "week": situation.week.id,
        "version": account.version.number,
        "at": account.version.at,
        **{name: getattr(figures, name) for name in ("total", "haul", "penalty", "unmet_t")},
        "loader_days": account.loader_days,
        "loader_cost": account.loader_cost,
        "first_plan": {name: getattr(account.first.figures, name) for name in ("total", "haul", "penalty")},
        **{name: [dict(zip(COLUMNS[name], row, strict=True)) for row in tables[name]] for name in COLUMNS},
    }


def print_account(console: "Console", account: Account, tables: list[str]) -> None:
    from ltrsp_ops.views.layout import CAUTION, FAINT, add_row, heading, paragraph, print_table, table

    words, version, now = Wording(account.situation), account.version, account.situation.now
    paragraph(console, f"Week {words.week.id}, version {version.number}", "bold")
    work_columns = ">Loads", ">Tonnes", ">Hours", ">Km", ">Cost"
    if "trucks" in tables:
        heading(console, "Trucks")
        rows = table("Truck", "Contractor", ">Days", *work_columns)
        for truck, work in account.trucks.items():
            if work.days:
                add_row(
                    rows, truck, words.situation.trucks[truck].contractor or "", str(work.days), *_cells(work)
                )
        print_table(console, rows)
        if idle := sum(not work.days for work in account.trucks.values()):
            paragraph(console, f"{counted(idle, 'truck')} had no work.", FAINT)
    if "contractors" in tables:
        heading(console, "Contractors")
        rows = table("Contractor", *work_columns, ">Promised\nloads", ">Penalty")
        for row in (row for row in account.contractors if row.work.days or row.min_loads):
            promise = str(row.min_loads or ""), money(row.penalty) if row.loads_short else ""
            add_row(
                rows,
                row.contractor or "(none)",
                *_cells(row.work),
                *promise,
                style=CAUTION * bool(promise[1]),
            )
        if account.loader_cost:
            add_row(rows, counted(account.loader_days, "loader day"), *[""] * 4, money(account.loader_cost))
        print_table(console, rows)
    if "disruptions" in tables:
        heading(console, "What disruptions cost", "" if account.disruptions else "there were none")
        rows = table(">Version", "What happened", ">Spent", ">Penalties", ">Total")
        add_row(rows, "1", "The first plan", *_amounts(account.first))
        for change in _with_bookings_joined(account.disruptions):
            amounts = (
                money(n, signed=True) for n in (change.spent, change.penalty, change.spent + change.penalty)
            )
            add_row(rows, str(change.version.number), _described(change, words), *amounts)
        add_row(rows, "", "The week", *_amounts(version), style="bold")
        print_table(console, rows)
    weighed, loads = (
        sum(getattr(w, name) for w in account.trucks.values()) for name in ("loads_weighed", "loads")
    )
    after = "" if now == BEFORE_THE_WEEK else f", and all after {words.moment(now)},"
    console.print()
    paragraph(
        console,
        f"{weighed:,} of {counted(loads, 'load')} weighed; the others count as full payloads. "
        f"What no truck reported{after} counts as planned.",
        FAINT,
    )


def _cells(work: Work) -> tuple[str, ...]:
    return (
        f"{work.loads:,}",
        f"{work.tonnes:,.1f}",
        f"{work.hours:,.1f}",
        f"{work.km:,.0f}",
        f"{work.cost:,.2f}",
    )


def _amounts(version: Version) -> list[str]:
    return [
        money(amount) for amount in (version.figures.haul, version.figures.penalty, version.figures.total)
    ]


def _with_bookings_joined(disruptions: list[Disruption]) -> list[Disruption]:
    """Tracking books weights all day long."""
    rows: list[Disruption] = []
    for row in disruptions:
        if rows and rows[-1].version.origin == row.version.origin == "booked":
            last = rows.pop()
            row = row._replace(spent=last.spent + row.spent, penalty=last.penalty + row.penalty)
        rows.append(row)
    return rows


def _described(row: Disruption, words: Wording) -> str:
    if row.version.origin == "booked":
        return "Weights and times as reported."
    news = [entry for entry in row.news if not is_part(entry.news.id)]
    told = [f"{story.learnt} {story.text}" for story in stories(words, news[-MOST_STORIES:], {})]
    more = [f"And {counted(len(news) - MOST_STORIES, 'earlier event')}."] * (len(news) > MOST_STORIES)
    back = [f"Back to version {row.version.restores}."] * bool(row.version.restores)
    return " ".join([*told, *more, *back]) or "Another option was chosen."
