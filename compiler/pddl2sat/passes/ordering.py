"""The order in which the actions of one step are applied.

An action disables another if it can falsify a literal that the other reads. Ordered by the components of this
graph, only actions of one component can be in each other's way (Rintanen 2012, section 5.1). For relaxed steps,
an action also comes after those that enable it (Wehrle and Rintanen, definition 3). Unlike in their
definition 2, a conflict counts even if a third action could resolve it: that keeps the components small, and only
the order depends on it.
"""

import numpy as np

from pddl2sat.arrays import Ints, Ragged, distinct, ints
from pddl2sat.ir.task import GroundTask
from pddl2sat.kernels.interference import Compatibility


def fact_preconditions(task: GroundTask) -> Ragged:
    preconditions = task.operators.conditions.take(np.arange(task.action_count))
    return preconditions.where(task.graph.is_fact(preconditions.values))


def reads(task: GroundTask) -> Ragged:
    """For each action, the fact literals that its precondition or the firing of its effects depends on."""
    supports = task.graph.supports(task.operators.conditions)
    rows, literals = supports.rows, supports.values
    of_effect = rows >= task.action_count
    return Ragged.from_pairs(
        task.action_count,
        task.operators.actions[np.concatenate((rows, rows[of_effect]))],
        np.concatenate((literals, literals[of_effect] ^ 1)),
    )


def compatibility(task: GroundTask, *, relaxed: bool) -> Compatibility:
    """Which actions can share a step. In a relaxed step, their preconditions need not hold at one time."""
    before = _no_literals(task) if relaxed else fact_preconditions(task)
    return Compatibility(task.mutexes, before, task.operators.changes)


def all_compatible(task: GroundTask) -> Compatibility:
    """In a chained step, nothing that two actions need or do keeps them apart."""
    return Compatibility(task.mutexes, _no_literals(task), _no_literals(task))


def _no_literals(task: GroundTask) -> Ragged:
    return Ragged.from_pairs(task.action_count, ints(), ints())


def order_by_disabling(task: GroundTask) -> tuple[GroundTask, Ints]:
    """The reordered task, and each action's component."""
    changes = task.by_action(task.operators.changes)
    readers = reads(task).transpose(2 * task.fact_count)
    component, finish = compatibility(task, relaxed=False).components(
        changes.with_values(changes.values ^ 1), readers, watched_first(task)
    )
    order = np.lexsort((finish, component))
    return task.with_action_order(order), component[order]


def order_by_enabling(task: GroundTask, *, enables_effects: bool = False) -> GroundTask:
    """With `enables_effects`, an effect's condition is ordered for like a precondition."""
    literal_count = 2 * task.fact_count
    changes = task.by_action(task.operators.changes)
    if enables_effects:
        needs = read = task.by_action(task.graph.supports(task.operators.conditions))
    else:
        needs, read = task.graph.supports(task.operators.conditions.take(np.arange(task.action_count))), reads(task)
    links = Ragged.from_pairs(
        task.action_count,
        np.concatenate((needs.rows, changes.rows)),
        np.concatenate((needs.values, literal_count + (changes.values ^ 1))),
    )
    targets = Ragged.stack([changes.transpose(literal_count), read.transpose(literal_count)])
    component, finish = compatibility(task, relaxed=True).components(
        links, targets, watched_first(task), fact_preconditions(task)
    )
    return task.with_action_order(np.lexsort((finish, relaxed_layers(task), component)))


def watched_first(task: GroundTask) -> Ints:
    """The actions, beginning with those that constraints watch, which some encodings want first in a step."""
    literals = task.trajectory_literals
    watched = task.graph.below(np.concatenate((literals, literals ^ 1)))
    changes = task.by_action(task.operators.changes)
    return ints(np.argsort(~changes.any(watched[changes.values]), kind="stable"))


def relaxed_layers(task: GroundTask) -> Ints:
    """For each action, how many rounds of delete-free actions its precondition's facts need."""
    preconditions, changes = fact_preconditions(task), task.by_action(task.operators.changes)
    readers = preconditions.transpose(2 * task.fact_count)
    missing = preconditions.sizes.copy()
    layers = np.zeros(task.action_count, dtype=np.int32)
    reached = np.zeros(2 * task.fact_count, dtype=np.bool_)
    fresh, ready, layer = task.initial_literals, np.flatnonzero(missing == 0), 0
    while len(fresh):
        reached[fresh] = True
        touched = readers.take(fresh).values
        np.subtract.at(missing, touched, 1)
        ready = np.concatenate((ready[: len(ready) * (layer == 0)], distinct(touched[missing[touched] == 0])))
        layers[ready] = layer
        made = changes.take(ready).values
        fresh, layer = distinct(made[~reached[made]]), layer + 1
    return layers
