"""The delete-free suffix never overestimates, and is exact for a plan that ends within the horizon."""

from hypothesis import given

from pddl2sat.encodings.plans import encode
from pddl2sat.formula.weights import all_terms
from pddl2sat.search.core_guided import minimise_by_cores
from pddl2sat.search.oracle import Oracle
from support.exhaustive import best_metric
from support.formulas import compiled, seeds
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
