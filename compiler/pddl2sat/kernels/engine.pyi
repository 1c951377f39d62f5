from collections.abc import Sequence

from .types import Flags, Ints, Table

class Engine:
    def __init__(
        self,
        variable_count: int,
        layout: tuple[int, int, int, int, int],
        implications: Table,
        long_clauses: Table,
        guides: Sequence[tuple[Table, Table]],
        roots: Ints,
        branching: tuple[int, bool, bool],
        seed: int,
    ) -> None:
        """`layout` is the first state variable, the facts and variables of a state, the stride and the horizon.

        `branching` is the search, whether to order goals, and whether to choose actions.
        """
    def add(self, clauses: Table) -> None:
        """Clauses outside the step; only before `run`."""
    def run(self, seconds: float) -> bool | None:
        """Whether the formula is satisfiable, or None if that much time did not tell."""
    def model(self) -> Flags: ...
    @property
    def conflicts(self) -> int: ...
    @property
    def memory(self) -> int: ...
