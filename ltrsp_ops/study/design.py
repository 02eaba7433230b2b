"""What a study compares, and on what."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.record import Positive, Record
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import write_atomically
from ltrsp_ops.learning.policy import PAPER, STEERING
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.settings.events import EventLaws
from ltrsp_ops.text.spelling import did_you_mean, quote

# `gap` is the adaptive rule: the search with no training at all.
RULES = ("grid", "dichotomic", "gap")
WEEKLY = "-weekly"
# The week's own training: the paper's agent, and the default agent's two parts, alone and together.
TRAINED = tuple(name + WEEKLY for name in (PAPER, "rehearsal", STEERING, "both"))
STRATEGIES = (*RULES, PAPER, STEERING, *TRAINED)
# Ends the name of a strategy's runs with the long budget.
LONG = "-long"
WITH_LONG_RUNS = ("gap", *TRAINED[1:])


class Conditions(Record):
    """What all the runs in one study's folder share."""

    format: Literal[2] = 2
    budget: Positive
    plan_budget: Positive
    events: int = Field(ge=1)
    seed: int
    laws: EventLaws


class Design(Record):
    conditions: Conditions
    weeks: dict[str, Week]  # by size, or by file name
    weekly: tuple[str, ...] = ()  # the weeks that also get policies of their own
    strategies: tuple[str, ...] = STRATEGIES
    by: Measure = "changes"
    long_budget: Positive | None = None
    long_events: int = Field(default=3, ge=1)


def read_weeks(folder: Path, warn: Callable[[str], None]) -> dict[str, Week]:
    """Each .json and .xlsx file of the folder, by its name without that ending."""
    paths = sorted(path for path in folder.glob("[!.~]*") if path.suffix.lower() in (".json", ".xlsx"))
    if not paths:
        raise InputError(f"{quote(str(folder))} is not a folder with weeks in .json or .xlsx files.")
    weeks: dict[str, Week] = {}
    for path in paths:
        week = read_week(path, warn)
        if path.stem in weeks or any(week.id == other.id for other in weeks.values()):
            raise InputError(f"{path}: another file has its name or its week's id, {week.id}. Change one.")
        weeks[path.stem] = week
    return weeks


def find_strategies(names: str | None, by: str) -> tuple[str, ...]:
    """By default all that suit the measure: the paper's agent knows only changes."""
    suitable = tuple(name for name in STRATEGIES if by == "changes" or not name.startswith(PAPER))
    asked = [name.strip() for name in (names or "").split(",") if name.strip()]
    for name in asked:
        if name not in suitable:
            raise InputError(
                f"--strategies: {quote(name)} is not a strategy by {by}.{did_you_mean(name, suitable)} "
                f"Choose from {', '.join(suitable)}."
            )
    return tuple(name for name in suitable if name in asked or not asked)


def hold_conditions(folder: Path, conditions: Conditions) -> None:
    """Record the conditions, or refuse to mix runs under other ones."""
    path = folder / "conditions.json"
    if not path.exists():
        write_atomically(path, conditions.model_dump_json(indent=1) + "\n")
        return
    try:
        recorded = Conditions.model_validate_json(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is damaged, or from another release. Choose another --out.") from error
    for (name, before), (_, now) in zip(recorded, conditions, strict=True):
        if before != now:
            flag = f"--{name.replace('_', '-')} {before:g}" if name != "laws" else "other [events] settings"
            raise InputError(f"The study in {folder} was begun with {flag}. Use that, or another --out.")
