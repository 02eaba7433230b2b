"""Plans made elsewhere. Names and times are checked here; the rules are left to the checker."""

from pathlib import Path

from ltrsp_ops.domain.encoding import Warn, read_text
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.spelling import quote
from ltrsp_ops.domain.week import Week
from ltrsp_ops.exchange.cleaner import Cleaner, Fields
from ltrsp_ops.exchange.json_file import parse_json
from ltrsp_ops.exchange.moments import WeekClock
from ltrsp_ops.exchange.problems import Problems, locate_in
from ltrsp_ops.exchange.references import References
from ltrsp_ops.exchange.validation import build


def read_plan(path: Path, week: Week, warn: Warn) -> Plan:
    raw = parse_json(read_text(path, warn), str(path))
    problems = Problems(str(path), warn, locate_in(raw))
    return clean_plan(raw, week, problems)


def clean_plan(raw: Fields, week: Week, problems: Problems) -> Plan:
    clock = WeekClock(week)
    fields = Cleaner(problems, clock).clean(Plan, raw)
    references = References.of(week, problems)
    for number, route in enumerate(fields.get("routes", ())):
        references.truck(route, ("routes", number, "truck"))
        if route.get("day", week.days[0]) not in week.days:
            problems.add(("routes", number, "day"), f"{route['day']} is not a working day of {clock}.")
        for position, step in enumerate(route.get("steps", ())):
            for end in ("from", "to"):
                references.site(step, ("routes", number, "steps", position, end))
            if "product" in step:
                step["product"] = references.products.find(step["product"]) or step["product"]
    if fields.get("week", week.id) != week.id and not problems:
        problems.notice(("week",), f"{quote(fields['week'])} is taken to mean {quote(week.id)}.")
    return build(Plan, fields | {"week": week.id}, problems)
