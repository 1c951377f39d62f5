import pytest

from pddl2sat.errors import InputError, LimitError
from pddl2sat.pddl.reader import read_task
from pddl2sat.pddl.writer import write_condition
from support.tiny import task_from

DOMAIN = "(define (domain d) (:types t) (:constants f g u - t) (:predicates (p) (q) (on ?x ?y) (x ?x)))"
PROBLEM = "(define (problem p) (:goal (p)))"


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("G((on f g) -> F (on g u))", "(always (or (not (on f g)) (sometime (on g u))))"),
        ("g(p->f q) # a comment", "(always (or (not (p)) (sometime (q))))"),
        ("X (x f)", "(next (x f))"),
        ("(X p)", "(next (p))"),
        ("(p U q)", "(until (p) (q))"),
        ("GF p", "(always (sometime (p)))"),
        ("WX false", "(weak-next (or))"),
        ("F(final)", "(sometime (final))"),
        ("!p U q R p | true & q", "(or (until (not (p)) (release (q) (p))) (and (and) (q)))"),
        ("p -> q -> p", "(or (not (p)) (or (not (q)) (p)))"),
        ("p <-> q", "(or (and (p) (q)) (and (not (p)) (not (q))))"),
        (
            "forall (?a - t) exists (?b) F !(= ?a ?b)",
            "(forall (?a - t) (exists (?b - object) (sometime (not (= ?a ?b)))))",
        ),
    ],
)
def test_formulas(formula, meaning):
    assert [write_condition(each) for each in task_from(DOMAIN, PROBLEM, [formula]).constraints] == [meaning]


@pytest.mark.parametrize(
    ("formula", "message", "column"),
    [
        ("G (onn f g)", "did you mean 'on'", 4),
        ("G (z U q)", "unknown predicate 'z'", 4),
        ("G (x h)", "unknown object 'h'", 6),
        ("p U", "ends too soon", 4),
        ("p $ q", "unexpected '\\$'", 3),
        ("G (p", "never closed", 3),
        ("p <-> " * 30 + "p", "nested at most", 61),
    ],
)
def test_errors(formula, message, column):
    with pytest.raises(InputError, match=message) as raised:
        task_from(DOMAIN, PROBLEM, [formula])
    assert raised.value.span.column == column


@pytest.mark.parametrize("prefix", ["!", "G", "X ", "p U "])
def test_depth_without_parentheses_is_limited(prefix):
    with pytest.raises(LimitError, match="nesting-depth"):
        task_from(DOMAIN, PROBLEM, [prefix * 2000 + " (p)"])


def test_formulas_come_from_text_and_files_and_split_into_conjuncts(tmp_path):
    (tmp_path / "d").write_text(DOMAIN)
    (tmp_path / "p").write_text(PROBLEM)
    (tmp_path / "f").write_text("; two rules\r\nF p &\r\nG q", encoding="utf-16", newline="")
    task = read_task(tmp_path / "d", tmp_path / "p", ["X\xa0p", f"@{tmp_path / 'f'}"])
    assert [each.span.text for each in task.constraints] == ["X p", "F p", "G q"]
