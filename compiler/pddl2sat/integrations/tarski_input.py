"""A tarski problem as PDDL text, by tarski's own writer with its gaps filled."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from tarski.fstrips import Problem
from tarski.io.fstrips import FstripsWriter, print_formula

from pddl2sat.errors import InputError, Source


def tarski_sources(problem: Any) -> tuple[Source, Source]:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a tarski.fstrips.Problem, not {type(problem).__name__}")
    if problem.init is None or problem.goal is None:
        raise InputError("the tarski problem needs both an initial state and a goal")
    language = problem.language
    constants = list(language.constants())
    _check_distinct(constant.symbol for constant in constants)
    _check_distinct(predicate.symbol for predicate in language.predicates)
    _check_distinct(problem.actions)

    # Any object may occur in an action, so all are constants of the domain.
    writer = FstripsWriter(problem)
    try:
        domain, instance = writer.print_domain(constants), writer.print_instance(constants)
        # The writer leaves out constraints, which in tarski hold in every state.
        always = " ".join(f"(always {print_formula(formula)})" for formula in problem.constraints)
    except RuntimeError as error:
        raise InputError(f"the tarski problem has no PDDL form: {error}") from None
    instance = f"{instance.rstrip().removesuffix(')')}(:constraints (and {always})))"
    return _source("<tarski domain>", domain), _source("<tarski problem>", instance)


def _source(name: str, text: str) -> Source:
    return Source(name, text.replace("(= 0 1)", "(or)"))  # how tarski writes "false"


def _check_distinct(names: Iterable[object]) -> None:
    for name, count in Counter(str(name).lower() for name in names).items():
        if count > 1:
            raise InputError(f"the tarski problem has names that differ only in case, which PDDL ignores: '{name}'")
