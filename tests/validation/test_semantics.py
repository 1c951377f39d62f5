"""The validator's joins and bit sets against the definitions, written out as plainly as possible."""

import random
from fractions import Fraction
from itertools import product

import pytest

from pddl2sat.pddl.syntax import And, Atom, Exists, Forall, Modality, Not, Or
from pddl2sat.validation.validator import Interpreter, validate
from support.cases import cases
from support.exhaustive import best_metric, ground_steps, shortest
from support.tiny import tiny_task


def bindings(task, variables, outer):
    names = [variable.name for variable in variables]
    return [outer | dict(zip(names, row, strict=True)) for row in product(*map(task.objects_of, variables))]


def ground(atom, binding):
    return (atom.predicate, *(binding.get(term, term) for term in atom.terms))


def holds(task, formula, trace, binding):
    match formula:
        case Atom():
            fact = ground(formula, binding)
            return fact[1] == fact[2] if fact[0] == "=" else fact in trace[0]
        case Not(body):
            return not holds(task, body, trace, binding)
        case And(parts) | Or(parts):
            combine = all if isinstance(formula, And) else any
            return combine(holds(task, part, trace, binding) for part in parts)
        case Forall(variables, body) | Exists(variables, body):
            combine = all if isinstance(formula, Forall) else any
            return combine(holds(task, body, trace, each) for each in bindings(task, variables, binding))
    times = range(len(trace))
    operands = [[holds(task, part, trace[i:], binding) for i in times] for part in formula.parts]
    return temporal_holds(formula.modality, times, *operands, bounds=formula.times)


def temporal_holds(modality, times, p=None, q=None, *, bounds):
    last = times[-1]
    definitions = {
        Modality.AT_END: lambda: p[last],
        Modality.ALWAYS: lambda: all(p),
        Modality.SOMETIME: lambda: any(p),
        Modality.WITHIN: lambda: any(p[i] for i in times if i <= bounds[0]),
        Modality.AT_MOST_ONCE: lambda: sum(p[i] and (i == 0 or not p[i - 1]) for i in times) <= 1,
        Modality.SOMETIME_AFTER: lambda: all(any(q[i:]) for i in times if p[i]),
        Modality.SOMETIME_BEFORE: lambda: all(any(q[:i]) for i in times if p[i]),
        Modality.ALWAYS_WITHIN: lambda: all(any(q[j] for j in times if i <= j <= i + bounds[0]) for i in times if p[i]),
        Modality.HOLD_DURING: lambda: (
            p[last] if last < bounds[0] else all(p[i] for i in times if bounds[0] <= i < bounds[1])
        ),
        Modality.HOLD_AFTER: lambda: p[last] and all(p[i] for i in times if i > bounds[0]),
        Modality.NEXT: lambda: last > 0 and p[1],
        Modality.WEAK_NEXT: lambda: last == 0 or p[1],
        Modality.UNTIL: lambda: any(q[i] and all(p[:i]) for i in times),
        Modality.RELEASE: lambda: all(q[i] or any(p[:i]) for i in times),
        Modality.FINAL: lambda: last == 0,
    }
    return definitions[modality]()


def with_derived(task, basic):
    state = set(basic)
    for rules in task.strata:
        while fresh := (
            {
                (rule.predicate, *binding.values())
                for rule in rules
                for binding in bindings(task, rule.parameters, {})
                if holds(task, rule.body, [state], binding)
            }
            - state
        ):
            state |= fresh
    return state


def violations(task, preference, trace, outer):
    instances = bindings(task, preference.variables, outer)
    return sum(not holds(task, preference.condition, trace, each) for each in instances)


@pytest.mark.parametrize("first_seed", range(0, 120, 30))
def test_random_walks_agree_with_the_definitions(first_seed):
    for seed in range(first_seed, first_seed + 30):
        task = tiny_task(seed, adl=True, derived=seed % 2, constraints=True, ltl=seed % 3, preferences=True)
        check_walk(task, random.Random(seed))


def check_walk(task, rng):
    interpreter = Interpreter(task)
    actions = {action.name: action for action in task.actions}
    basic = {(name, *row) for name, rows in task.init.items() for row in rows}
    state, plan, trace, charged = interpreter.initial, [], [with_derived(task, basic)], 0
    for _ in range(7):
        outcomes = validate(task, plan).outcomes
        expected = [int(not holds(task, goal, trace[-1:], {})) for goal in task.goals]
        expected += [int(not holds(task, constraint, trace, {})) for constraint in task.constraints]
        expected += [violations(task, preference, trace, {}) for preference in task.preferences]
        assert [outcome.violations for outcome in outcomes[: len(expected)]] == expected
        assert sum(outcome.violations for outcome in outcomes[len(expected) :]) == charged
        assert all(0 <= outcome.state <= len(plan) for outcome in outcomes)

        choices = []
        for step in ground_steps(task):
            action = actions[step.action]
            binding = dict(zip([each.name for each in action.parameters], step.arguments, strict=True))
            applicable = holds(task, action.precondition, trace[-1:], binding)
            assert applicable == (interpreter.successor(state, step) is not None)
            choices += [(step, action, binding)] * applicable
        if not choices:
            return
        step, action, binding = rng.choice(choices)
        charged += sum(violations(task, preference, trace[-1:], binding) for preference in action.preferences)
        fired = [
            (effect.adds, ground(effect.atom, each))
            for effect in action.effects
            for each in bindings(task, effect.variables, binding)
            if holds(task, effect.condition, trace[-1:], each)
        ]
        basic = basic - {atom for _, atom in fired} | {atom for adds, atom in fired if adds}
        state = interpreter.successor(state, step)
        plan.append(step)
        trace.append(with_derived(task, basic))


@pytest.mark.parametrize("case", cases("plan", "unsolvable"), ids=str)
def test_exhaustive_search_gives_the_expected_answer(case):
    task = case.task()
    assert shortest(task, 5) == case.expect.get("shortest")
    if "best_metric" in case.expect:
        assert best_metric(task, case.expect["within_actions"]) == Fraction(case.expect["best_metric"])


def test_tiny_tasks_repeat_and_are_often_but_not_always_solvable():
    assert tiny_task(7, adl=True).domain_source == tiny_task(7, adl=True).domain_source
    lengths = [shortest(tiny_task(seed), 5) for seed in range(30)]
    assert {None, 1, 2, 3} <= set(lengths)
