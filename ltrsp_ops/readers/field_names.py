"""Which field each written name stands for, in a JSON object, a header row or a list of settings."""

from collections.abc import Callable, Sequence

from ltrsp_ops import limits
from ltrsp_ops.readers.numbers import Headed
from ltrsp_ops.readers.problems import RENAME, Place, Problems
from ltrsp_ops.readers.units import unit_size
from ltrsp_ops.readers.vocabulary import BIND_NOTHING, OWN, Vocabulary, is_remark
from ltrsp_ops.text.spelling import quote, some_of


def match_fields(
    titles: Sequence[str], vocabulary: Vocabulary, place_of: Callable[[int], Place], problems: Problems
) -> tuple[dict[str, int], list[str]]:
    """By field, the position of its title; and the fields whose titles were refused."""
    if titles:
        problems.limit(place_of(0), len(titles), "fields", limits.FIELDS)
    found: dict[str, int] = {}
    strangers = []
    # A field's own name outranks a synonym: beside `id`, a column `code` is the planner's own.
    for position in sorted(range(len(titles)), key=lambda at: vocabulary.rank(titles[at])):
        title = titles[position]
        name = vocabulary.find(title)
        if name and name not in found:
            found[name] = position
        elif name in BIND_NOTHING and vocabulary.rank(title):
            strangers.append(position)
        elif name and vocabulary.rank(title) == vocabulary.rank(titles[found[name]]) < 2:
            problems.add(place_of(position), f"{quote(name)} is given more than once. Keep one.")
        elif not is_remark(title):
            strangers.append(position)
    misspelt = [
        name
        for name, position in found.items()
        if not check_unit(vocabulary.split(titles[position])[1], name, place_of(position), problems)
    ]
    ignored = []
    for position in sorted(strangers):
        title, place = titles[position], place_of(position)
        meant = None if vocabulary.find(title) else vocabulary.misspelt(title, tuple(found))
        if meant:
            misspelt.append(meant)
            problems.add(place, f"unknown field {quote(title)}. Did you mean {quote(meant)}? {RENAME}")
        elif problems.refuse_strangers:
            problems.unknown(place, "field", title, vocabulary.words)
        else:
            ignored.append(position)
    if ignored:
        listed, known = (
            some_of(quote(titles[at]) for at in ignored),
            [w for w in vocabulary.words if w != OWN],
        )
        subject = f"unknown fields {listed} are" if len(ignored) > 1 else f"unknown field {listed} is"
        fate = "ignored, but kept as your own" if problems.keep_strangers else "ignored"
        problems.notice(place_of(ignored[0]), f"{subject} {fate}. The fields are {some_of(known, 30)}.")
    return {name: position for name, position in found.items() if name not in misspelt}, misspelt


def check_unit(unit: str, name: str, place: Place, problems: Problems) -> bool:
    try:
        return not unit or bool(unit_size(unit, name))
    except ValueError as error:
        problems.add(place, str(error))
        return False


def in_unit(value: object, unit: str) -> object:
    return Headed(value, unit) if unit and value is not None and str(value).strip() else value
