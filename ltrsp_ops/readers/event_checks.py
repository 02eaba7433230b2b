"""What an event or a notice says, checked against the week as it stands."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ltrsp_ops import limits
from ltrsp_ops.domain import events
from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.readers.references import References
from ltrsp_ops.readers.weeks.checks import check_quota, check_ready, check_rows
from ltrsp_ops.text.spelling import Names, did_you_mean, fold_case, quote, some_of

_ROAD_FIELDS = ("road", "via", "site")
MOST_STEPS = 1_000
# A weight above this many payloads is in kilograms or pounds.
_MOST_PAYLOADS = 3


class _Roads(NamedTuple):
    references: References
    vias: dict[Link, Collection[str]]  # every road, with the stretches that it uses


def references_in(situation: Situation, problems: Problems) -> References:
    sites = situation.sites.values()
    names = {site.id: site.name for site in sites if site.name}
    references = References(problems, {site.id: site.kind for site in sites}, names)
    references.trucks = Names(situation.trucks)
    references.products = Names(product for _, product in (*situation.ready, *situation.demand))
    return references


def check_spell(fields: Fields, situation: Situation, references: References) -> None:
    vias: dict[Link, Collection[str]] = {link: road.via for link, road in situation.roads.items()}
    _check_subject(fields, (), _Roads(references, vias))


def check_notices(week: Fields, references: References) -> None:
    """For a week's cleaned fields. Names are rewritten in place, and a notice with no id is given one."""
    if not week.get("notices"):
        return
    problems, first = references.problems, dict[str, Place]()
    references.trucks = Names(truck["id"] for truck in week.get("trucks", ()) if truck and "id" in truck)
    listed = [road for road in week.get("roads", ()) if road and "from" in road and "to" in road]
    back = {(road["to"], road["from"]): road.get("via", ()) for road in listed if not road.get("one_way")}
    roads = _Roads(references, back | {(road["from"], road["to"]): road.get("via", ()) for road in listed})
    for number, notice in enumerate(week["notices"]):
        place = ("notices", number)
        if not notice or "type" not in notice:
            continue
        name = notice.setdefault("id", f"notice-{number + 1}")
        if (earlier := first.setdefault(fold_case(name), place)) != place:
            text = f"duplicate id {quote(name)}, first given at {problems.locate(earlier)}. Rename one."
            problems.add((*place, "id"), text)
        _check_fields_of_type(notice, place, problems)
        _check_subject(notice, place, roads)


def _check_fields_of_type(notice: Fields, place: Place, problems: Problems) -> None:
    own = events.SPELL_TYPES[notice["type"]].model_fields
    for name in [name for name in notice if name not in own]:
        if notice.pop(name):
            problems.add((*place, name), f"a {notice['type']} takes no {name}. Leave it empty.")
    for name in own.keys() - events.Spell.model_fields.keys() - notice.keys():
        if own[name].is_required() and not problems.covers((*place, name)):
            problems.add((*place, name), f"missing. Every {notice['type']} needs it.")


def _check_subject(fields: Fields, place: Place, roads: _Roads) -> None:
    references, problems = roads.references, roads.references.problems
    references.truck(fields, (*place, "truck"))
    if not str(fields.get("type")).startswith("road_"):
        references.site(fields, (*place, "site"), "block", "mill")
        return
    given = [name for name in _ROAD_FIELDS if name in fields or problems.covers((*place, name))]
    if len(given) != 1:
        found = f"not {' and '.join(given)}" if given else "but none is given"
        problems.add(place, f'name the roads with exactly one of "road", "via" and "site", {found}.')
    named: set[Link] = set()
    if site := references.site(fields, (*place, "site")):
        named = {link for link in roads.vias if site in link}
    if "via" in fields and not (
        "place" in fields and all(fields["via"] not in v for v in roads.vias.values())
    ):
        named = _roads_via(fields, (*place, "via"), roads)
    if "road" in fields:
        named = _road_between(fields, (*place, "road"), roads)
    _check_detours(fields.get("detours", ()), (*place, "detours"), named, references)


def _roads_via(fields: Fields, place: Place, roads: _Roads) -> set[Link]:
    vias = Names(name for names in roads.vias.values() for name in names if name)
    if not vias.ids:
        text = 'No road of this week has a via. Name the roads with "road" or "site".'
        roads.references.problems.add(place, f"unknown via {quote(fields['via'])}. {text}")
        return set()
    via = roads.references.one_of(vias, "via", fields, place)
    return {link for link, names in roads.vias.items() if via and via in names}


def _road_between(fields: Fields, place: Place, roads: _Roads) -> set[Link]:
    references, ends = roads.references, fields["road"]
    if len(ends) == 1 and ends[0]:
        ends = fields["road"] = _split_road(ends[0], references)
    if len(ends) != 2:
        references.problems.add(place, 'needs its two ends, like ["F03", "M02"].')
        return set()
    one, other = (references.site(ends, (*place, end)) for end in (0, 1))
    if not one or not other:
        return set()
    named = {(one, other), (other, one)} & roads.vias.keys()
    if not named:
        neighbours = dict.fromkeys(link[link[0] == one] for link in roads.vias if one in link)
        leads = f" Roads from {quote(one)} lead to {some_of(neighbours)}." if neighbours else ""
        references.problems.add(place, f"no road joins {quote(one)} and {quote(other)}.{leads}")
    return named


def _split_road(text: str, references: References) -> list[str]:
    """`F03-M02` or `F03,M02`, cut where both sides are sites, since ids may hold the same marks."""
    cuts = [[text[: mark.start()], text[mark.end() :]] for mark in re.finditer(r"[-–,:/> ]+", text[:500])]
    sound = [cut for cut in cuts if all(map(references.sites.find, cut))]
    return sound[0] if len(sound) == 1 else cuts[0] if len(cuts) == 1 else [text]


def _check_detours(
    detours: Iterable[Fields | None], table: Place, closed: set[Link], references: References
) -> None:
    seen: set[Link] = set()
    for number, detour in enumerate(detours):
        place = (*table, number)
        origin, to = (references.site(detour or {}, (*place, end)) for end in ("from", "to"))
        if not origin or not to:
            continue
        if (origin, to) in seen:
            references.problems.add(place, f"{quote(origin)} to {quote(to)} has two detours. Keep one.")
        elif closed and not {(origin, to), (to, origin)} & closed:
            roads = some_of(sorted({" - ".join(sorted(link)) for link in closed}))
            text = f"no road between {quote(origin)} and {quote(to)} is closed by this event."
            references.problems.add(place, f"{text} A detour names the two ends of a closed road: {roads}.")
        seen.add((origin, to))


def check_stock_change(fields: Fields, situation: Situation, references: References) -> None:
    problems, products = references.problems, references.products
    kind, stocks = ("mill", situation.demand) if "mill" in fields else ("block", situation.ready)
    check_ready(fields, ("ready",), situation.week.days, problems)
    if not (site := references.site(fields, (kind,), kind)) or "product" not in fields:
        return
    known = products.find(fields["product"])
    product = fields["product"] = known or fields["product"]
    if (site, product) in stocks:
        if "penalty_per_t" in fields:
            problems.notice(("penalty_per_t",), "counts only for a new mill and product, so it is ignored.")
        return
    hint = "" if known else did_you_mean(product, products.ids)
    lacks = f"{quote(site)} has no {'demand for' if kind == 'mill' else 'supply of'} {quote(product)}"
    if fields.get("change_t", 0) < 0:
        has = some_of(sorted(other for at, other in stocks if at == site)) or "nothing"
        problems.add(("product",), f"{lacks} to reduce.{hint or f' It has {has}.'}")
    elif kind == "mill" and "penalty_per_t" not in fields and not problems.covers(("penalty_per_t",)):
        problems.add(("product",), f"{lacks}.{hint} A new demand also needs penalty_per_t.")
    elif not known:
        problems.notice(("product",), f"{quote(product)} is a product new to this week.{hint}")


def check_quota_change(fields: Fields, situation: Situation, references: References) -> None:
    check_quota(fields, (), situation.week.days, references, situation.demand)


def check_addition(fields: Fields, situation: Situation, references: References) -> None:
    """An id that the week has already takes the week's spelling, so that recording the event refuses it."""
    problems = references.problems
    if not any(fields.get(table) or problems.covers((table,)) for table in events.TABLES):
        problems.add((), f"an addition needs rows in at least one of {', '.join(events.TABLES)}.")
    for table, most in (("sites", limits.SITES), ("trucks", limits.TRUCKS)):
        known = {fold_case(name): name for name in getattr(situation, table)}
        problems.limit((table,), len(known) + len(fields.get(table, ())), table, most)
        for row in fields.get(table, ()):
            row |= {"id": known.get(fold_case(row["id"]), row["id"])} if "id" in row else {}
    check_rows(fields, problems, situation)


def check_working_day(fields: Fields, situation: Situation, problems: Problems) -> bool:
    days = situation.week.days
    if "day" in fields and fields["day"] not in days:
        problems.add(("day",), f"{fields['day']} is not a working day. Choose from {some_of(days)}.")
    return fields.get("day") in days


def check_assignment(fields: Fields, situation: Situation, references: References) -> None:
    """An order that no plan can keep is still an order: the menu says what stands in its way."""
    problems = references.problems
    references.truck(fields, ("truck",))
    references.site(fields, ("from",))
    mill = references.site(fields, ("mill",), "mill")
    product = references.one_of(references.products, "product", fields, ("product",))
    check_working_day(fields, situation, problems)
    if mill and product and (mill, product) not in situation.demand:
        takes = some_of(sorted(other for at, other in situation.demand if at == mill)) or "nothing"
        problems.add(("product",), f"{quote(mill)} has no demand for {quote(product)}. It takes {takes}.")


def check_report(fields: Fields, situation: Situation, references: References) -> None:
    """A report need obey no rule of the plan, but it must describe a day that can have happened."""
    problems, steps = references.problems, fields.get("steps", [])
    if "steps" not in fields and not problems.covers(("steps",)):
        problems.add(("steps",), "missing. List the day's steps, or write [] if the truck has not left.")
    problems.limit(("steps",), len(steps), "steps", MOST_STEPS)
    truck = references.truck(fields, ("truck",))
    is_day = check_working_day(fields, situation, problems)
    for number, step in enumerate(steps):
        place = ("steps", number)
        for end in ("from", "to"):
            references.site(step, (*place, end))
        references.one_of(references.products, "product", step, (*place, "product"))
    if problems or not truck or not is_day or "at" not in fields:
        return
    if not all(step.keys() >= {"do", "from", "to", "start", "end"} for step in steps):
        return  # the model names what is missing
    bases = situation.trucks[truck].bases
    if steps and steps[0]["from"] not in bases:
        text = f"{truck} starts its day at {some_of(bases)}, not at {quote(steps[0]['from'])}."
        problems.add(("steps", 0, "from"), f"{text} Report the whole day so far.")
    _check_times(fields, situation, problems)
    for number, step in enumerate(steps):
        _check_step(step, ("steps", number), situation.trucks[truck].payload_t, situation, problems)


def _check_times(fields: Fields, situation: Situation, problems: Problems) -> None:
    calendar, steps = situation.calendar, fields["steps"]
    opens = calendar.day_starts[situation.week.days.index(fields["day"])]
    now = max(fields["at"], calendar.local_time(max(situation.now, opens - 100 * DAY_MINUTES)))
    for number, step in enumerate(steps):
        place, before = ("steps", number), steps[number - 1] if number else None
        if step["end"] < step["start"]:
            problems.add((*place, "end"), f"{step['end']} is before the step's start, {step['start']}.")
        elif step["start"] >= now:
            text = f"{step['start']} is not before the report's time, {now}. Report only what has begun."
            problems.add((*place, "start"), text)
        elif not before and not -DAY_MINUTES / 2 < calendar.minute(step["start"]) - opens < DAY_MINUTES:
            problems.add((*place, "start"), f"{step['start']} is not on {fields['day']}. Correct the date.")
        elif calendar.minute(step["end"]) > opens + 2 * DAY_MINUTES:
            problems.add((*place, "end"), f"{step['end']} is far from {fields['day']}. Correct the date.")
        elif before and (before["to"], before["end"]) != (step["from"], step["start"]):
            text = f"does not follow on: the step before ends at {quote(before['to'])} at {before['end']}."
            problems.add(place, f"{text} Correct one, or put a wait or a drive between them.")


def _check_step(step: Fields, place: Place, payload: float, situation: Situation, problems: Problems) -> None:
    moves_wood = step["do"] in ("load", "unload")
    if step["do"] != "drive" and step["from"] != step["to"]:
        problems.add(
            (*place, "to"), f"a {step['do']} step stays at one site, so write {quote(step['from'])}."
        )
    if moves_wood and "product" not in step:
        problems.add((*place, "product"), f"missing. Every {step['do']} step needs it.")
    if "tonnes" in step and not moves_wood:
        problems.add((*place, "tonnes"), "only a loading or an unloading is weighed. Move it there.")
    elif step.get("tonnes", 0) > _MOST_PAYLOADS * payload:
        text = f"{step['tonnes']:g} is far above the truck's payload, {payload:g} t. Write it in tonnes."
        problems.add((*place, "tonnes"), text)
    if step["from"] != step["to"] and (step["from"], step["to"]) not in situation.roads:
        text = f"no road leads from {quote(step['from'])} to {quote(step['to'])}, so it counts as 0 km."
        problems.notice(place, text)
