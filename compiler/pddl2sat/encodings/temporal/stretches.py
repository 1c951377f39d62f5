"""What temporal formulas need to know about the actions of a step: how many there are, and which comes first."""

from collections.abc import Sequence

import numpy as np

from pddl2sat.arrays import Ints, Ragged, distinct, ints
from pddl2sat.encodings.step import Step
from pddl2sat.formula.builder import ALWAYS
from pddl2sat.formula.cardinality import at_most_one

KIND = "temporal order"


def count_actions(step: Step, cuts: Sequence[int], *, parallel: bool) -> tuple[list[int], list[int]]:
    """For the stretches between cuts: literals for "has an action", and literals that allow at most one."""
    stretches = Ragged.from_sizes(np.diff([0, *cuts, len(step.actions)]), step.actions)
    active = step.block.new("active", len(stretches))
    step.block.implies(KIND, step.actions, active[stretches.rows])
    step.block.implies_any(KIND, [active], stretches)
    if not parallel:
        return active.tolist(), [ALWAYS] * len(stretches)
    single = step.block.new("single", len(stretches))
    at_most_one(step.block, KIND, stretches, single)
    return active.tolist(), single.tolist()


def change_first(step: Step, guards: Ints, literals: Ints) -> None:
    """If its guard is true, a literal that becomes true is made true by the first action of the step.

    The paper has a chain over all actions for each literal. Here one chain says that some action came earlier.
    """
    if not len(literals):
        return
    watched, which = np.unique(literals, return_inverse=True)
    writers = step.writers
    actions = writers.actions.take(watched)
    operators = writers.actions.with_values(writers.variables).take(watched)
    positions = distinct(actions.values)
    preceded = step.block.new("preceded", len(positions))
    following = np.searchsorted(positions, np.arange(len(step.actions)), side="right")
    before_last = following < len(positions)
    step.block.implies(KIND, step.actions[before_last], preceded[following[before_last]])
    step.block.implies(KIND, preceded[:-1], preceded[1:])

    variables, first_use, operator = np.unique(operators.values, return_index=True, return_inverse=True)
    leads = step.block.new("first", len(variables))
    step.block.implies(KIND, leads, variables)
    step.block.implies(KIND, leads, -preceded[np.searchsorted(positions, actions.values[first_use])])
    made_first = step.block.new("made first", len(watched))
    step.block.implies_any(KIND, [made_first], operators.with_values(leads[operator]))
    step.block.clauses(KIND, -ints(guards), step.before[literals], -step.after[literals], made_first[which])
