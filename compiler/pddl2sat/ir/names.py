"""The names of ground atoms and actions, kept as numbers until one is printed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pddl2sat.arrays import Ints, Ragged


@dataclass(frozen=True, eq=False)
class Names:
    """Row i of `table` is an index into `symbols`, then one index into `objects` for each argument."""

    symbols: tuple[str, ...]
    objects: tuple[str, ...]
    table: Ragged

    def __len__(self) -> int:
        return len(self.table)

    def parts(self, index: int) -> tuple[str, tuple[str, ...]]:
        symbol, *arguments = self.table[index].tolist()
        return self.symbols[symbol], tuple(self.objects[argument] for argument in arguments)

    def text(self, index: int) -> str:
        symbol, arguments = self.parts(index)
        return f"({' '.join((symbol, *arguments))})"

    def take(self, indices: Ints) -> "Names":
        return replace(self, table=self.table.take(indices))

    def namesakes(self, index: int) -> list[int]:
        """The rows with this row's name, itself first. A lowered action has one for each of its copies."""
        candidates = np.flatnonzero(self._hashes == self._hashes[index]).tolist()
        return [index, *(other for other in candidates if other != index and self.parts(other) == self.parts(index))]

    @cached_property
    def _hashes(self) -> Ints:
        weights = 1_000_003 ** np.arange(self.table.sizes.max(), dtype=np.int64)  # which may wrap round
        hashes: Ints = np.add.reduceat(self.table.values * weights[self.table.columns], self.table.offsets[:-1])
        return hashes
