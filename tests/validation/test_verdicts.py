import time
from fractions import Fraction

import pytest

from pddl2sat.errors import Source
from pddl2sat.pddl.plans import parse_plan
from pddl2sat.pddl.reader import read_task
from pddl2sat.validation.validator import Interpreter, validate
from support.tiny import task_from
from support.tools import shared_path

DOMAIN = """(define (domain walk) (:types spot bag)
  (:predicates (at ?s - spot) (road ?a ?b - spot) (seen ?s - spot))
  (:functions (total-cost) (toll ?s - spot))
  (:action go :parameters (?a ?b - spot)
    :precondition (and (at ?a) (preference fresh (not (seen ?b))))
    :effect (and (not (at ?a)) (at ?b) (seen ?b) (increase (total-cost) (/ 6 (toll ?b)))))
  (:action rest :precondition (forall (?s - spot) (seen ?s))))"""


def judge(plan, sections="(:goal (at c))", objects="a b c d e"):
    problem = f"""(define (problem p) (:domain walk) (:objects {objects} - spot sack - bag)
      (:init (at a) (seen a) (= (toll a) 1) (= (toll b) 2) (= (toll c) 4) (= (toll e) 0)) {sections})"""
    return validate(task_from(DOMAIN, problem), parse_plan(Source("plan", plan)))


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        ("(go a c)", "its precondition (at a) is false"),
        ("(rest)", "its precondition (seen c) is false"),
        ("(goo b c)", "there is no action 'goo'; did you mean 'go'?"),
        ("(go b)", "'go' takes 2 arguments"),
        ("(go b z)", "there is no object 'z'"),
        ("(go b sack)", "'sack' is not of type spot"),
        ("(go b d)", "its cost (toll d) has no value"),
        ("(go b e)", "its cost divides by zero"),
    ],
)
def test_the_first_failing_step_is_named(step, reason):
    verdict = judge(f"(go a b) {step} (nonsense)")
    assert (verdict.valid, verdict.metric) == (False, None)
    assert verdict.failure.message == f"step 2, {step}, cannot be applied: {reason}"
    assert (verdict.failure.step, verdict.failure.state) == (2, 1)


def test_an_unmet_goal_is_quoted():
    failure = judge("(go a b)").failure
    assert failure.message == "the goal (at c) is false in the final state (state 1)"
    assert failure.span.text == "(at c)"


@pytest.mark.parametrize(
    ("constraint", "state"),
    [
        ("(always (not (at b)))", 1),
        ("(sometime (at d))", 4),
        ("(within 2.5 (at c))", 2),
        ("(at-most-once (at b))", 3),
        ("(sometime-before (at b) (at c))", 1),
        ("(always-within 2 (at b) (at c))", 3),
        ("(hold-during 1 4 (at b))", 2),
        ("(hold-after 2 (at c))", 3),
        ("(hold-after 100000000000000000000 (at a))", 4),
        ("(until (not (at b)) (at c))", 1),
    ],
)
def test_a_broken_constraint_is_named_with_its_state(constraint, state):
    failure = judge("(go a b) (go b a) (go a b) (go b c)", f"(:constraints {constraint})").failure
    assert failure.message == f"the constraint {constraint} fails in state {state}, after step {state}"
    assert (failure.step, failure.state, failure.span.text) == (None, state, constraint)


def test_a_quantified_constraint_is_reported_by_its_first_broken_instance():
    verdict = judge("(go a b) (go b a) (go a b)", "(:constraints (forall (?s - spot) (at-most-once (at ?s))))")
    assert "(at-most-once (at a)) fails in state 2" in verdict.failure.message


def test_the_metric_is_itemised():
    verdict = judge(
        "(go a b) (go b a) (go a c)",
        """(:goal (and (at c) (forall (?s - spot) (preference all (seen ?s)))))
           (:constraints (preference (sometime (at b))))
           (:metric minimize (+ 1 (total-cost) (/ (total-time) 2)
                                (* 10 (is-violated all)) (is-violated fresh)))""",
    )
    assert {item.label: item.value for item in verdict.metric_items} == {
        "constant": 1,
        "(total-time)": Fraction(3, 2),
        "(total-cost)": Fraction(21, 2),
        "(is-violated all)": 20,
        "anonymous preferences": 0,
        "(is-violated fresh)": 1,
    }
    assert verdict.metric == 34
    assert [(each.name, each.count, each.cost) for each in verdict.violations] == [
        ("all", 2, 20),
        (None, 0, 0),
        ("fresh", 1, 1),
    ]
    assert [(each.kind, each.met, each.state) for each in verdict.outcomes] == [
        ("goal", True, 3),
        ("preference", False, 3),
        ("preference", True, 1),
        ("preference", False, 1),
    ]


def test_a_long_plan_with_many_constraints_is_quick():
    constraints = "(forall (?s - spot) (always-within 3 (at ?s) (or (at a) (at b))))" * 100
    start = time.process_time()
    assert judge("(go a b) (go b a)" * 250, f"(:constraints {constraints})").valid
    assert time.process_time() - start < 1


@pytest.mark.parametrize(
    "problem",
    [
        "preferences/storage-preferences-qualitative/instance-8.pddl",
        "preferences/storage-preferences-simple/instance-8.pddl",
        "classical/psr-middle/p01-s17-n2-l2-f30.pddl",
    ],
)
def test_quantifiers_join_instead_of_enumerating(problem):
    path = shared_path(f"corpus/{problem}")
    task = read_task(path.with_name("domain.pddl"), path)
    start = time.process_time()
    assert validate(task, []).outcomes
    assert time.process_time() - start < 1


def test_states_with_the_same_atoms_are_equal():
    task = task_from(
        "(define (domain d) (:predicates (p)) (:action on :effect (p)) (:action off :effect (not (p))))",
        "(define (problem p) (:goal (p)))",
    )
    interpreter = Interpreter(task)
    on, off = parse_plan(Source("plan", "(on) (off)"))
    lit = interpreter.successor(interpreter.initial, on)
    assert len({interpreter.initial, lit, interpreter.successor(lit, off)}) == 2
