"""The table of file formats, and the way to write an instance in any of them."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import PurePath
from typing import BinaryIO

from pddl2sat.errors import InputError
from pddl2sat.files import COMPRESSION_SUFFIXES
from pddl2sat.formula import cnf, opb, wcnf, wcnf_legacy
from pddl2sat.formula.instance import Instance, Objective
from pddl2sat.formula.printer import Printer
from pddl2sat.formula.weights import check_weight, total_weight
from pddl2sat.limits import VARIABLES


@dataclass(frozen=True)
class Format:
    suffix: str
    write: Callable[[Instance, Printer, Iterable[str]], None]
    max_total_weight: int | None = None  # None if the format has no objective
    omitted_cost: Callable[[Objective], int] = lambda _: 0

    @property
    def has_objective(self) -> bool:
        return self.max_total_weight is not None


FORMATS = {
    "cnf": Format(".cnf", cnf.write),
    "wcnf": Format(".wcnf", wcnf.write, wcnf.MAX_TOTAL_WEIGHT),
    "wcnf-legacy": Format(".wcnf", wcnf_legacy.write, wcnf_legacy.MAX_TOTAL_WEIGHT),
    "opb": Format(".opb", opb.write, opb.MAX_TOTAL_WEIGHT, opb.omitted_cost),
    "opb-competition": Format(".opb", partial(opb.write, one_line_header=True), opb.MAX_TOTAL_WEIGHT, opb.omitted_cost),
}


def find_format(name: str) -> Format:
    if name not in FORMATS:
        raise InputError(f"unknown format '{name}'; choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def format_of(path: str | os.PathLike[str]) -> str | None:
    """The format that a file name implies, looking past a compression suffix."""
    name = PurePath(PurePath(path).name.lower())
    suffix = PurePath(name.stem).suffix if name.suffix in COMPRESSION_SUFFIXES else name.suffix
    return next((key for key, entry in FORMATS.items() if entry.suffix == suffix), None)


def check_writable(instance: Instance, format: str) -> None:
    """Refuse an instance that the format cannot hold exactly."""
    most = find_format(format).max_total_weight
    VARIABLES.check(instance.variable_count, "the formula")
    if most is not None:
        check_weight(total_weight(instance.objective), most, "the sum of the weights", f"the {format} format")


def write_instance(instance: Instance, format: str, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    check_writable(instance, format)
    FORMATS[format].write(instance, Printer(stream), comments)


def file_objective(objective: Objective, format: str) -> tuple[Fraction, Fraction]:
    """The scale and offset for which the metric is offset + scale * (the solver's `o` value)."""
    return objective.scale, objective.value(find_format(format).omitted_cost(objective))
