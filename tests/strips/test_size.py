"""What has a small compilation gets one, and the rest is refused with its reason."""

import pytest

from pddl2sat.errors import InputError, LimitError
from pddl2sat.limits import STRIPS_SIZE
from pddl2sat.strips.conversion import convert_to_strips
from support.tiny import task_from


def lamps(count, action="", goal="(done)", rest=""):
    domain = f"""(define (domain lamps) (:constants {" ".join(f"l{i}" for i in range(count))})
      (:predicates (red ?x) (green ?x) (done)) (:functions (total-cost))
      (:action red :parameters (?x) :effect (and (red ?x) (not (green ?x))))
      (:action green :parameters (?x) :effect (green ?x))
      (:action off :parameters (?x) :effect (not (red ?x)))
      (:action finish {action or ":effect (done)"}))"""
    return task_from(domain, f"(define (problem x) (:domain lamps) (:goal {goal}) {rest})")


@pytest.mark.parametrize(
    "parts",
    [
        {"action": ":precondition (forall (?x) (or (red ?x) (green ?x))) :effect (done)"},
        {
            "action": ":effect (and (done) (forall (?x) (when (red ?x) (green ?x))))",
            "goal": "(forall (?x) (green ?x))",
        },
        {"action": ":precondition (forall (?x) (preference p (red ?x))) :effect (done)"},
        {"goal": "(preference p (forall (?x) (or (red ?x) (green ?x))))"},
        {"rest": "(:constraints (preference p (forall (?x) (sometime (red ?x)))))"},
        {"rest": "(:constraints (always (forall (?x) (imply (red ?x) (sometime (green ?x))))))"},
        {"rest": "(:constraints (always-within 40 (red l0) (green l1)))"},
    ],
)
def test_growth_is_linear(parts):
    written = convert_to_strips(lamps(40, **parts)).map
    assert 40 <= len(written.actions) + written.bookkeeping_count <= 15 * 40


def test_an_action_skips_the_monitors_that_it_cannot_affect():
    rest = "(:constraints (forall (?x) (preference p (at-most-once (red ?x)))))"
    assert convert_to_strips(lamps(20, rest=rest)).map.bookkeeping_count == 0


def test_an_exponential_monitor_is_refused_by_name():
    rest = "(:constraints (preference huge (sometime (forall (?x) (until (red ?x) (green ?x))))))"
    with pytest.raises(LimitError, match="the monitor of the preference 'huge' exceeds the strips-size limit"):
        convert_to_strips(lamps(30, rest=rest))


def test_the_limit_counts_actions(monkeypatch):
    monkeypatch.setenv(STRIPS_SIZE.variable, "5")
    with pytest.raises(LimitError, match=r"on reaching the action \(red l\d\)"):
        convert_to_strips(lamps(9, goal="(forall (?x) (red ?x))"))


@pytest.mark.parametrize(("amount", "reason"), [("(- 3)", "no negative action costs"), ("3000000000", "in 32 bits")])
def test_costs_that_planners_cannot_hold(amount, reason):
    task = lamps(
        1,
        action=f":effect (and (done) (increase (total-cost) {amount}))",
        rest="(:metric minimize (+ (total-time) (total-cost)))",
    )
    with pytest.raises(InputError, match=rf"\(finish\).*{reason}"):
        convert_to_strips(task)
