"""The tiny model-written tasks in tests/cases, one trap each, with their expected answers."""

import json
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pddl2sat.pddl.reader import read_task

FOLDER = Path(__file__).parent.parent / "cases"


@dataclass(frozen=True)
class Case:
    name: str
    folder: Path
    expect: dict  # the contents of expect.json, with decimals as exact fractions

    @property
    def domain(self):
        return self.folder / "domain.pddl"

    @property
    def problem(self):
        return self.folder / "problem.pddl"

    def task(self):
        return read_task(self.domain, self.problem)

    def __str__(self):
        return self.name


def cases(*outcomes, having=None):
    """The cases with one of these outcomes (plan, unsolvable, error; default all) and the key `having`."""
    found = [
        Case(path.parent.name, path.parent, json.loads(path.read_text(), parse_float=Fraction))
        for path in sorted(FOLDER.glob("*/expect.json"))
    ]
    return [
        case
        for case in found
        if (not outcomes or case.expect["outcome"] in outcomes) and (having is None or having in case.expect)
    ]
