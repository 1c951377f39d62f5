"""The names of ground atoms and actions, kept as numbers until one is printed."""

from dataclasses import dataclass, replace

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
