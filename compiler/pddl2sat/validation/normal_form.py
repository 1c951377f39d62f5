"""The rewritings of conditions that joins need."""

from collections.abc import Iterable

from pddl2sat.pddl.syntax import And, Atom, Condition, Exists, Forall, Not, Or, Temporal
from pddl2sat.pddl.traversal import children

FALSE = Or(())


def all_of(parts: Iterable[Condition]) -> Condition:
    flat = [each for part in parts for each in (part.parts if isinstance(part, And) else (part,))]
    if FALSE in flat:
        return FALSE
    return flat[0] if len(flat) == 1 else And(tuple(flat))


def any_of(parts: Iterable[Condition]) -> Condition:
    flat = [each for part in parts for each in (part.parts if isinstance(part, Or) else (part,))]
    if And(()) in flat:
        return And(())
    return flat[0] if len(flat) == 1 else Or(tuple(flat))


def negation_normal_form(condition: Condition, positive: bool = True) -> Condition:
    """A condition on one state, or its negation, with `not` only on atoms."""
    match condition:
        case Atom():
            return condition if positive else Not(condition)
        case Not(body):
            return negation_normal_form(body, not positive)
        case And(parts) | Or(parts):
            combine = all_of if isinstance(condition, And) == positive else any_of
            return combine([negation_normal_form(part, positive) for part in parts])
        case Forall(variables, body) | Exists(variables, body):
            quantifier = Forall if isinstance(condition, Forall) == positive else Exists
            return quantifier(variables, negation_normal_form(body, positive))
        case Temporal():
            raise ValueError("a temporal formula has no truth value in a single state")


def free_variables(condition: Condition) -> set[str]:
    if isinstance(condition, Atom):
        return {term for term in condition.terms if term[0] == "?"}
    free = set[str]().union(*[free_variables(child) for child in children(condition)])
    if isinstance(condition, Forall | Exists):
        free -= {variable.name for variable in condition.variables}
    return free
