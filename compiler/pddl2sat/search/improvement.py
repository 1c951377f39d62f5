"""Anytime improvement where the optimum of a horizon is out of reach.

Each round settles the soft constraints greedily in a random order that favours heavy ones, giving up on each after
a few conflicts. Rounds that bring nothing lead to more steps and more patience.
"""

import math
from collections.abc import Generator

import numpy as np

from pddl2sat.formula.instance import shifted
from pddl2sat.search.context import Context
from pddl2sat.search.findings import Found, Note, Report, Searcher
from pddl2sat.search.oracle import Oracle, holds

_FIRST_HORIZON = 4
_GROWTH = 1.35
_ROUNDS_WITHOUT_GAIN = 2
_BYTES_A_CLAUSE = 150


def improve(context: Context, first: Found, seed: int) -> Searcher:
    formula, last = context.compilation.formula, context.search.last_horizon
    if not len(context.compilation.ground.soft.literals):
        return
    largest = max(
        first.horizon, int(context.memory / 2 / _BYTES_A_CLAUSE / max(formula.step.clauses.count, 1))
    )
    largest = largest if last is None else min(last, largest)
    horizon = context.search.horizon or min(max(first.horizon, _FIRST_HORIZON), largest)
    random = np.random.default_rng(seed)
    best, patience = first, 500.0
    while True:
        yield Note(f"improving at horizon {horizon}")
        before = best.cost
        best = yield from _improve_at(context, horizon, best, patience, random)
        if best.cost == before:
            patience *= 1.5
        if best.cost < before or horizon < 2 * best.horizon + _FIRST_HORIZON:
            horizon = min(math.ceil(horizon * _GROWTH), largest)
        else:
            horizon = context.search.horizon or min(best.horizon + 1, largest)


def _improve_at(
    context: Context, horizon: int, best: Found, patience: float, random: np.random.Generator
) -> Generator[Report | None, None, Found]:
    formula = context.compilation.formula
    literals = np.concatenate(
        (formula.initial.costs.literals, shifted(formula.final.costs.literals, horizon * formula.stride))
    )
    weights = np.concatenate((formula.initial.costs.weights, formula.final.costs.weights))
    with Oracle() as oracle:
        yield from oracle.load(context.compilation.instance(horizon))
        actions = formula.first_action + np.add.outer(
            formula.shifts(0, horizon), np.arange(formula.action_count)
        )
        oracle.set_phases((-np.concatenate((literals, actions.ravel()))).astype(int).tolist())
        if not (yield from oracle.ask(_replay(context, horizon, best), 100 * patience)):
            return best
        start, idle_rounds = oracle.values(), 0
        while idle_rounds < _ROUNDS_WITHOUT_GAIN:
            noise = random.lognormal(sigma=0.5, size=len(weights))
            order = np.argsort(-weights * noise)
            idle_rounds += 1
            model, kept, position = start, [], 0
            while len(open_terms := np.flatnonzero(holds(model, literals[order[position:]]))):
                kept += (-literals[order[position : position + open_terms[0]]]).tolist()
                position += int(open_terms[0]) + 1
                wanted = -int(literals[order[position - 1]])
                if (yield from oracle.ask([*kept, wanted], patience)):
                    kept.append(wanted)
                    model = oracle.values()
                    if (found := context.decode(horizon, model)).cost < best.cost:
                        best, start, idle_rounds = found, model, 0
                        yield found
    return best


def _replay(context: Context, horizon: int, plan: Found) -> list[int]:
    """Assumptions that make the solver begin with the plan."""
    formula, names = context.compilation.formula, context.compilation.ground.action_names
    numbers = {names.parts(action): action for action in range(len(names))}
    return [
        formula.first_action + time * formula.stride + numbers[action.action, action.arguments]
        for time, step in enumerate(plan.steps[:horizon])
        for action in step
    ]
