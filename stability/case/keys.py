"""Dotted keys into the nested tables of a case."""

from collections.abc import Sequence
from typing import Any, get_args

from pydantic.fields import FieldInfo

from stability.case.spec import Unit
from timedomain.errors import InputError


def with_value(table: dict[str, Any], names: Sequence[str], value: Any) -> dict[str, Any]:
    """A copy with one value set, or removed if it is None. Untouched tables are shared, and so not read again."""
    name, copy = names[0], dict(table)
    if len(names) > 1:
        inner = table.get(name, {})
        if not isinstance(inner, dict):
            raise InputError(f"{name} is not a table, so it has no key '{names[1]}'")
        copy[name] = with_value(inner, names[1:], value)
    elif value is None:
        copy.pop(name, None)
    else:
        copy[name] = value
    return copy


def field_unit(field: FieldInfo, point_unit: str) -> str:
    """The SI unit of a key in a table about a point with the unit `point_unit`."""
    if isinstance(field.json_schema_extra, dict):
        return str(field.json_schema_extra.get("unit", ""))
    pending = [*field.metadata, field.annotation]
    while pending:
        item = pending.pop()
        if isinstance(item, Unit):
            return item.on(point_unit)
        pending.extend(get_args(item))
    return ""
