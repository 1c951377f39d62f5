"""Competition tasks against the reference tables, with VAL as the judge."""

import os
from fractions import Fraction

import pytest

from pddl2sat.options import Options, SearchOptions
from pddl2sat.pddl.reader import read_task
from pddl2sat.results import Status
from pddl2sat.search.driver import solve
from support.formulas import all_plans, compiled
from support.tools import shared_path, table, val


def rows(name, keep=lambda row: True):
    chosen = [row for row in table(name) if keep(row)]
    return pytest.mark.parametrize(
        "row", chosen, ids=[f"{row['problem'].parent.name}/{row['problem'].stem}" for row in chosen]
    )


def solved(row, options, **search):
    result = solve(
        read_task(row["domain"], row["problem"]),
        Options(**options),
        SearchOptions(jobs=1, time_limit=300, **search),
    )
    valid, metric = val(row["domain"], row["problem"], result.to_text())
    assert valid
    return result, metric


def assert_least_horizon(row, encoding, horizon, *, exact=True):
    compilation = compiled(read_task(row["domain"], row["problem"]), encoding=encoding)
    (plan,) = all_plans(compilation, horizon, 1)
    if exact and horizon:
        assert not list(all_plans(compilation, horizon - 1, 1))
    return "\n".join(map(str, plan))


@rows("breadth")
def test_every_domain_compiles(row):
    with open(os.devnull, "wb") as stream:  # noqa: PTH123
        instance = compiled(read_task(row["domain"], row["problem"])).write(2, stream)
    assert instance.clause_count > instance.variable_count > 0


@rows("horizons")
def test_least_parallel_horizons(row):
    for encoding, column in (("forall", "forall"), ("exists", "exists_at_most")):
        plan = assert_least_horizon(row, encoding, int(row[column]), exact=encoding == "forall")
        assert val(row["domain"], row["problem"], plan)[0]


@rows("relaxed-paper")
def test_plans_within_the_papers_relaxed_steps(row):
    # These three need more steps under the paper's own definition; see benchmarks/steps.py.
    is_beyond = row["problem"].parent.name == "storage" and row["problem"].stem != "p15"
    for encoding in ("chained",) if is_beyond else ("chained", "relaxed"):
        result, _ = solved(row, {"encoding": encoding}, horizon=int(row["relaxed"]))
        assert result.status is Status.SOLVED


@rows(
    "costs",
    lambda row: row["optimal_cost"] and row["optimal_cost"] == row["actions"] and int(row["actions"]) <= 15,
)
def test_least_sequential_horizon_is_the_optimal_length(row):
    plan = assert_least_horizon(row, "sequential", int(row["optimal_cost"]))
    assert val(row["domain"], row["problem"], plan)[0]


@rows("constraint-optima")
def test_shortest_plans_under_constraints(row):
    plan = assert_least_horizon(row, "sequential", int(row["shortest"]))
    assert val(row["domain"], row["problem"], plan)[0]
    twin = {key: shared_path("corpus/ltl") / row[key].parent.name / row[key].name for key in ("domain", "problem")}
    if twin["problem"].exists():
        assert_least_horizon(twin, "sequential", int(row["shortest"]))


@rows("preference-optima")
def test_best_metric_at_the_known_horizon(row):
    result, metric = solved(row, {}, horizon=int(row["actions"]))
    assert (result.status, result.metric) == (Status.HORIZON_OPTIMAL, Fraction(row["best_metric"]))
    assert metric == float(row["best_metric"])


@rows(
    "breadth",
    lambda row: row["problem"].parent.name in ("psr-middle", "philosophers", "assembly", "miconic-fulladl", "schedule"),
)
def test_derived_predicates_and_adl_are_solved(row):
    assert solved(row, {})[0].status is Status.SOLVED
