"""VAL as an independent judge, where it is known to be right."""

import random

import pytest

from pddl2sat.pddl.plans import read_plan
from pddl2sat.validation.validator import validate
from support.cases import cases
from support.exhaustive import ground_steps, valid_plans
from support.tiny import tiny_task
from support.tools import val


def assert_agreement(task, domain, problem, plan):
    verdict = validate(task, plan)
    valid, metric = val(domain, problem, "\n".join(map(str, plan)))
    assert verdict.valid == valid, plan
    if valid and task.metric and task.metric.span:
        assert float(verdict.metric) == pytest.approx(metric, rel=1e-4)


@pytest.mark.parametrize("case", [case for case in cases("plan") if "val" not in case.expect], ids=str)
def test_the_plans_of_the_cases_and_their_prefixes(case):
    task = case.task()
    for path in case.folder.glob("*.plan"):
        plan = read_plan(path)
        assert validate(task, plan).valid
        for steps in {plan, plan[:-1]} - {()}:
            assert_agreement(task, case.domain, case.problem, steps)


@pytest.mark.parametrize("seed", range(12))
def test_random_tasks(seed, tmp_path):
    task = tiny_task(seed, adl=True)
    domain, problem = tmp_path / "domain.pddl", tmp_path / "problem.pddl"
    domain.write_text(task.domain_source.text)
    problem.write_text(task.problem_source.text)
    solution = next((plan for plan, _ in valid_plans(task, 4) if plan), None)
    for plan in filter(None, (solution, random.Random(seed).choices(ground_steps(task), k=2))):
        assert_agreement(task, domain, problem, plan)
