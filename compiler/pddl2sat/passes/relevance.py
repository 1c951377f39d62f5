"""Drop the actions and facts that cannot help to reach the goal, meet a constraint or lower the cost."""

import numpy as np

from pddl2sat.arrays import Ints, Ragged, flags, ints
from pddl2sat.ir.conditions import FALSE, TRUE
from pddl2sat.ir.task import GroundTask
from pddl2sat.kernels.graphs import reachable
from pddl2sat.passes.rewriting import substitute


def drop_irrelevant(task: GroundTask) -> GroundTask:
    """Taking the dropped actions out of a plan leaves a plan that is no longer and costs no more."""
    operators, graph = task.operators, task.graph
    literal_count = 2 * graph.node_count
    own = np.arange(len(operators))
    is_effect = own >= task.action_count
    conditions, changes = operators.conditions, operators.changes

    # One graph over literals and operators, in which an arc leads to what is needed in turn.
    def operator(rows: Ints) -> Ints:
        return literal_count + rows

    either_way = is_effect[conditions.rows]
    arcs = [
        (graph.dependencies.rows, graph.dependencies.values),
        (changes.values, operator(changes.rows)),
        (operator(conditions.rows), conditions.values),
        (operator(conditions.rows[either_way]), conditions.values[either_way] ^ 1),
        (operator(own), operator(operators.actions)),
        (operator(operators.actions[is_effect]), operator(own[is_effect])),
    ]
    needs = Ragged.from_pairs(literal_count + len(operators), *map(np.concatenate, zip(*arcs, strict=True)))
    watched = task.trajectory_literals
    seeds = [task.goal, watched, watched ^ 1, operator(own[operators.costs < 0])]
    if graph.counts_actions[watched >> 1].any():
        seeds.append(operator(own))  # even an action that does nothing passes time
    needed = reachable(needs.offsets, needs.values, ints(np.concatenate(seeds)))
    task = task.with_operators(needed[literal_count:])

    # A fact that nothing reads still keeps its adders and deleters out of one step.
    changed = flags(2 * task.fact_count, task.operators.changes.values).reshape(-1, 2)
    kept = needed[: 2 * task.fact_count].reshape(-1, 2).any(axis=1) | changed.all(axis=1)
    kept &= np.where(task.initial, changed[:, 1], changed[:, 0])
    return substitute(task, np.where(kept, 2 * np.arange(task.fact_count), np.where(task.initial, TRUE, FALSE)))
