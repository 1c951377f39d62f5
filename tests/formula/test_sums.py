from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pddl2sat.arrays import ints
from pddl2sat.errors import LimitError
from pddl2sat.formula.sums import SUM_ENCODINGS, bounded, encode_sum
from pddl2sat.solvers.incremental import IncrementalSolver
from support.instances import assert_well_formed, assignments, instance_of, models, random_instance

pytestmark = pytest.mark.parametrize("encoding", SUM_ENCODINGS)

LITERALS = st.sampled_from([1, 2, 3, 4, 5, -1, -2, -3, -4, -5])
TERMS = st.lists(st.tuples(LITERALS, st.sampled_from([0, 1, 1, 1, 2, 3, 6, 7, 20, 2**40])), max_size=9)


def literals_of(model):
    return [variable if value else -variable for variable, value in enumerate(model) if variable]


def value_of(terms, model):
    return sum(weight for literal, weight in terms if model[abs(literal)] == (literal > 0))


def encoded(terms, encoding, cap=None):
    return encode_sum(ints([t[0] for t in terms]), np.array([t[1] for t in terms], np.int64), 6, encoding, cap)


@given(TERMS, st.none() | st.integers(0, 25))
def test_falling_bounds_admit_exactly_the_small_sums(encoding, terms, cap):
    total = encoded(terms, encoding, cap)
    assert total.at_most(-1) is None
    with IncrementalSolver() as solver:
        solver.add(total.clauses.literals)
        for bound in [2**41, 2**40 + 2, 2**40, *range(30, -1, -1)] if cap is None else range(cap, -1, -1):
            solver.add(total.at_most(bound).literals)
            for model in assignments(5):
                assert solver.solve(literals_of(model)) == (value_of(terms, model) <= bound)


@given(TERMS, st.lists(st.lists(LITERALS, min_size=1, max_size=3, unique_by=abs), max_size=5))
def test_clearing_the_outputs_in_turn_minimises(encoding, terms, clauses):
    instance = replace(instance_of(clauses), variable_count=5)
    total = encoded(terms, encoding)
    with IncrementalSolver() as solver:
        for block in (*instance.blocks(), total.clauses.literals):
            solver.add(block)
        chosen = []
        for output in total.outputs:
            chosen.append(-output if solver.solve([*chosen, -output]) else output)
        found = value_of(terms, solver.model(5)) if solver.solve(chosen) else None
    assert found == min((value_of(terms, model) for model in models(instance)), default=None)


@given(st.integers(0, 10**6), st.integers(-2, 20))
def test_bounded_keeps_exactly_the_cheap_models(encoding, seed, max_cost):
    instance = random_instance(seed)
    result = bounded(instance, max_cost, encoding)
    assert_well_formed(result)
    assert result.objective is instance.objective
    with IncrementalSolver() as solver:
        for block in result.blocks():
            solver.add(block)
        for model in models(instance):
            assert solver.solve(literals_of(model)) == (instance.objective.cost(model) <= max_cost)


def test_a_negative_bound_on_the_empty_formula(encoding):
    result = bounded(instance_of([], {}), -1, encoding)
    assert_well_formed(result)
    assert not models(result)


def test_the_size_limit(encoding, monkeypatch):
    terms = (np.arange(1, 200), np.arange(1, 200) % 3 + 1, 200, encoding, 50)
    size = encode_sum(*terms).clauses.count
    monkeypatch.setenv("PDDL2SAT_MAX_SUM_SIZE", str(size))
    assert encode_sum(*terms).clauses.count == size
    monkeypatch.setenv("PDDL2SAT_MAX_SUM_SIZE", str(size - 1))
    with pytest.raises(LimitError, match=f"the {encoding} over 199 weighted terms exceeds the sum-size limit"):
        encode_sum(*terms)
