"""When each atom was true, recorded as a plan runs so that no state need be kept."""

from collections.abc import Collection

from pddl2sat.validation.interpreter import State
from pddl2sat.validation.relations import Relation, Row


class History:
    def __init__(self, initial: State, static: Collection[str], changing: Collection[str]) -> None:
        self.last = 0
        self.final = initial
        self._static = {name: initial.relations[name] for name in static}
        # Bit i says whether the atom is true in state i. The latest value repeats for ever, as a sign does.
        self._times = {name: dict.fromkeys(initial.relations[name].rows, -1) for name in changing}

    def append(self, state: State) -> None:
        self.last += 1
        from_now_on = -1 << self.last
        for name, times in self._times.items():
            before, after = self.final.relations[name], state.relations[name]
            if before is not after:
                for row in before.rows ^ after.rows:
                    times[row] = times.get(row, 0) ^ from_now_on
        self.final = state

    def times(self, predicate: str, row: Row) -> int:
        if predicate in self._times:
            return self._times[predicate].get(row, 0)
        return -(row[0] == row[1] if predicate == "=" else row in self._static[predicate].rows)

    def ever_true(self) -> dict[str, Relation]:
        return self._static | {name: Relation(frozenset(times)) for name, times in self._times.items()}
