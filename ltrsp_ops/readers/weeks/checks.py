"""What the tables of a week must agree on: ids, keys and references."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence

from ltrsp_ops import limits
from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.readers.references import References
from ltrsp_ops.readers.spreadsheets.tables import is_placeholder
from ltrsp_ops.readers.weeks.hours_rules import fill_hours
from ltrsp_ops.text.spelling import (
    Names,
    closest,
    did_you_mean,
    field_key,
    fold_case,
    name_key,
    quote,
    some_of,
)

EVERYTHING = ("*", "all", "any", "tous", "toutes", "tout")
NOTHING = ("none", "aucun", "aucune")


def check_rows(fields: Fields, problems: Problems, known: Situation | None = None) -> References:
    """The tables of a week, or those that an event adds to `known`.

    Names are rewritten in place to the spelling that defines them.
    """
    references = _check_sites(fields, problems, known)
    _check_roads(fields, references, known)
    _check_stocks(fields, references, known)
    _check_trucks(fields, references)
    _check_contractors(fields, problems, known)
    _check_starting_hours(
        fields, known.week.model_dump(include={"day_start", "day_end"}) if known else fields, problems
    )
    days = known.week.days if known else fields.get("days") or ()
    orders = [(row.get("mill", ""), row["product"]) for _, row in rows(fields, "demand") if "product" in row]
    stocks = {*orders, *(known.demand if known else ())}
    if any("product" not in row for _, row in rows(fields, "demand")):
        problems.excuse(("demand", "product"))
    for place, row in rows(fields, "quotas"):
        check_quota(row, place, days, references, stocks)
    _refuse_repeats(fields, "quotas", ("mill", "product"), problems, date="day")
    for place, row in rows(fields, "supply"):
        check_ready(row, (*place, "ready"), days, problems)
    return references


def rows(fields: Fields, table: str) -> Iterator[tuple[Place, Fields]]:
    return (((table, number), row) for number, row in enumerate(fields.get(table, ())))


def _check_sites(fields: Fields, problems: Problems, known: Situation | None) -> References:
    _refuse_repeats(fields, "sites", ("id",), problems, fold_case)
    for place, site in rows(fields, "sites"):
        needed = ["loaders", "service_minutes"] if site.get("kind") in ("block", "mill") else []
        for name in needed:
            if name not in site and not problems.covers((*place, name)):
                problems.add((*place, name), f"missing. Every {site['kind']} needs it.")
        if site.get("loader_day_cost") and site.get("kind", "block") != "block":
            text = f"only a block's loader is paid by the day, and this is a {site['kind']}. Leave it empty."
            problems.add((*place, "loader_day_cost"), text)
        american = field_key(site.get("country", "")) in ("us", "usa", "unitedstates")
        if american and site.get("postal_code", "").isdigit():  # a spreadsheet drops the 0 of 04401
            site["postal_code"] = site["postal_code"].zfill(5)
    if fields.get("sites") == [] and not known:
        problems.add(("sites",), "there are none. List the bases, blocks and mills.")
    sites = [site.model_dump(exclude_none=True) for site in known.sites.values()] if known else []
    sites += [site for _, site in rows(fields, "sites") if "id" in site]
    kinds: dict[str, str | None] = {}
    for site in sites:
        kinds.setdefault(site["id"], site.get("kind"))
    return References(problems, kinds, {site["id"]: site["name"] for site in sites if "name" in site})


def _check_roads(fields: Fields, references: References, known: Situation | None) -> None:
    for place, road in rows(fields, "roads"):
        references.site(road, (*place, "from"))
        references.site(road, (*place, "to"))
    crossing = [road for _, road in rows(fields, "roads") if "via" in road and all(road["via"])]
    earlier = [name for road in known.roads.values() for name in road.via] if known else []
    spellings = _commonest_spellings([name for road in crossing for name in road["via"]], earlier)
    for road in crossing:
        road["via"] = [spellings[name] for name in road["via"]]
    _refuse_repeats(fields, "roads", ("from", "to"), references.problems)


def _check_stocks(fields: Fields, references: References, known: Situation | None) -> None:
    """No table defines products, so each takes its commonest spelling."""
    stocks = [row for table in ("supply", "demand") for _, row in rows(fields, table) if "product" in row]
    earlier = [product for _, product in (*known.ready, *known.demand)] if known else []
    spellings = _commonest_spellings([row["product"] for row in stocks], earlier)
    references.products = Names([*earlier, *spellings.values()])
    references.problems.limit(("supply",), len(references.products.ids), "products", limits.PRODUCTS)
    for row in stocks:
        row["product"] = spellings[row["product"]]
    for table, kind, date in (("supply", "block", "ready"), ("demand", "mill", "")):
        for place, row in rows(fields, table):
            references.site(row, (*place, kind), kind)
        _refuse_repeats(fields, table, (kind, "product"), references.problems, date=date)


def _commonest_spellings(names: list[str], earlier: list[str]) -> dict[str, str]:
    best = {name_key(name): name for name in dict.fromkeys(earlier)}
    return {name: best.setdefault(name_key(name), name) for name, _ in Counter(names).most_common()}


def _check_trucks(fields: Fields, references: References) -> None:
    _refuse_repeats(fields, "trucks", ("id",), references.problems, fold_case)
    for place, truck in rows(fields, "trucks"):
        fill_hours(truck, place, references.problems)
        for kind in ("base", "block", "mill"):
            if sites := _read_list(truck, f"{kind}s", references.sites):
                for position in range(len(sites)):
                    references.site(sites, (*place, f"{kind}s", position), kind)
                sites[:] = dict.fromkeys(sites)
        if products := _read_list(truck, "products", references.products):
            _check_products(products, (*place, "products"), references)


def _check_starting_hours(fields: Fields, week: Fields, problems: Problems) -> None:
    """They count from the start of the working day, which may cross midnight. One outside it is no limit."""
    if not week.keys() >= {"day_start", "day_end"}:
        return

    def into_day(clock: str) -> int:
        return (clock_minutes(clock) - clock_minutes(week["day_start"])) % DAY_MINUTES

    length = into_day(week["day_end"]) or DAY_MINUTES
    for place, truck in rows(fields, "trucks"):
        first, last = (
            into_day(truck.get(name) or week["day_start"]) for name in ("earliest_start", "latest_start")
        )
        if "latest_start" in truck and last < first <= length:
            text = (
                f"{truck['latest_start']} is before earliest_start, {truck['earliest_start']}. Correct one."
            )
            problems.add((*place, "latest_start"), text)


def _check_contractors(fields: Fields, problems: Problems, known: Situation | None) -> None:
    """A contractor need not be in the table. One that has a promise there needs a truck to keep it."""
    _refuse_repeats(fields, "contractors", ("id",), problems, name_key)
    listed = [row["id"] for _, row in rows(fields, "contractors") if "id" in row]
    if known:
        listed += [row.id for row in known.week.contractors]
        listed += [truck.contractor for truck in known.trucks.values() if truck.contractor]
    hired = [truck for _, truck in rows(fields, "trucks") if "contractor" in truck]
    spellings = _commonest_spellings([truck["contractor"] for truck in hired], listed)
    for truck in hired:
        truck["contractor"] = spellings[truck["contractor"]]
    working = set(spellings.values())
    for place, row in rows(fields, "contractors"):
        if not row.get("min_loads") or "id" not in row:
            continue
        if not row.get("penalty_per_load"):
            problems.notice((*place, "min_loads"), "has no penalty_per_load, so falling short costs nothing.")
        if row["id"] not in working:
            text = f"{quote(row['id'])} is promised loads, but is no truck's contractor."
            if meant := closest(row["id"], sorted(working.difference(listed)), 0.8):
                problems.add((*place, "id"), f"{text} Did you mean {quote(meant)}?")
            else:
                problems.notice((*place, "id"), text)


def _read_list(truck: Fields, name: str, names: Names) -> list[str | None]:
    """With `F01, F02` in one cell taken apart. "all" leaves the list out, and "none" empties it."""
    entries: list[str | None] = truck.get(name, [])
    if name != "bases" and len(entries) == 1 and entries[0] and not names.find(entries[0]):
        if fold_case(entries[0]) in NOTHING:
            entries.clear()
        elif fold_case(entries[0]) in EVERYTHING or is_placeholder(entries[0]):
            del truck[name]
            return []
    entries[:] = [part for written in entries for part in _split_entry(written, names)]
    return entries


def _split_entry(written: str | None, names: Names) -> Sequence[str | None]:
    if not written or names.find(written):
        return [written]
    words = re.split(r"[\s/+]+", written)
    parts = words if all(map(names.find, words)) else written.split(",")
    return [part.strip() for part in parts if part.strip()] or [written]


def _check_products(products: list[str | None], place: Place, references: References) -> None:
    """A fleet list outlives a week, so it may name a product of another week beside one of this."""
    names, problems = references.products, references.problems
    found = [written and names.find(written) for written in products]
    for position, written in enumerate(products):
        if not written or found[position] or not names.ids:
            continue
        if not any(found) or (problems.is_new_topic(written) and closest(written, names.ids, 0.8)):
            problems.unknown((*place, position), "product", written, names.ids)
        else:
            problems.notice((*place, position), f"the week has no product {quote(written)}.", topic=written)
    products[:] = dict.fromkeys(name or written for name, written in zip(found, products, strict=True))


def check_ready(row: Fields, place: Place, days: Sequence[str], problems: Problems) -> None:
    if days and (ready := row.get("ready") or "") > days[-1]:
        problems.notice(place, f"{ready} is after the week's last day, so the wood counts from next week.")


def check_quota(
    row: Fields, place: Place, days: Sequence[str], references: References, orders: Collection[Stock]
) -> None:
    problems = references.problems
    if days and row.get("day", days[0]) not in days:
        problems.add((*place, "day"), f"{row['day']} is not a working day. Choose from {some_of(days)}.")
    if row.get("min_t", 0) > row.get("max_t", float("inf")) >= 0:
        problems.add((*place, "min_t"), f"{row['min_t']:g} is above max_t, {row['max_t']:g}. Correct one.")
    elif row.get("min_t", 0) > 0 and not row.get("penalty_per_t"):
        problems.notice((*place, "min_t"), "has no penalty_per_t, so falling short of it costs nothing.")
    if not (mill := references.site(row, (*place, "mill"), "mill")) or "product" not in row:
        return
    product = row["product"] = references.products.find(row["product"]) or row["product"]
    if (mill, product) not in orders and not problems.covers(("demand", "product")):
        taken = sorted(other for site, other in orders if site == mill)
        hint = did_you_mean(product, taken) or f" It takes {some_of(taken) or 'nothing'}."
        text = f"{quote(mill)} has no demand for {quote(product)}, and a quota needs one.{hint}"
        problems.add((*place, "product"), text)


def _refuse_repeats(
    fields: Fields,
    table: str,
    key: tuple[str, ...],
    problems: Problems,
    alike: Callable[[str], Hashable] = str,
    date: str = "",
) -> None:
    """Rows that differ in the optional field `date` are no repeats."""
    first: dict[Hashable, Place] = {}
    for place, row in rows(fields, table):
        if all(name in row for name in key) and not (date and problems.covers((*place, date))):
            earlier = first.setdefault((*[alike(row[name]) for name in key], row.get(date)), place)
            if earlier != place:
                shown = " and ".join(f"{name} {quote(row[name])}" for name in (*key, date) if row.get(name))
                text = f"duplicate {shown}, first given at {problems.locate(earlier)}. Keep one."
                problems.add((*place, key[-1]), text)
