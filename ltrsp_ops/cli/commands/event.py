from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ltrsp_ops.cli.commands._typed_news import Drafted, Line, offering_a_menu
from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.readers.event_reader import EventDraft

_WINDOW = "minutes starts day"
# By type, the fields that the words after it stand for, and the other flags that it takes.
TYPES = {
    "road-closure": ("road", f"{_WINDOW} via site near detour"),
    "road-delay": ("road", f"{_WINDOW} via site extra_minutes"),
    "site-closure": ("site", _WINDOW),
    "loader-breakdown": ("site", f"{_WINDOW} loaders"),
    "truck-breakdown": ("truck", "minutes starts"),
    "truck-delay": ("truck", "minutes starts"),
    "truck-off": ("truck", _WINDOW),
    "not-before": ("truck time", ""),
    "refusal": ("truck site", _WINDOW),
    "assignment": ("truck mill product", "day origin"),
    "truck-report": ("truck", "behind site loaded empty not_left weighed day"),
    "demand-change": ("mill product", "change_t penalty_per_t"),
    "supply-change": ("block product", "change_t ready"),
    "quota-change": ("mill product", "day min_t max_t penalty_per_t"),
    "addition": ("truck", "like bases payload_t cost_per_hour day_cost rows"),
    "extend": ("event", "minutes"),
    "end": ("event", "ends"),
    "withdraw": ("event", ""),
}
_FIELD_FLAGS = {name for words in TYPES.values() for name in " ".join(words).split()}
_FLAG_NAMES = {"bases": "base", "origin": "from"}
_RADIO_FIELDS = {"behind": "minutes", "loaded": "product", "weighed": "tonnes"}


def _field(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning)


def _types(incomplete: str) -> list[str]:
    return [name for name in TYPES if name.startswith(incomplete)]


@offering_a_menu
def command(
    line: Line,
    kind: Annotated[
        str, typer.Argument(metavar="TYPE", help="The type of event or amendment.", autocompletion=_types)
    ],
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="WHAT", help="The road, site, truck, stock or event that it concerns."),
    ] = None,
    minutes: Annotated[str | None, _field("N", "How long it lasts, or is extended by: 90 or 1h30.")] = None,
    starts: Annotated[str | None, _field("TIME", "When it starts, if not at --at.")] = None,
    day: Annotated[
        str | None, _field("DAY", "A whole working day; or that of a quota, report or assignment.")
    ] = None,
    ends: Annotated[str | None, _field("TIME", "For `end`: when it is over, if not at --at.")] = None,
    extra_minutes: Annotated[str | None, _field("N", "Added to each drive by a road delay.")] = None,
    loaders: Annotated[str | None, _field("N", "Loaders lost. Default: 1.")] = None,
    change_t: Annotated[str | None, _field("T", "Tonnes more, or with a minus sign fewer.")] = None,
    penalty_per_t: Annotated[
        str | None, _field("COST", "Per tonne short, for a new demand or a quota.")
    ] = None,
    ready: Annotated[str | None, _field("DAY", "From when a supply change counts.")] = None,
    min_t: Annotated[str | None, _field("T", "The least that a mill wants in a day.")] = None,
    max_t: Annotated[str | None, _field("T", "The most that it takes in a day, or none.")] = None,
    detour: Annotated[list[str] | None, _field("[A,B,]KM,MINUTES", "A way round. May be repeated.")] = None,
    near: Annotated[str | None, _field("LAT,LON", "Where a road is closed, on the week's map.")] = None,
    behind: Annotated[str | None, _field("N", "Minutes that the truck is behind its plan.")] = None,
    loaded: Annotated[str | None, _field("PRODUCT", "What the truck has on board at --site.")] = None,
    empty: Annotated[bool, typer.Option("--empty", help="The truck is empty at --site.")] = False,
    not_left: Annotated[bool, typer.Option("--not-left", help="The truck is still at its base.")] = False,
    weighed: Annotated[str | None, _field("T", "Tonnes of the truck's last load.")] = None,
    like: Annotated[str | None, _field("TRUCK", "The truck that a hired one is like.")] = None,
    bases: Annotated[str | None, _field("ID", "The hired truck's base, if another.", "--base")] = None,
    payload_t: Annotated[str | None, _field("T", "Its payload, likewise.")] = None,
    cost_per_hour: Annotated[str | None, _field("COST", "Its hourly rate, likewise.")] = None,
    day_cost: Annotated[str | None, _field("COST", "Its cost a day, likewise.")] = None,
    origin: Annotated[str | None, _field("SITE", "Where an assigned load comes from.", "--from")] = None,
    rows: Annotated[Path | None, _field("FILE", "A JSON file with the tables of an addition.")] = None,
    via: Annotated[str | None, _field("NAME", "Every road over this stretch or bridge.")] = None,
    site: Annotated[
        str | None, _field("ID", "The site; for roads, all that touch it; where a truck is.")
    ] = None,
    road: Annotated[str | None, _field("A,B", "The road, if not given as WHAT.")] = None,
    truck: Annotated[str | None, _field("ID", "The truck, likewise.")] = None,
    mill: Annotated[str | None, _field("ID", "The mill, likewise.")] = None,
    block: Annotated[str | None, _field("ID", "The block, likewise.")] = None,
    product: Annotated[str | None, _field("NAME", "The product, likewise.")] = None,
    name: Annotated[
        str | None, _field("ID", "Default: made from the type, subject and time.", "--id")
    ] = None,
) -> Drafted:
    """Report or amend an event without writing a file, and offer options as `recover` does.

    \b
      road-closure A B            --minutes N [--detour KM,MINUTES]
      road-delay A B              --minutes N --extra-minutes N
      site-closure SITE           --minutes N
      loader-breakdown SITE       --minutes N [--loaders N]
      truck-breakdown TRUCK       --minutes N
      truck-delay TRUCK           --minutes N
      truck-off TRUCK             --minutes N | --day DAY
      not-before TRUCK TIME       (each day, for the rest of the week)
      refusal TRUCK SITE          [--minutes N | --day DAY]
      assignment TRUCK MILL PRODUCT --day DAY [--from SITE]
      truck-report TRUCK          --behind N | --not-left | --weighed T
                                  | --site ID [--loaded PRODUCT | --empty]
      demand-change MILL PRODUCT  --change-t T [--penalty-per-t COST]
      supply-change BLOCK PRODUCT --change-t T [--ready DAY]
      quota-change MILL PRODUCT   [--day DAY] [--max-t T] [--min-t T]
      addition TRUCK              --like TRUCK [--base ID]
      addition                    --rows FILE
      extend EVENT                --minutes N
      end EVENT                   [--ends TIME]
      withdraw EVENT
    """
    flags = {name: value for name, value in line.flags.items() if name in _FIELD_FLAGS}
    given = {name: value for name, value in flags.items() if value is not None and value is not False}
    fields = line.draft.fields | ({"id": name} if name else {}) | _of_type(given, kind, words or [])
    return line.week, _completed(line.desk, replace(line.draft, fields=fields), line.week)


def _of_type(fields: dict[str, Any], typed: str, words: list[str]) -> dict[str, Any]:
    from ltrsp_ops.text.spelling import did_you_mean, quote

    kind = typed.lower().replace("_", "-")
    if kind not in TYPES:
        hint = did_you_mean(typed, TYPES)
        raise InputError(f"{quote(typed)} is not a type of event.{hint} Choose from {', '.join(TYPES)}.")
    subjects, others = (names.split() for names in TYPES[kind])
    if "site" in subjects and "site" not in fields and len(named := fields.keys() & {"mill", "block"}) == 1:
        fields["site"] = fields.pop(*named)
    if strays := [name for name in fields if name not in (*subjects, *others)]:
        hint = " To keep one truck from a site, use `ltrsp refuse`." * (
            "truck" in strays and "site" in subjects
        )
        raise InputError(f"{kind} does not take {_flags(strays)}. See `ltrsp event --help`.{hint}")
    if blanks := [name for name, value in fields.items() if isinstance(value, str) and not value.strip()]:
        raise InputError(f"{_flags(blanks)}: the value is empty. Give one, or leave the flag out.")
    fields = fields | {"type": kind.replace("-", "_")}
    if subjects == ["road"]:
        ends = [end for end in (fields.get("road"), *words) if end]
        return fields | {"road": ends} if ends else fields
    open_fields = [name for name in subjects if name not in fields]
    if len(words) > len(open_fields):
        usage = " ".join(subjects).upper()
        raise InputError(f"{quote(words[len(open_fields)])} is one word too many: {kind} takes {usage}.")
    return fields | dict(zip(open_fields, words, strict=False))


def _flags(fields: list[str]) -> str:
    return ", ".join(f"--{_FLAG_NAMES.get(name, name).replace('_', '-')}" for name in fields)


def _completed(desk: "Desk", draft: "EventDraft", week: str | None) -> list["EventDraft"]:
    """With flags that are no fields of the event turned into those that are."""
    from ltrsp_ops.desk import shorthand

    fields, kind = dict(draft.fields), draft.fields["type"]
    if kind == "truck_report":
        call = {_RADIO_FIELDS.get(name, name): value for name, value in fields.items()}
        return shorthand.radio_report(desk, replace(draft, fields=call), week)
    if kind == "addition":
        return [shorthand.addition(desk, draft, week)]
    if kind in shorthand.SEVERAL_EVENTS:
        return shorthand.SEVERAL_EVENTS[kind](desk, draft, week)
    if kind == "refusal":
        return [shorthand.refusal(desk, draft, week)]
    near = fields.pop("near", None)
    if "detour" in fields:
        fields["detours"] = shorthand.detour_rows(fields.pop("detour"), fields.get("road"))
    draft = replace(draft, fields=fields)
    if "day" in fields and kind != "assignment":
        draft = shorthand.whole_day(desk, draft, week)
    if near and "detours" in fields:
        raise InputError("--near takes its detours from the map, so leave out --detour.")
    if kind == "road_closure" and "detours" not in fields and (near or "via" in fields):
        from ltrsp_ops.desk.map_closures import on_the_map
        from ltrsp_ops.desk.recording_news import locate

        logbook, draft = locate(desk, draft, week)
        return on_the_map(desk, draft, near, logbook.week.id)
    return [draft]
