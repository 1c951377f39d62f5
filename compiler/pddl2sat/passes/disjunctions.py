"""Lower disjunctive preconditions to STRIPS, with one copy of the action for each disjunct, where that is small."""

from functools import cache

import numpy as np

from pddl2sat.arrays import Ragged
from pddl2sat.ir.conditions import Conditions
from pddl2sat.ir.task import GroundTask

_MOST_COPIES = 16

_Terms = list[frozenset[int]]


def split_disjunctions(task: GroundTask) -> GroundTask:
    """A gate with too many disjuncts stays a gate."""
    preconditions = task.operators.conditions.take(np.arange(task.action_count))
    complex_rows = preconditions.any(~task.graph.is_fact(preconditions.values))
    if not complex_rows.any():
        return task
    plain, split = np.flatnonzero(~complex_rows), np.flatnonzero(complex_rows)
    terms = _normal_forms(task.graph, preconditions.take(split))
    originals = np.concatenate((plain, np.repeat(split, [len(row) for row in terms])))
    preconditions = Ragged.stack(
        [preconditions.take(plain), Ragged.from_rows(sorted(term) for row in terms for term in row)]
    )
    return task.with_copies(originals, preconditions, task.effects.take(originals))


def _normal_forms(graph: Conditions, conjunctions: Ragged) -> list[_Terms]:
    def conjoin(literals: list[int]) -> _Terms:
        terms: _Terms = [frozenset()]
        for literal in literals:
            options = expand(literal)
            if len(terms) * len(options) > _MOST_COPIES:
                options = [frozenset([literal])]
            terms = [term | option for term in terms for option in options]
        return [term for term in dict.fromkeys(terms) if not any(literal ^ 1 in term for literal in term)]

    @cache
    def expand(literal: int) -> _Terms:
        gate = graph.gate(literal)
        if gate is None:
            return [frozenset([literal])]
        if literal & 1 == 0:
            return conjoin(gate[1])
        terms = [term for part in gate[1] for term in expand(part ^ 1)]
        return terms if len(terms) <= _MOST_COPIES else [frozenset([literal])]

    for literal in np.flatnonzero(graph.below(conjunctions.values)).tolist():
        expand(literal)  # inputs first, so that a deep condition needs no deep recursion
    return [conjoin(row) for row in conjunctions]
