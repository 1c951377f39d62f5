"""Typed fields of an untrusted JSON object, and the compact text form of an integer array."""

import base64
import re
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from pddl2sat.arrays import Ints

_T = TypeVar("_T")
_ELEMENT_TYPES = {"int8": "<i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?")
MAX_INT32 = 2**31 - 1


class FieldError(Exception):
    """A field is missing or holds something that no writer would put there."""

    def __init__(self, key: str, expected: str) -> None:
        super().__init__(f"'{key}' must be {expected}")


def packed(values: Ints) -> str:
    """The narrowest element type that fits, a colon, and the little-endian bytes in Base64."""
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    name, code = next(item for item in _ELEMENT_TYPES.items() if largest <= np.iinfo(item[1]).max)
    return f"{name}:{base64.b64encode(values.astype(code).tobytes()).decode()}"


class Fields:
    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def is_null(self, key: str) -> bool:
        return key in self._data and self._data[key] is None

    def get(self, key: str, kind: type[_T]) -> _T:
        value = self._data.get(key)
        if type(value) is not kind:
            raise FieldError(key, f"present and of type {kind.__name__}")
        return value

    def list_of(self, key: str, kind: type[_T]) -> list[_T]:
        values = self.get(key, list)
        if any(type(value) is not kind for value in values):
            raise FieldError(key, f"a list of {kind.__name__}")
        return values

    def child(self, key: str) -> "Fields":
        return Fields(self.get(key, dict))

    def children(self, key: str) -> list["Fields"]:
        return [Fields(data) for data in self.list_of(key, dict)]

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        value = self.get(key, str)
        if value not in choices:
            raise FieldError(key, f"one of {', '.join(choices)}")
        return value

    def count(self, key: str, most: int = MAX_INT32) -> int:
        value = self.get(key, int)
        if not 0 <= value <= most:
            raise FieldError(key, f"between 0 and {most}")
        return value

    def fraction(self, key: str) -> Fraction:
        text = self.get(key, str)
        if not _FRACTION.fullmatch(text):
            raise FieldError(key, "a fraction such as -3/2")
        return Fraction(text)

    def array(self, key: str, least: int, most: int) -> Ints:
        name, _, text = self.get(key, str).partition(":")
        try:
            values = np.frombuffer(base64.b64decode(text, validate=True), _ELEMENT_TYPES[name])
        except (KeyError, ValueError):
            raise FieldError(key, "a packed array of integers") from None
        if len(values) and not least <= int(values.min()) <= int(values.max()) <= most:
            raise FieldError(key, f"an array of numbers between {least} and {most}")
        return values.astype(np.int32 if most <= MAX_INT32 else np.int64)

    def literals(self, key: str, variable_count: int) -> Ints:
        literals = self.array(key, -variable_count, variable_count)
        if not literals.all():
            raise FieldError(key, "an array of literals, without zeros")
        return literals
