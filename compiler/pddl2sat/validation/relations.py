"""Sets of true atoms, indexed for joins."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

Row: TypeAlias = tuple[str, ...]


class Relation:
    """The true arguments of one predicate. States that agree on a predicate share its relation."""

    __slots__ = ("_indexes", "rows")

    def __init__(self, rows: frozenset[Row]) -> None:
        self.rows = rows
        self._indexes: dict[tuple[int, ...], dict[Row, list[Row]]] = {}

    def matching(self, positions: tuple[int, ...], key: Row) -> Sequence[Row]:
        index = self._indexes.get(positions)
        if index is None:
            index = {}
            for row in self.rows:
                index.setdefault(tuple([row[position] for position in positions]), []).append(row)
            self._indexes[positions] = index
        return index.get(key, ())


class Relations(dict[str, Relation]):
    """Each predicate's relation. A derived one is computed when it is first asked for."""

    def __init__(self, known: Mapping[str, Relation], derive: Callable[["Relations", str], None]) -> None:
        super().__init__(known)
        self._derive = derive

    def __missing__(self, predicate: str) -> Relation:
        self._derive(self, predicate)
        return self[predicate]
