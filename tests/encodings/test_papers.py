"""The worked examples of the papers."""

import re

import pytest

from pddl2sat.errors import LimitError
from support.formulas import compiled, least_horizon
from support.tiny import task_from
from support.tools import shared_path


def propositional(actions, init, goal, ltl=()):
    def atoms(names, template="({})"):
        return " ".join(template.format(name) for name in names)

    predicates = sorted({name for lists in actions.values() for names in lists for name in names} | set(init))
    schemas = "".join(
        f"(:action {name} :precondition (and {atoms(pre)}) :effect (and {atoms(add)} {atoms(delete, '(not ({}))')}))"
        for name, (pre, add, delete) in actions.items()
    )
    return task_from(
        f"(define (domain d) (:predicates {atoms(predicates)}) {schemas})",
        f"(define (problem p) (:domain d) (:init {atoms(init)}) (:goal (and {atoms(goal)})))",
        ltl,
    )


@pytest.mark.parametrize(("ltl_encoding", "steps"), [("mr07", 4), ("aa", 4), ("improved", 3), ("on-parallel", 3)])
def test_behnke_and_biundo_table_2(ltl_encoding, steps):
    actions = {
        "x": ("ab", "c", "a"),
        "y": ("ab", "d", ""),
        "z": ("cd", "e", "c"),
        "v": ("cd", "g", ""),
        "w": ("g", "f", ""),
    }
    task = propositional(actions, "ab", "e", ["G(((a) & (d)) -> F (f))"])
    assert least_horizon(compiled(task, ltl_encoding=ltl_encoding), 5) == steps


def test_wehrle_and_rintanen_example_1():
    chain = [f"a{number}" for number in range(8)]
    actions = {f"o{name}": (chain[index - 1 : index], [name], ()) for index, name in reversed(list(enumerate(chain)))}
    task = propositional(actions, (), chain)
    assert least_horizon(compiled(task, encoding="relaxed"), 8) == 1
    assert least_horizon(compiled(task, encoding="exists"), 8) == 8


def test_trucks_without_its_clock_takes_half_the_steps_on_parallel():
    folder = shared_path("corpus/classical/trucks")
    domain, problem = ((folder / name).read_text() for name in ("domain.pddl", "p01.pddl"))
    domain = re.sub(
        r"\(not \(time-now \?t1\)\)|\(time-now \?t\d\)|\((next|le) \?t1 \?t2\)|\(delivered \?p \?l \?t2\)",
        "",
        domain,
    )
    domain = re.sub(r"(:parameters[^)]*?)\?t1 \?t2 - time", r"\1", domain)
    problem = re.sub(r"\(delivered (\S+) (\S+) \S+?\)", r"(at-destination \1 \2)", problem)
    formula = "forall (?l - location ?t - truck) G((at ?t ?l) -> WX(!(at ?t ?l) | WX !(at ?t ?l)))"
    task = task_from(domain, problem, [formula])
    steps = {name: least_horizon(compiled(task, ltl_encoding=name), 20) for name in ("mr07", "on-parallel")}
    assert steps["mr07"] == 18
    assert steps["on-parallel"] <= 9


def test_the_automaton_is_refused_past_its_size():
    names = [f"p{number}" for number in range(24)]
    actions = {f"set-{name}": ((), [name], ()) for name in names}
    task = propositional(actions, (), (), ["F(" + " & ".join(f"({name})" for name in names) + ")"])
    with pytest.raises(LimitError, match=r"24 atoms.*aa-size"):
        compiled(task, ltl_encoding="aa")
