"""A task's objects, types and initial atoms, by number."""

import numpy as np

from pddl2sat.arrays import Ints, ints
from pddl2sat.pddl.syntax import Task, Variable


class Universe:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.objects = {name: number for number, name in enumerate(task.objects)}
        self.changed = {effect.atom.predicate for action in task.actions for effect in action.effects}
        self.derived = {rule.predicate for stratum in task.strata for rule in stratum}
        self.initial = {name: self._initial_rows(name, arity) for name, arity in task.predicates.items()}
        self._domains: dict[tuple[str, ...], Ints] = {}

    def is_static(self, predicate: str) -> bool:
        return predicate not in self.changed and predicate not in self.derived

    def domain(self, variable: Variable) -> Ints:
        if variable.types not in self._domains:
            names = self.task.objects_of(variable)
            self._domains[variable.types] = np.sort(ints([self.objects[name] for name in names]))
        return self._domains[variable.types]

    def _initial_rows(self, predicate: str, arity: int) -> Ints:
        atoms = self.task.init.get(predicate, ())
        return ints([self.objects[name] for atom in atoms for name in atom]).reshape(len(atoms), arity)
