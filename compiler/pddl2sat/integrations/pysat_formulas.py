"""Instances as python-sat objects, which hold their clauses as lists, and python-sat models as arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pddl2sat.arrays import Flags, flags
from pddl2sat.errors import InputError
from pddl2sat.formula.instance import Instance
from pddl2sat.formula.weights import all_terms


def as_cnf(instance: Instance) -> Any:
    from pysat.formula import CNF

    cnf = CNF()
    cnf.nv, cnf.clauses = instance.variable_count, _clauses(instance)
    return cnf


def as_wcnf(instance: Instance) -> Any:
    from pysat.formula import WCNF

    literals, weights = all_terms(instance.objective)
    wcnf = WCNF()
    wcnf.nv, wcnf.hard = instance.variable_count, _clauses(instance)
    wcnf.soft, wcnf.wght = (-literals)[:, None].tolist(), weights.tolist()
    wcnf.topw = sum(wcnf.wght) + 1
    return wcnf


def read_model(model: Iterable[int] | None, variable_count: int) -> Flags:
    if model is None:
        raise InputError("there is no model to decode; python-sat gives None for an unsatisfiable formula")
    literals = np.fromiter(model, np.int64)
    return flags(variable_count + 1, literals[(literals > 0) & (literals <= variable_count)])


def _clauses(instance: Instance) -> list[list[int]]:
    clauses: list[list[int]] = []
    for block in instance.blocks():
        literals, ends = block.tolist(), np.flatnonzero(block == 0).tolist()
        clauses += [literals[start + 1 : end] for start, end in zip([-1, *ends], ends, strict=False)]
    return clauses
