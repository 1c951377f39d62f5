"""Plans as planners print them."""

import re
from pathlib import Path

from pddl2sat.errors import InputError, Source, Span
from pddl2sat.pddl.diagnostics import quote
from pddl2sat.pddl.parsing import without_comments
from pddl2sat.pddl.syntax import Step
from pddl2sat.text import read_source

_NUMBER = r"[0-9]{1,30}+(?:\.[0-9]*+)?+"
_STEP = re.compile(
    rf"""
    \s*+ (?: (?:step \s*+)? (?P<stamp>{_NUMBER}) [ \t]*+ [:)]? \s*+ )?
    (?: (?P<action> \( \s*+ \w [^()]*+ \) )
      | (?<=[:\s]) (?(stamp) (?P<bare> [^\W\d] [\w.'\ \t-]*+ (?=\n|\Z) ) | (?!) ) )
    (?: [ \t]*+ \[ [^\[\]\n]*+ \] )?
    """,
    re.VERBOSE,
)


def read_plan(path: str | Path) -> tuple[Step, ...]:
    return parse_plan(read_source(path))


def parse_plan(source: Source) -> tuple[Step, ...]:
    """Read `(action args)` steps, each with an optional time stamp or number and an optional `[duration]`.

    If every step has a stamp, the stamps give the order; steps with equal stamps stay as written.
    """
    text = without_comments(source.text, ";#")
    steps: list[Step] = []
    stamps: list[float] = []
    position = 0
    while match := _STEP.match(text, position):
        group = "action" if match["action"] else "bare"
        name, *arguments = match[group].strip("()").split()
        steps.append(Step(name, tuple(arguments), span=Span(source, *match.span(group))))
        if match["stamp"]:
            stamps.append(float(match["stamp"]))
        position = match.end()
    if rest := re.compile(r"\S.*").search(text, position):
        raise InputError(
            f"expected a plan step such as (move a b), not {quote(rest[0].rstrip())}",
            Span(source, *rest.span()),
        )
    if len(stamps) == len(steps):
        return tuple(steps[index] for index in sorted(range(len(steps)), key=stamps.__getitem__))
    return tuple(steps)
