"""Questions about the shape of a condition."""

from collections.abc import Iterator

from pddl2sat.pddl.syntax import And, Atom, Condition, Exists, Forall, Not, Temporal


def children(condition: Condition) -> tuple[Condition, ...]:
    if isinstance(condition, Atom):
        return ()
    return (condition.body,) if isinstance(condition, Not | Forall | Exists) else condition.parts


def subconditions(condition: Condition) -> Iterator[Condition]:
    """A condition and everything inside it, in the order written."""
    pending = [condition]
    while pending:
        top = pending.pop()
        yield top
        pending.extend(reversed(children(top)))


def conjuncts(condition: Condition) -> list[Condition]:
    if isinstance(condition, And):
        return [conjunct for part in condition.parts for conjunct in conjuncts(part)]
    return [condition]


def is_temporal(condition: Condition) -> bool:
    return any(isinstance(part, Temporal) for part in subconditions(condition))
