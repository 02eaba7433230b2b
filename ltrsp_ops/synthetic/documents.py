"""Generated records as a person would write them in a file."""

from typing import Any

from ltrsp_ops.domain.record import Record

LEADING_FIELDS = ("format", "id", "type")


def to_document(record: Record) -> dict[str, Any]:
    """Fields that the generator left alone are left out, and whole numbers have no decimals."""
    whole = record.model_dump(mode="json", include=set(LEADING_FIELDS))
    leading = {name: whole[name] for name in LEADING_FIELDS if name in whole}
    return dict(_tidy(leading | record.model_dump(mode="json", exclude_unset=True)))


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _tidy(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
