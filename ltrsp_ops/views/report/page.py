"""Fills the report's template."""

from dataclasses import replace

from ltrsp_ops import __version__
from ltrsp_ops.desk.tracked_fleet import Actual
from ltrsp_ops.views import templating, text
from ltrsp_ops.views.comparison import Comparison, of_option
from ltrsp_ops.views.options import Menu
from ltrsp_ops.views.report import front_chart, site_map
from ltrsp_ops.views.report.actual import actual_days
from ltrsp_ops.views.report.gantt import gantt_days


def menu_page(menu: Menu, actual: Actual, chosen: int | None = None, accepted: int | None = None) -> str:
    """The menu's options side by side, open at `chosen`, else the accepted one, else the recommended one."""
    recovery = menu.recovery
    opened = recovery.option(next(n for n in (chosen, accepted, menu.best.number) if n is not None)).number
    numbers = {opened, accepted or opened, *(option.number for option in menu.rows)}
    options = [recovery.option(number) for number in sorted(numbers)]
    # Each search for reasons may take seconds on a large fleet, so the options not opened share one.
    efforts = {number: 1 if number == opened else 1 / (len(numbers) - 1) for number in numbers}
    return _render(
        "menu.html",
        menu.words,
        actual,
        menu=menu,
        recovery=recovery,
        accepted=accepted,
        opened=opened,
        rows={option.number: menu.cells(option) for option in options},
        plans={each.number: replace(of_option(menu, each), effort=efforts[each.number]) for each in options},
        front=front_chart.FrontChart(menu),
    )


def version_page(plan: Comparison, actual: Actual) -> str:
    return _render("version.html", plan.words, actual, plan=plan)


def _render(template: str, words: text.Wording, actual: Actual, **values: object) -> str:
    environment = templating.environment(__package__)
    environment.filters.update(money=text.money, quantity=text.quantity)
    environment.globals.update(chart=front_chart, atlas=site_map, gantt_days=gantt_days, release=__version__)
    return environment.get_template(template).render(values, words=words, actual=actual_days(words, actual))
