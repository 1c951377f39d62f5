"""Ground a task with the action costs that h+ counts."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from pddl2sat.errors import InputError
from pddl2sat.grounding.grounder import ground
from pddl2sat.ir.task import GroundTask
from pddl2sat.pddl.syntax import Metric, Task

_UNIT_COSTS = Metric(False, Fraction(0), Fraction(1), {}, {})


def ground_with_action_costs(task: Task) -> GroundTask:
    """Without constraints and preferences. Under a maximised metric, an action costs what it takes away."""
    metric = _UNIT_COSTS
    if task.metric and (task.metric.time or any(task.metric.counters.values())):
        metric = replace(task.metric, constant=Fraction(0), violations={})
    grounded = ground(replace(task, constraints=(), preferences=()), metric)
    operators = grounded.operators
    if len(rewarded := np.flatnonzero(operators.costs < 0)):
        name = grounded.action_names.text(operators.actions[rewarded[0]])
        raise InputError(f"h+ is undefined with negative costs, and {name} improves the metric", metric.span)
    return replace(grounded, scale=abs(grounded.scale))
