"""What the maps that users store have in common: a type, a version, and the task's own text."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pddl2sat.errors import InputError, Source
from pddl2sat.formula.fields import FieldError, Fields
from pddl2sat.text import read_source

_Map = TypeVar("_Map")


def read_stored_map(location: Path, kind: str, newest: int, title: str, read: Callable[[Fields], _Map]) -> _Map:
    """`kind` is the map's `type` field, and `title` says in a message what such a file is."""
    text = read_source(location).text
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        if kind in text[:100]:
            raise InputError(f"the map {location} is damaged: it is cut short or is not JSON") from None
        data = None
    if not isinstance(data, dict) or data.get("type") != kind:
        raise InputError(f"{location} is not {title}")
    try:
        fields = Fields(data)
        if (version := fields.count("version")) > newest:
            raise InputError(
                f"the map {location} has version {version}, and this pddl2sat reads up to version "
                f"{newest}; upgrade pddl2sat or write the map again"
            )
        if version < 1:
            raise FieldError("version", "at least 1")
        return read(fields)
    except FieldError as error:
        raise InputError(f"the map {location} is damaged: {error}") from None


def source_data(source: Source) -> dict[str, str]:
    return {"name": source.name, "text": source.text}


def source_from(fields: Fields) -> Source:
    return Source(fields.get("name", str), fields.get("text", str))
