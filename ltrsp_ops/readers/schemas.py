"""JSON Schemas of the files in their clean form, for editors and for programs that write them."""

from typing import Any

from pydantic import TypeAdapter

from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.events import SPELL_TYPES
from ltrsp_ops.domain.law import LAWS
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.record import LOCAL_TIME
from ltrsp_ops.domain.week import Week

Schema = dict[str, Any]

KINDS: dict[str, Any] = {"week": Week, "plan": Plan, "event": News}

_WITH_OFFSET = LOCAL_TIME.removesuffix("$") + r"(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$"
_SQUARE = {"type": "array", "items": {"type": "array", "items": {"type": ["number", "null"], "minimum": 0}}}
_ROAD_NAMES = [
    {"required": [name], "properties": {name: {"not": {"type": "null"}}}} for name in ("road", "via", "site")
]
_MATRIX = {
    "description": "Rows are where a drive starts and columns where it ends, both in the order of `sites`.",
    "type": "object",
    "properties": {
        "sites": {"type": "array", "items": {"type": "string"}},
        "km": _SQUARE,
        "minutes": _SQUARE,
        "loaded_minutes": _SQUARE,
    },
    "required": ["sites"],
    "anyOf": [{"required": ["km"]}, {"required": ["minutes"]}],
    "additionalProperties": False,
}


def json_schema(kind: str) -> Schema:
    """The models' own schema, widened or narrowed where the readers do more than the models."""
    schema: Schema = _allow_offsets(TypeAdapter(KINDS[kind]).json_schema())
    if kind != "plan":
        _adapt_rows(schema["$defs"])
    if kind == "week":
        _adapt_week(schema)
    for record in _adapt_event(schema) if kind == "event" else [schema]:
        record["properties"] |= {"$schema": {"type": "string"}, "note": {"type": "string"}}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema | {"title": f"ltrsp {kind}"}


def _allow_offsets(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _allow_offsets(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_allow_offsets(value) for value in node]
    return _WITH_OFFSET if node == LOCAL_TIME else node


def _adapt_week(schema: Schema) -> None:
    schema["required"].remove("roads")
    del schema["properties"]["own_columns"], schema["$defs"]["OwnCells"]  # a file has them in its rows
    schema["properties"]["roads"] = {"anyOf": [schema["properties"]["roads"], _MATRIX]}
    schema["properties"]["days"]["uniqueItems"] = True
    notice = schema["$defs"]["Notice"]
    notice["required"].remove("id")
    notice["allOf"] = []
    for name, model in SPELL_TYPES.items():
        own = model.model_fields
        needed = [field for field in own if own[field].is_required() and field not in ("id", "at")]
        unused = {field: {"type": "null"} for field in notice["properties"] if field not in own}
        then = {"required": needed, "properties": unused} | ({"oneOf": _ROAD_NAMES} if "road" in own else {})
        notice["allOf"].append({"if": {"properties": {"type": {"const": name}}}, "then": then})


def _adapt_rows(records: Schema) -> None:
    records["Truck"]["properties"]["hours"] = {"enum": [*LAWS, None], "default": None}
    records["Site"] |= {
        "if": {"properties": {"kind": {"enum": ["block", "mill"]}}},
        "then": {"required": ["loaders", "service_minutes"]},
    }


def _adapt_event(schema: Schema) -> list[Schema]:
    """Returns the records that are events, as against the rows inside one."""
    events = {name: record for name, record in schema["$defs"].items() if "at" in record["properties"]}
    for record in events.values():
        record["required"] = list(dict.fromkeys([*record["required"], "type"]))
        if "road" in record["properties"]:
            record["oneOf"] = _ROAD_NAMES
    schema.pop("discriminator", None)
    schema["oneOf"] = [{"$ref": f"#/$defs/{name}"} for name in events]
    return list(events.values())
