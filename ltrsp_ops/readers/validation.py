"""The last step of every reader: build the record, or say in plain words all that is wrong."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ltrsp_ops.readers.cleaner import Cleaner, Fields
from ltrsp_ops.readers.problems import Problems, locate_in
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import quote

Model = TypeVar("Model", bound=BaseModel)

_WORDING = {
    "missing": "missing. Give it a value.",
    "greater_than": "must be above {gt:,.15g}, not {value}.",
    "greater_than_equal": "must be at least {ge:,.15g}, not {value}.",
    "less_than": "must be below {lt:,.15g}, not {value}.",
    "less_than_equal": "must be at most {le:,.15g}, not {value}.",
    "int_from_float": "must be a whole number, not {value}.",
    "too_short": "needs at least {min_length}.",
    "too_long": "takes at most {max_length}, not {actual_length}.",
    "string_too_short": "must not be empty.",
    "string_too_long": "is longer than the limit of {max_length} characters.",
    "value_error": "{error}",
}


def build(model: type[Model], fields: Fields, problems: Problems) -> Model:
    """Raises an InputError that lists the problems found earlier along with the model's own."""
    try:
        record = model.model_validate(fields)
    except ValidationError as invalid:
        for error in invalid.errors(include_url=False):
            if not problems.covers(error["loc"]) and not _echoes_an_entry(error):
                problems.add(error["loc"], _reword(error))
        problems.raise_any()
        raise
    problems.raise_any()
    return record


def read_record(model: type[Model], raw: Fields, source: str, warn: Warn) -> Model:
    """A record with no references to check, such as the settings. Every unknown field is an error."""
    problems = Problems(source, warn, locate_in(raw))
    problems.refuse_strangers = True
    return build(model, Cleaner(problems).clean(model, raw), problems)


def _echoes_an_entry(error: Any) -> bool:
    """A list whose entries were all refused is also called too short."""
    return bool(error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"])


def _reword(error: Any) -> str:
    value = error["input"]
    shown = quote(int(value) if isinstance(value, float) and value.is_integer() else value)
    if error["type"] == "greater_than_equal" and error["ctx"]["ge"] == 0:
        return f"must not be negative, but is {shown}."
    wording = _WORDING.get(error["type"], "{value} cannot be used. {message}.")
    return wording.format(value=shown, message=error["msg"], **error.get("ctx", {}))
