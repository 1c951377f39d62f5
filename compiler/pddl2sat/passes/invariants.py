"""Two-literal invariants and the simplifications that they allow (Rintanen 2012, section 5.2).

Actions whose preconditions contradict an invariant go, constant facts go, and of equivalent facts one stays.
"""

from dataclasses import replace

import numpy as np

from pddl2sat.arrays import Ragged
from pddl2sat.ir.conditions import FALSE, TRUE
from pddl2sat.ir.task import GroundTask
from pddl2sat.kernels.invariants import PairFixpoint
from pddl2sat.passes.rewriting import substitute

# The fixpoint keeps one bit for each pair of literals, which is 1.25 GB here. Larger tasks go without invariants.
_MOST_FACTS = 50_000


def simplify_by_invariants(task: GroundTask) -> GroundTask:
    if task.fact_count > _MOST_FACTS:
        return task
    operators = task.operators
    fixpoint = PairFixpoint(
        task.initial_literals,
        operators.conditions.where(task.graph.is_fact(operators.conditions.values)),
        operators.changes,
        task.effects,
    )
    reached, mutexes = fixpoint.literals(), Ragged.from_sizes(*fixpoint.mutexes())
    task = replace(task.with_operators(fixpoint.operators()), mutexes=mutexes)
    del fixpoint

    replacements = np.where(reached[::2], np.where(reached[1::2], 2 * np.arange(task.fact_count), TRUE), FALSE)
    negative = mutexes.take(np.arange(1, len(mutexes), 2))
    facts, implied = negative.rows, negative.values  # each of these literals implies its fact
    equivalent = mutexes.holds(2 * facts, implied ^ 1)
    np.minimum.at(replacements, facts[equivalent], implied[equivalent])
    while (replacements != (shortened := replacements[replacements >> 1] ^ replacements & 1)).any():
        replacements = shortened
    return substitute(task, replacements)
