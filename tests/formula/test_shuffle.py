import pytest

from pddl2sat.formula.shuffle import shuffle, unshuffle
from support.instances import assert_well_formed, clauses_of, instance_of, models, random_instance

# Maps in users' hands depend on it.
PINNED = [[5, -4], [4], [3, 5, 1], [2, -3]]


@pytest.mark.parametrize("seed", range(-2, 15))
def test_models_and_costs_correspond(seed):
    instance = random_instance(seed)
    shuffled = shuffle(instance, seed)
    assert_well_formed(shuffled)
    assert {(*unshuffle(model, seed), shuffled.objective.cost(model)) for model in models(shuffled)} == {
        (*model, instance.objective.cost(model)) for model in models(instance)
    }


def test_a_seed_always_gives_the_same_formula():
    instance = instance_of([[1, 2, 3], [-4], [5, -1], [2, 4]])
    assert clauses_of(shuffle(instance, 1)) == PINNED
    assert clauses_of(shuffle(instance, 2)) != PINNED


def test_the_empty_formula():
    assert shuffle(instance_of([]), 1).clause_count == 0
