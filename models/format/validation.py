"""Checks a parsed TOML document against a schema, and words the first fault for a person."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..base.errors import ModelError, unknown
from .schema import BRANCH
from .typing_slips import key_name

Schema = TypeVar("Schema", bound=BaseModel)

_EXPECTED = {
    "dict_type": "a table",
    "model_type": "a table",
    "list_type": "a list (a table that may repeat has double brackets, as in [[loads]])",
    "string_type": "text in quotes",
}


def validate(schema: type[Schema], document: Mapping[str, Any]) -> Schema:
    """The document as an instance of `schema`."""
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        # A mistyped key also makes the right one missing; the typo is the cause.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise _worded(schema, fault) from None


def _worded(schema: type[BaseModel], fault: Mapping[str, Any]) -> ModelError:
    path = [step for step in fault["loc"] if not str(step).startswith(BRANCH)]
    key = key_name(tuple(path))
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    if kind in ("extra_forbidden", "model_type") and path:
        tables = list(_tables_at(schema, path[:-1]))
        known = [name for table in tables for name in _keys(table)]
        is_open = any(table.model_config.get("extra") == "allow" for table in tables)
        if kind == "extra_forbidden" or (is_open and path[-1] not in known):
            return unknown("key", str(path[-1]), dict.fromkeys(known), key=key)
    if kind == "missing":
        return ModelError("this key is required, and missing", key=key)
    if kind == "value_error":
        cause = str(context["error"])
    elif kind in _EXPECTED:
        cause = f"expected {_EXPECTED[kind]}, not {value!r:.60}"
    elif kind == "too_short":
        cause = f"needs at least {context['min_length']} entries, and has {context['actual_length']}"
    elif kind == "too_long":
        cause = f"takes at most {context['max_length']} entries, and has {len(value)}"
    else:
        cause = f"{fault['msg'].replace('Input should be', 'expected')}, not {value!r:.60}"
    return ModelError(cause, key=key, value=value)


def _keys(table: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in table.model_fields.items()}


def _tables_at(annotation: Any, path: Sequence[str | int]) -> Iterator[type[BaseModel]]:
    """The tables that may stand at `path` below a value of this type."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not path:
            yield annotation
        elif path[0] in _keys(annotation):
            yield from _tables_at(_keys(annotation)[str(path[0])], path[1:])
        else:  # a named entry of an open table is a table of its base type
            yield from _tables_at(annotation.__base__, path[1:])
        return
    is_container = getattr(annotation, "__origin__", None) in (dict, list)
    if path or not is_container:
        for inner in get_args(annotation):
            yield from _tables_at(inner, path[1:] if is_container else path)
