"""Take redundant actions out of a plan (Nakhost and Müller's action elimination).

Skip one action, then every later one that is no longer applicable; keep the result if it is still a plan and no
worse. A quick simulation on bit masks screens the candidates, and the validator decides where that cannot.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pddl2sat.arrays import Ints
from pddl2sat.ir.task import GroundTask

_MOST_SECONDS = 2.0


@dataclass(frozen=True, slots=True)
class _Masks:
    needs: int
    forbids: int
    adds: int
    deletes: int


def shorten(task: GroundTask, steps: list[Ints], accepts: Callable[[list[Ints]], bool]) -> list[Ints]:
    """`accepts` says whether a candidate is valid and at least as good as the last one that it accepted."""
    plan = [(time, action) for time, step in enumerate(steps) for action in step.tolist()]
    copies = {action: [_operators(task, copy) for copy in task.action_names.namesakes(action)] for _, action in plan}
    goal = _masks(task, task.goal, task.goal[:0])
    exact = task.graph.node_count == task.fact_count and len(task.operators) == task.action_count
    exact = exact and not len(task.trajectory_literals) and not (task.operators.costs < 0).any()

    def regrouped(actions: list[tuple[int, int]]) -> list[Ints]:
        times, numbers = np.array(actions, dtype=np.int32).reshape(-1, 2).T
        return [numbers[times == time] for time in range(len(steps))]

    deadline = time.monotonic() + _MOST_SECONDS
    state = int.from_bytes(np.packbits(task.initial, bitorder="little").tobytes(), "little")
    position = 0
    while position < len(plan) and time.monotonic() < deadline:
        candidate, reached = plan[:position], state
        for entry in plan[position + 1 :]:
            if (after := _successor(reached, copies[entry[1]])) is not None:
                candidate.append(entry)
                reached = after
        if _meets(reached, goal) and (exact or accepts(regrouped(candidate))):
            plan = candidate
        else:
            state = _successor(state, copies[plan[position][1]]) or state
            position += 1
    return regrouped(plan)


def _operators(task: GroundTask, action: int) -> list[_Masks]:
    operators = task.operators
    effects = task.action_count + np.flatnonzero(operators.actions[task.action_count :] == action)
    return [_masks(task, operators.conditions[row], operators.changes[row]) for row in (action, *effects.tolist())]


def _masks(task: GroundTask, conditions: Ints, changes: Ints) -> _Masks:
    """Gates count as true."""
    tables = (conditions[task.graph.is_fact(conditions)].tolist(), changes.tolist())
    return _Masks(
        *(sum(1 << (literal >> 1) for literal in table if literal & 1 == sign) for table in tables for sign in (0, 1))
    )


def _meets(state: int, masks: _Masks) -> bool:
    return state & masks.needs == masks.needs and not state & masks.forbids


def _successor(state: int, copies: list[list[_Masks]]) -> int | None:
    """The state after the first copy of an action that is applicable. It is never 0, since fact 0 is always true."""
    for operators in copies:
        if _meets(state, operators[0]):
            result = state
            for masks in operators:
                if _meets(state, masks):
                    result = result & ~masks.deletes | masks.adds
            return result
    return None
