"""Small instances, and exhaustive search over them."""

import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np

from pddl2sat.arrays import ints
from pddl2sat.formula.instance import Clauses, Instance, Objective, Penalties, Segment


def instance_of(clauses, penalties=None):
    """An instance from lists of literals and, perhaps, a weight for each penalised literal."""
    literals = ints([literal for clause in clauses for literal in (*clause, 0)])
    objective = None
    if penalties is not None:
        objective = Objective((Penalties(ints(list(penalties)), np.array(list(penalties.values()), np.int64)),))
    return Instance(int(np.abs(literals).max(initial=0)), (Segment(Clauses(literals)),), objective)


def random_instance(seed, weights=(1, 1, 2, 3, 5, 12)):
    """A few steps of a few variables each, with penalties of both signs."""
    rng = random.Random(seed)
    stride, steps = rng.randint(1, 3), rng.randint(1, 2)
    shifts = range(0, stride * steps, stride)

    def signed(variables):
        return [rng.choice((variable, -variable)) for variable in variables]

    def block(clauses):
        return instance_of(clauses).segments[0].clauses

    window = range(1, 2 * stride + 1)
    step = [signed(window), *(signed(rng.sample(window, 2)) for _ in range(rng.randint(0, 2 * stride)))]
    start = [signed([rng.randint(1, stride * (steps + 1))]) for _ in range(rng.randint(0, 2))]
    charged = signed(rng.sample(range(1, stride + 1), rng.randint(0, stride)))
    final = signed([stride * steps + 1] * rng.randint(0, 1))
    penalties = tuple(
        Penalties(ints(literals), np.array([rng.choice(weights) for _ in literals], np.int64), where)
        for literals, where in ((charged, shifts), (final, range(1)))
    )
    objective = Objective(penalties, Fraction(-1, 4), Fraction(7, 3))
    return Instance(stride * (steps + 1), (Segment(block(start)), Segment(block(step), shifts)), objective)


def pigeonhole(holes, soft=False):
    """One pigeon too many: very hard to refute. If `soft`, a pigeon may stay out at a cost of 1."""
    pigeons = [[pigeon * (holes + 1) + hole + 1 for hole in range(holes + 1)] for pigeon in range(holes + 1)]
    clauses = [[-a[hole], -b[hole]] for hole in range(holes) for a, b in combinations(pigeons, 2)]
    if soft:
        return instance_of(pigeons + clauses, {places[-1]: 1 for places in pigeons})
    return instance_of(pigeons + clauses + [[-places[-1]] for places in pigeons])


def clauses_of(instance):
    clauses = [[]]
    for block in instance.blocks():
        for literal in block.tolist():
            if literal:
                clauses[-1].append(literal)
            else:
                clauses.append([])
    return clauses[:-1]


def assignments(variable_count):
    return (np.array((False, *values)) for values in product((False, True), repeat=variable_count))


def models(instance):
    clauses = clauses_of(instance)
    return [
        model
        for model in assignments(instance.variable_count)
        if all(any(model[abs(literal)] == (literal > 0) for literal in clause) for clause in clauses)
    ]


def optimum(instance):
    return min(map(instance.objective.cost, models(instance)), default=None)


def assert_well_formed(instance):
    clauses = clauses_of(instance)
    assert all(clause and len(set(map(abs, clause))) == len(clause) for clause in clauses)
    assert {abs(literal) for clause in clauses for literal in clause} == set(range(1, instance.variable_count + 1))
