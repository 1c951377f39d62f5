"""What a user chooses about a family, and about the resources for building it."""

import math
import os
from dataclasses import dataclass, field
from typing import Literal

from pddl2sat.errors import InputError
from pddl2sat.formula.formats import find_format
from pddl2sat.limits import LIMITS
from pddl2sat.options import Options
from pddl2sat.suites.outcomes import Timing

Compression = Literal["xz", "gz", "bz2", "none"]


@dataclass(frozen=True)
class Trial:
    """A solver, by name or command line, and how long it may work on one formula."""

    solver: str
    seconds: float

    def __post_init__(self) -> None:
        if not 0 < self.seconds < math.inf:
            raise InputError(f"a solver's limit must be a positive number of seconds, not {self.seconds}")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """All that decides which formulas a family has, apart from its tasks."""

    format: str = "cnf"
    compression: Compression = "xz"
    encodings: tuple[str, ...] = ("exists",)
    options: Options = field(default=Options())  # the encoding and the bound are set for each formula
    horizons: tuple[int, ...] = ()  # if there are none, the boundary is searched for
    max_horizon: int = 200  # of that search
    bounds: bool = False
    shuffle_seed: int | None = None
    trial: Trial | None = None  # it settles statuses
    easy_trial: Trial | None = None  # if given, only what it fails on and `trial` solves is selected

    def __post_init__(self) -> None:
        if not self.encodings:
            raise InputError("a family needs an encoding")
        for encoding in self.encodings:
            Options(encoding=encoding)
        if self.trial is None and (self.bounds or self.easy_trial or not self.horizons):
            raise InputError("--boundary, --bounds and --select need a solver, so --no-solve does not apply")
        if self.bounds and (self.optimises or self.options.objective == "none"):
            raise InputError("--bounds writes CNF with a bound on the metric or the length")
        objective = self.options.objective
        if not (self.optimises or self.bounds or objective in (None, "none")):
            raise InputError("CNF cannot hold an objective; give --bounds, or write WCNF or OPB")

    @property
    def optimises(self) -> bool:
        return find_format(self.format).has_objective

    @property
    def suffix(self) -> str:
        return find_format(self.format).suffix + f".{self.compression}" * (self.compression != "none")

    def is_solved(self, timing: Timing) -> bool:
        """Under an objective, a model without a proof of optimality is not enough."""
        open_ended = self.optimises and self.options.objective != "none"
        unsolved = ("unknown", "satisfiable") if open_ended else ("unknown",)
        return timing.status not in unsolved and timing.seconds <= timing.limit


def _changed_limits() -> dict[str, str]:
    variables = (limit.variable for limit in LIMITS.values())
    return {variable: os.environ[variable] for variable in variables if variable in os.environ}


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What one job may use. It changes no formula, so it may differ when a run resumes."""

    seconds: float = 600  # on top of a solver's own limit
    megabytes: int | None = None
    size_limits: dict[str, str] = field(default_factory=_changed_limits)  # a cluster inherits none
