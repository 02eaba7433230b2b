"""The law that a truck names, however it is spelt, and its own four limits."""

import math

from ltrsp_ops.domain.law import LAWS, Law
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.text.spelling import field_key, quote

SPELLINGS = {field_key(name): name for name in LAWS} | {
    "canadanord": "canada-north",
    **dict.fromkeys(("usa", "us60", "unitedstates", "etatsunis"), "us"),
}


def fill_hours(truck: Fields, place: Place, problems: Problems) -> None:
    """A limit that the truck gives wins over its rule's."""
    written = truck.pop("hours", None)
    if written and (rule := SPELLINGS.get(field_key(written))):
        truck["hours"] = rule
        for name in LAWS[rule].passed_by(truck):
            text = f"{truck[name]:g} is used, though the rule {quote(rule)} says {getattr(LAWS[rule], name)}."
            problems.notice((*place, name), text, topic=f"{name} {text}")
    elif written:
        problems.add(
            (*place, "hours"), f"unknown hours rule {quote(written)}. Choose from {', '.join(LAWS)}."
        )
    # Steps begin and end on whole minutes, so this rounding changes no plan's legality.
    for name in Law._fields:
        if truck.get(name, 0) > 0:
            truck[name] = (math.ceil if name == "rest_minutes" else math.floor)(round(truck[name], 6))
