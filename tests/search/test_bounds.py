"""Bounds for plans of every length never overestimate."""

from hypothesis import given

from pddl2sat.encodings.plans import encode
from pddl2sat.formula.weights import all_terms
from pddl2sat.options import SearchOptions
from pddl2sat.search.context import Context
from pddl2sat.search.core_guided import minimise_by_cores
from pddl2sat.search.enumeration import visit_all_states
from pddl2sat.search.findings import NO_PLAN, Board
from pddl2sat.search.oracle import Oracle
from pddl2sat.search.ranking import Ranking
from support.exhaustive import best_metric
from support.formulas import all_plans, compiled, seeds
from support.instances import assert_well_formed
from support.tiny import tiny_task


@given(seed=seeds)
def test_the_suffix_gives_a_lower_bound(seed):
    task = tiny_task(
        seed, adl=seed % 2 == 0, costs=True, preferences=True, constraints=seed % 3 == 0, ltl=seed % 5 == 0
    )
    best = best_metric(task, 5)
    if best is None:
        return
    formula = encode(compiled(task, objective="metric").ground, "sequential", "mr07", with_suffix=True).formula
    for horizon in range(4):
        instance = formula.at(horizon, with_objective=True)
        assert_well_formed(instance)
        with Oracle() as oracle:
            list(oracle.load(instance))
            *_, last = minimise_by_cores(oracle, *all_terms(instance.objective), lambda: float("inf"))
        assert last.floor <= (best - formula.offset) / formula.scale


@given(seed=seeds)
def test_visiting_all_states_gives_the_optimum(seed):
    task = tiny_task(seed, adl=True, costs=True, preferences=True, constraints=seed % 3 > 0, ltl=seed % 2 == 0)
    if task.metric is None:
        return
    compilation = compiled(task, objective="metric")
    ranking = Ranking(compilation.options, compilation.ground.scale, compilation.ground.offset)
    *_, floor = filter(None, visit_all_states(Context(compilation, SearchOptions(), ranking, Board(), 2**30)))
    best = best_metric(task, 5)
    assert floor.cost <= (NO_PLAN if best is None else ranking.cost_of(best))
    if floor.cost != NO_PLAN:
        assert list(all_plans(compiled(task, bound=ranking.value_of(floor.cost)), 10, 1))
