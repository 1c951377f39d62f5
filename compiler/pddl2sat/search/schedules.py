"""Share time among searchers, and among horizons (Rintanen 2012, section 5.4)."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import psutil

from pddl2sat.options import SearchOptions
from pddl2sat.search.context import Context
from pddl2sat.search.findings import Note, Searcher
from pddl2sat.solvers.workers import stop_requested

SLICE_SECONDS = 0.05
_WIDTHS = {"sequential": 1, "A": 4, "B": 20, "C": 20}
_RATES = {"B": 0.9, "C": 0.65}
_MOST_GIVEN_UP = 20  # horizons in a row on which a solver stops without an answer
# Rough figures, only to put off starting a large horizon until it would get time to work.
_START_SECONDS_A_VARIABLE = 2e-8
_BYTES_A_VARIABLE = 60


@dataclass(frozen=True)
class Schedule:
    """Horizons that grow by `step` or by `growth`, whichever is more; each gets `rate` times the last one's time."""

    first: int
    last: int | None
    step: int = 1
    growth: float = 1
    rate: float = 1
    width: int = 1  # how many are open at once
    part: tuple[int, int] = (0, 1)  # this process's number, and how many processes share the schedule

    @classmethod
    def of(cls, strategy: str, search: SearchOptions, part: tuple[int, int] = (0, 1)) -> "Schedule":
        return cls(
            search.horizon or 0,
            search.last_horizon,
            1 if strategy == "sequential" else search.horizon_step,
            search.growth if strategy == "C" else 1,
            (search.rate or _RATES[strategy]) if strategy in _RATES else 1,
            math.ceil((search.width or _WIDTHS[strategy]) / part[1]),
            part,
        )

    def horizons(self) -> Iterator[tuple[int, int]]:
        """This process's horizons, each with its place in the whole schedule."""
        return islice(enumerate(self._all()), self.part[0], None, self.part[1])

    def _all(self) -> Iterator[int]:
        horizon = self.first
        while self.last is None or horizon < self.last:
            yield horizon
            horizon = max(horizon + self.step, round(horizon * self.growth))
        yield self.last


@dataclass(eq=False)
class _Runner:
    searcher: Searcher
    log_share: float
    seconds: float = SLICE_SECONDS
    horizon: int = 0
    started: bool = False

    @property
    def due(self) -> float:
        return math.log(self.seconds) - self.log_share


def _take_turn(runners: list[_Runner], runner: _Runner) -> Searcher:
    runner.started = True
    spent = 0.0
    while spent < SLICE_SECONDS:
        start = time.monotonic()
        try:
            report = next(runner.searcher)
        except StopIteration:
            runners.remove(runner)
            return
        spent += time.monotonic() - start
        yield report
    runner.seconds += spent


def interleave(searchers: Sequence[tuple[float, Searcher]]) -> Searcher:
    """Run all the searchers, giving each its share of the time."""
    runners = [_Runner(searcher, math.log(share)) for share, searcher in searchers]
    while runners:
        yield from _take_turn(runners, min(runners, key=lambda runner: runner.due))


def race(
    context: Context, schedule: Schedule, start: Callable[[int], Searcher], closed: Callable[[int], bool]
) -> Searcher:
    """Work on several horizons at once, dropping each as soon as it is `closed`."""
    waiting = schedule.horizons()
    runners: list[_Runner] = []
    stride = context.compilation.formula.stride
    given_up = 0
    while not stop_requested() and given_up < _MOST_GIVEN_UP:
        for runner in [runner for runner in runners if closed(runner.horizon)]:
            runner.searcher.close()
            runners.remove(runner)
        if len(runners) < schedule.width and all(runner.started for runner in runners):
            place, horizon = next(waiting, (0, -1))
            if horizon >= 0:
                seconds = SLICE_SECONDS + _START_SECONDS_A_VARIABLE * stride * horizon
                runners.append(_Runner(start(horizon), place * math.log(schedule.rate), seconds, horizon))
                yield None
                continue
        if not runners:
            return
        runner = min(runners, key=lambda runner: runner.due)
        if not runner.started and len(runners) > 1 and not _has_room(context, runners, runner.horizon * stride):
            runner.seconds *= 2
            continue
        if not runner.started:
            yield Note(
                f"horizon {runner.horizon}"
                if len(runners) == 1
                else f"horizons {runners[0].horizon} to {runner.horizon}"
            )
        answered = False
        for report in _take_turn(runners, runner):
            answered |= report is not None
            yield report
        if runner not in runners:
            given_up = 0 if answered else given_up + 1
    for runner in runners:  # each may still have a best plan to hand over
        if runner.started and stop_requested():
            yield from runner.searcher


def _has_room(context: Context, runners: list[_Runner], variables: int) -> bool:
    process = psutil.Process()
    used = process.memory_info().rss
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            used += child.memory_info().rss
    held = context.compilation.formula.stride * sum(runner.horizon for runner in runners if runner.started)
    expected = max(_BYTES_A_VARIABLE, min(used / max(held, 1), 20 * _BYTES_A_VARIABLE)) * variables
    return bool(used + expected < context.memory)
