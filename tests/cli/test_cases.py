"""Every case of tests/cases, through the commands."""

import json
from fractions import Fraction

import pytest

from support.cases import cases


def solve(run, case, *options):
    result = run("solve", case.domain, case.problem, "--jobs", 1, "--json", *options)
    return result.exit_code, json.loads(result.stdout)


@pytest.mark.parametrize("case", cases("error"), ids=str)
def test_errors(case, run):
    for command in (("compile", "--horizon", 2), ("solve",)):
        result = run(*command, case.domain, case.problem)
        assert (result.exit_code, result.stdout) == (2, "")
        assert all(word.lower() in result.stderr.lower() for word in case.expect["mentions"])


@pytest.mark.parametrize("case", cases("plan", having="shortest"), ids=str)
def test_shortest_plans(case, run):
    options = ("--encoding", "sequential", "--strategy", "sequential", "--objective", "none")
    code, found = solve(run, case, *options, "--plan", "plan")
    assert (code, found["status"], found["limit"]) == (0, "solved", None)
    assert found["horizon"] == len(found["plan"]) == case.expect["shortest"]
    assert run("validate", case.domain, case.problem, "plan").exit_code == 0


@pytest.mark.parametrize("case", cases("unsolvable"), ids=str)
def test_unsolvable_tasks(case, run):
    code, found = solve(run, case, "--max-horizon", 8)
    assert (code, found["plan"]) == (1, None)
    assert found["status"] in ("unsolvable", "no-plan-within-horizon")
    assert run("compile", case.domain, case.problem, "--horizon", 3).exit_code == 0


@pytest.mark.parametrize("case", cases(having="best_metric"), ids=str)
def test_best_metrics(case, run):
    horizon = case.expect["within_actions"]
    code, found = solve(run, case, "--objective", "metric", "--encoding", "sequential", "--horizon", horizon)
    assert (code, found["status"]) == (0, "horizon-optimal")
    assert Fraction(found["exact_metric"]) == case.expect["best_metric"]
