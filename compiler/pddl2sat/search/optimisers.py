"""Searchers that find the best plan within one horizon, and report better plans on the way."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pddl2sat.arrays import Ints
from pddl2sat.compilation import Compilation
from pddl2sat.formula.instance import shifted
from pddl2sat.formula.sums import bounded, encode_sum
from pddl2sat.formula.weights import all_terms
from pddl2sat.search.context import Context
from pddl2sat.search.core_guided import minimise_by_cores
from pddl2sat.search.findings import NO_PLAN, Floor, Searcher
from pddl2sat.search.oracle import Oracle, holds
from pddl2sat.search.satisficing import await_answer
from pddl2sat.solvers.answer import Outcome
from pddl2sat.solvers.interface import Solver
from pddl2sat.solvers.workers import stop_requested


def optimise_by_cores(context: Context, horizon: int) -> Searcher:
    instance = context.compilation.instance(horizon, with_objective=True)
    shift = context.cost_shift(instance)
    with Oracle() as oracle:
        yield from oracle.load(instance)
        search = minimise_by_cores(oracle, *all_terms(instance.objective), lambda: context.board.best_cost - shift)
        for progress in search:
            if progress and progress.model is not None:
                yield context.decode(horizon, progress.model)
            yield Floor(horizon, progress.floor + shift) if progress else None


def optimise_by_bits(context: Context, horizon: int) -> Searcher:
    """QT-PLAN (Giunchiglia and Maratea, figure 2): clear the bits of the sum, the highest first."""
    instance = context.compilation.instance(horizon, with_objective=True)
    with Oracle() as oracle:
        yield from oracle.load(instance)
        if not (yield from oracle.ask()):
            yield Floor(horizon)
            return
        first = oracle.values()
        yield context.decode(horizon, first)
        literals, weights = all_terms(instance.objective)
        cap = sum(weights[holds(first, literals)].tolist())
        total = encode_sum(literals, weights, oracle.variable_count + 1, context.compilation.options.sum_encoding, cap)
        oracle.variable_count = total.variable_count
        oracle.add(total.clauses.literals)
        if at_most := total.at_most(cap):
            oracle.add(at_most.literals)
        yield from _avoid_in_turn(context, horizon, oracle, total.outputs[:, None])


def optimise_qualitatively(context: Context, horizon: int) -> Searcher:
    """QL-PLAN (figure 1): meet each preference in order if that can still be done."""
    compilation = context.compilation
    groups = (violations(compilation, horizon, name) for name in context.ranking.order or ())
    with Oracle() as oracle:
        yield from oracle.load(compilation.instance(horizon))
        yield from _avoid_in_turn(context, horizon, oracle, groups)


def violations(compilation: Compilation, horizon: int, name: str | None) -> Ints:
    """The literals that are charged for breaking the preferences of that name."""
    number = compilation.ground.preference_names.index(name)
    return np.concatenate(
        [
            shifted(block.costs.literals[block.costs.preferences == number], shift)
            for block, shifts in compilation.formula.placements(horizon)
            for shift in shifts
        ]
    )


def _avoid_in_turn(context: Context, horizon: int, oracle: Oracle, groups: Iterable[Ints]) -> Searcher:
    """Make all of each group false where the earlier choices allow it.

    The paper fixes the order of a DLL solver's first decisions. Assumptions do the same with clause learning.
    """
    if not (yield from oracle.ask()):
        yield Floor(horizon)
        return
    model = oracle.values()
    yield (found := context.decode(horizon, model))
    for group in groups:
        if holds(model, group).any():
            if not (yield from oracle.ask((-group).tolist())):
                continue
            model = oracle.values()
            yield (found := context.decode(horizon, model))
        oracle.add_lists([-literal] for literal in group.tolist())
    yield Floor(horizon, found.cost)


def optimise_with(context: Context, solver: Solver, horizon: int) -> Searcher:
    """An optimising solver gets the objective. Any other is asked again and again for a better plan."""
    instance = context.compilation.instance(horizon, with_objective=True)
    shift = context.cost_shift(instance)
    best = NO_PLAN
    while True:
        best = NO_PLAN if solver.optimises else min(best, context.board.best_cost)
        question = instance
        if best != NO_PLAN:
            question = bounded(instance, int(best) - shift - 1, context.compilation.options.sum_encoding)
        answer = yield from await_answer(solver, question if solver.optimises else replace(question, objective=None))
        if answer.outcome is Outcome.UNSATISFIABLE:
            yield Floor(horizon, best)
        if answer.model is None:
            return
        yield (found := context.decode(horizon, answer.model))
        best = found.cost
        if answer.outcome is Outcome.OPTIMUM:
            yield Floor(horizon, (answer.cost or 0) + shift)
        if solver.optimises or stop_requested():
            return
