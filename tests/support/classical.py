"""Planners for the output of `strips`: a small exact one over the written text, and Fast Downward."""

import heapq
import subprocess
import sys
from itertools import count

from pddl2sat.pddl.plans import read_plan
from pddl2sat.pddl.syntax import And, Atom, Step
from support.tiny import task_from
from support.tools import package_folder


class StripsSpace:
    """The state space of a conversion, read back from its text, which must be plain STRIPS."""

    def __init__(self, conversion):
        task = task_from(conversion.domain, conversion.problem)
        assert not (task.strata or task.constraints or task.preferences)
        self.originals = conversion.map.actions
        self.initial = frozenset(Atom(name, terms) for name, rows in task.init.items() for terms in rows)
        self.goal = _atoms(And(task.goals))
        self.actions = [_plain(action) for action in task.actions]

    def moves(self, state):
        for name, needs, adds, deletes, cost in self.actions:
            if needs <= state:
                yield name, state - deletes | adds, cost

    def cheapest(self):
        """The cost and steps of an optimal plan, or None."""
        order = count()
        queue, closed = [(0, next(order), self.initial, ())], set()
        while queue:
            cost, _, state, plan = heapq.heappop(queue)
            if self.goal <= state:
                return cost, plan
            if state not in closed:
                closed.add(state)
                for name, after, price in self.moves(state):
                    heapq.heappush(queue, (cost + price, next(order), after, (*plan, Step(name, ()))))
        return None

    def images(self, max_length):
        """The original steps and the cost of every plan that has at most `max_length` such steps."""
        pending = [((), self.initial, 0)]
        seen, moves = set(pending), {}
        while pending:
            steps, state, cost = pending.pop()
            if self.goal <= state:
                yield steps, cost
            if state not in moves:
                moves[state] = list(self.moves(state))
            for name, after, price in moves[state]:
                longer = (*steps, self.originals[name]) if name in self.originals else steps
                if len(longer) <= max_length and (node := (longer, after, cost + price)) not in seen:
                    seen.add(node)
                    pending.append(node)


def _atoms(condition):
    if isinstance(condition, And):
        return frozenset().union(*map(_atoms, condition.parts))
    assert isinstance(condition, Atom)
    return frozenset([condition])


def _plain(action):
    assert not action.parameters and not action.preferences
    assert not any(part.variables or _atoms(part.condition) for part in action.effects + action.increases)
    cost = sum(increase.amount for increase in action.increases)
    assert cost >= 0 and cost.denominator == 1
    adds = frozenset(effect.atom for effect in action.effects if effect.adds)
    deletes = frozenset(effect.atom for effect in action.effects if not effect.adds)
    return action.name, _atoms(action.precondition), adds, deletes, cost


def fast_downward(folder, search):
    """The plan that Fast Downward finds for the files in `folder`, where it also leaves `sas_plan`."""
    driver = package_folder("up_fast_downward") / "downward" / "fast-downward.py"
    command = [sys.executable, driver, "domain.pddl", "problem.pddl", "--search", search]
    subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=300)
    return read_plan(folder / "sas_plan")
