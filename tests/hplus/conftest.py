import pytest

from support.tiny import task_from

BLOCKS = """
(define (domain blocks) (:requirements :strips :equality)
  (:predicates (on ?x ?y) (on-table ?x) (clear ?x) (block ?x) (painted ?x) (brush))
  (:action move-b-b :parameters (?x ?y ?z)
    :precondition (and (block ?x) (on ?x ?y) (clear ?x) (clear ?z) (not (= ?x ?z)))
    :effect (and (on ?x ?z) (clear ?y) (not (on ?x ?y)) (not (clear ?z))))
  (:action move-b-t :parameters (?x ?y) :precondition (and (on ?x ?y) (clear ?x))
    :effect (and (on-table ?x) (clear ?y) (not (on ?x ?y))))
  (:action move-t-b :parameters (?x ?y)
    :precondition (and (on-table ?x) (clear ?x) (clear ?y) (not (= ?x ?y)))
    :effect (and (on ?x ?y) (not (on-table ?x)) (not (clear ?y))))
  (:action paint :parameters (?x) :precondition (brush) :effect (painted ?x)))
"""
TOWER = """
(define (problem tower) (:domain blocks) (:objects a b c)
  (:init (block a) (block b) (block c) (on-table a) (on b a) (on c b) (clear c))
  (:goal (and (on a c) (on c b))))
"""


@pytest.fixture
def tower():
    """Cyclic support would reach this goal with two actions; h+ is 3."""
    return task_from(BLOCKS, TOWER)
