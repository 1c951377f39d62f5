import pytest
from tarski import fstrips, model
from tarski.io import PDDLReader
from tarski.syntax import Contradiction, neg

import pddl2sat

DOMAIN = """(define (domain lights) (:requirements :adl :action-costs)
  (:types lamp - device device) (:constants main - lamp)
  (:predicates (on ?d - device) (wired ?a ?b - device))
  (:functions (total-cost) - number (price ?d - device) - number)
  (:action switch :parameters (?d - device)
    :precondition (and (not (on ?d)) (or (= ?d main) (on main)))
    :effect (and (on ?d) (forall (?e - device) (when (wired ?d ?e) (on ?e)))
                 (increase (total-cost) (price ?d)))))"""
PROBLEM = """(define (problem hall) (:domain lights) (:objects a b - lamp)
  (:init (wired a b) (= (total-cost) 0))
  (:goal (and (on a) (on b))) (:metric minimize (total-cost)))"""


def built(*objects):
    language = fstrips.language("lamps")
    on = language.predicate("on", "object")
    lamps = [language.constant(name, "object") for name in objects]
    problem = fstrips.create_fstrips_problem(language, "lamps", "some")
    lamp = language.variable("x", "object")
    problem.action("switch", [lamp], neg(on(lamp)), [fstrips.AddEffect(on(lamp))])
    problem.init, problem.goal = model.create(language), on(lamps[0])
    return problem


def test_a_parsed_problem_keeps_its_costs():
    reader = PDDLReader(raise_on_error=True)
    reader.parse_domain_string(DOMAIN)
    problem = reader.parse_instance_string(PROBLEM)
    language = problem.language
    for name, price in {"main": 1, "a": 2.5, "b": 1}.items():  # tarski's reader fails on these in :init
        problem.init.set(language.get("price")(language.get(name)), price)
    task = pddl2sat.from_tarski(problem)
    result = pddl2sat.solve(task, horizon=3, objective="metric", jobs=1)
    assert (result.plan, result.metric) == (("(switch main)", "(switch a)"), 3.5)


def test_constraints_hold_in_every_state():
    problem = built("a", "b")
    plan = ["(switch b)", "(switch a)"]
    assert pddl2sat.validate(pddl2sat.from_tarski(problem), plan)
    assert not pddl2sat.validate(pddl2sat.from_tarski(problem, ltl="G !(on b)"), plan)
    problem.constraints.append(neg(problem.language.get("on")(problem.language.get("b"))))
    assert not pddl2sat.validate(pddl2sat.from_tarski(problem), plan)
    assert pddl2sat.validate(pddl2sat.from_tarski(problem), plan[1:])


def test_a_false_goal():
    problem = built("a")
    problem.goal = Contradiction()
    assert not pddl2sat.validate(pddl2sat.from_tarski(problem), ["(switch a)"])


def test_names_that_pddl_would_merge_are_refused():
    with pytest.raises(pddl2sat.InputError, match="differ only in case"):
        pddl2sat.from_tarski(built("a", "A"))
