"""What searchers report, and what follows from their reports together.

A cost is a whole number to minimise: the objective in the formula's units, or 0 if any plan will do.
"""

import math
import mmap
import pickle
import zlib
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TypeAlias

from pddl2sat.results import Steps

NO_PLAN = math.inf
EVERY_HORIZON = math.inf


@dataclass(frozen=True)
class Found:
    steps: Steps
    horizon: int
    cost: int


@dataclass(frozen=True)
class Floor:
    """No plan within `horizon` costs less than `cost`."""

    horizon: float
    cost: float = NO_PLAN


@dataclass(frozen=True)
class Note:
    text: str


Report: TypeAlias = Found | Floor | Note
# A searcher yields None often, so that others can take turns in its process.
Searcher: TypeAlias = Generator[Report | None, None, None]


@dataclass
class Findings:
    best: Found | None = None
    floors: dict[float, float] = field(default_factory=dict)
    horizon_first: bool = False  # whether a plan of fewer steps is better, whatever it costs

    def add(self, report: Found | Floor) -> bool:
        """Whether the report is news."""
        if isinstance(report, Floor):
            is_news = report.cost > self.floor(report.horizon)
            if is_news:
                self.floors[report.horizon] = report.cost
        else:
            is_news = self.best is None or self._rank(report) < self._rank(self.best)
            if is_news:
                self.best = report
        return is_news

    def _rank(self, found: Found) -> tuple[int, int]:
        return (found.horizon, found.cost) if self.horizon_first else (found.cost, found.horizon)

    def floor(self, horizon: float) -> float:
        return max((cost for reach, cost in self.floors.items() if reach >= horizon), default=-math.inf)

    def settled(self, cost: float | None = None) -> float:
        """The largest horizon known to hold no plan that costs less than `cost`, or than the best plan."""
        if cost is None:
            cost = self.best.cost if self.best else NO_PLAN
        return max((reach for reach, floor in self.floors.items() if floor >= cost), default=-1)


class Board:
    """The findings that searchers in other processes can use. A stale value only wastes time."""

    _UNKNOWN = 2**63 - 1
    _PLAN_BYTES = 2**24

    def __init__(self) -> None:
        self._cells = memoryview(mmap.mmap(-1, 40)).cast("q")
        self._plan = mmap.mmap(-1, self._PLAN_BYTES)
        self._posted: Found | None = None
        self.post(Findings())

    def post(self, findings: Findings) -> None:
        best = findings.best
        if best is not self._posted and len(data := pickle.dumps(best)) <= self._PLAN_BYTES:
            self._posted = best
            self._plan[: len(data)] = data
            self._cells[3], self._cells[4] = len(data), zlib.crc32(data)
        self._cells[0] = best.cost if best and abs(best.cost) < self._UNKNOWN else self._UNKNOWN
        self._cells[1] = int(min(findings.settled(), self._UNKNOWN))
        self._cells[2] = best.horizon if best else self._UNKNOWN

    @property
    def best(self) -> Found | None:
        """None also while a plan is being posted."""
        data = self._plan[: self._cells[3]]
        return pickle.loads(data) if data and zlib.crc32(data) == self._cells[4] else None

    @property
    def best_cost(self) -> float:
        return NO_PLAN if self._cells[0] == self._UNKNOWN else self._cells[0]

    @property
    def settled(self) -> int:
        return self._cells[1]

    @property
    def best_horizon(self) -> int:
        return self._cells[2]
