"""Size limits and nonsense option values"""

from pathlib import Path

import pytest

HUGE = "9" * 400


def write_task(action, goal="(q)", objects="", init="(p)", more=""):
    Path("domain.pddl").write_text(
        f"(define (domain d) (:predicates (p) (q) (r) (s ?x)) (:action act {action})"
        " (:action other :effect (and (r) (not (p)))))"
    )
    Path("problem.pddl").write_text(
        f"(define (problem p) (:domain d) (:objects {objects}) (:init {init}) (:goal {goal}) {more})"
    )


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"compile --horizon {value}" for value in ("-1", "nan", "1.5", "5..2", "1..4:0", "1..3", HUGE)),
        *(f"compile --horizon 2 --bound {value}" for value in ("nan", "inf", "1/0", "1e99999")),
        *(f"compile --horizon 2 --limit {value}" for value in ("x=1", "variables=-1", f"variables={HUGE}")),
        *(
            f"solve --{name} {value}"
            for name in ("time-limit", "rate", "growth", "jobs", "memory-limit", "width", "horizon")
            for value in ("nan", "-1")
        ),
        *(f"solve --{name} {HUGE}" for name in ("horizon", "horizon-step", "jobs")),
        "solve --horizon 2 --max-horizon 3",
        "solve --solver no-such-solver",
        "solve --solver '",
    ],
    ids=lambda text: text[:50],
)
def test_nonsense_values(arguments, run):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "") and result.stderr


@pytest.mark.parametrize("name", ["max-horizon", "memory-limit", "time-limit"])
def test_huge_allowances(name, run):
    assert run("solve", "--jobs", 1, "--strategy", "B", f"--{name}", HUGE).exit_code == 0


@pytest.mark.parametrize("name", ["file-size", "nesting-depth", "ground-size", "variables", "aa-size"])
@pytest.mark.parametrize("command", ["compile", "solve"])
def test_a_refusal_names_the_limit(command, name, run):
    result = run(command, "--horizon", 3, "--ltl-encoding", "aa", "--limit", f"{name}=2")
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"--limit {name}=N" in result.stderr


@pytest.mark.parametrize("command", ["compile", "solve"])
def test_a_huge_horizon(command, run):
    result = run(command, "--horizon", 10**9)
    assert result.exit_code == 2 and "variables limit" in result.stderr


def test_a_huge_time_bound(run):
    write_task(":effect (q)", more="(:constraints (within 1000000000 (r)))")
    result = run("compile", "--horizon", 3)
    assert result.exit_code == 2 and "time-bound limit" in result.stderr


@pytest.mark.parametrize(("depth", "exit_code"), [(97, 0), (101, 2)])
def test_deep_nesting(depth, exit_code, start):
    deep = "(or (r) (and (p) " * depth + "(p)" + "))" * depth
    write_task(f":precondition {deep} :effect (q)", more=f"(:constraints (always {deep}))")
    process = start("solve", "--jobs", 1, "--report", "report.html")
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == exit_code
    assert "nesting-depth limit" in errors if exit_code else errors == ""


@pytest.mark.parametrize(
    ("action", "limit"),
    [
        (":parameters (?a ?b ?c ?d ?e) :effect (q)", ()),
        (
            ":parameters (?a ?b ?c ?d) :precondition (and (s ?a) (s ?b) (s ?c) (s ?d)) :effect (q)",
            ("--limit", "ground-size=50000"),
        ),
        (
            ":precondition (forall (?a ?b ?c ?d ?e) (or (s ?a) (s ?b) (s ?c) (s ?d) (s ?e)))"
            " :effect (and (q) (forall (?a) (not (s ?a))))",
            ("--limit", "ground-size=50000"),
        ),
    ],
    ids=["free", "joined", "quantified"],
)
def test_huge_groundings_under_a_memory_cap(action, limit, start):
    names = [f"o{number}" for number in range(200)]
    write_task(action, objects=" ".join(names), init=" ".join(f"(s {name})" for name in names))
    process = start("compile", "--horizon", 1, *limit, limits={"RLIMIT_AS": 2**31})
    errors = process.communicate(timeout=20)[1]
    assert process.returncode == 2 and "ground-size limit" in errors
    assert ("this quantifier" if "forall" in action else "action 'act'") in errors


def test_an_endless_plan(run):
    result = run("validate", "/dev/zero", "--limit", "file-size=100000")
    assert result.exit_code == 2 and "file-size limit" in result.stderr


@pytest.mark.parametrize("encoding", ["mr07", "improved", "on-parallel", "aa"])
@pytest.mark.parametrize("operator", ["X", "F", "!"])
def test_deep_temporal_formulas(operator, encoding, run):
    write_task(":effect (q)")
    formula = f"{operator} " * 195 + "(r)"
    result = run("compile", "--horizon", 1, "--ltl", formula, "--ltl-encoding", encoding)
    assert result.exit_code == 0, result.stderr
