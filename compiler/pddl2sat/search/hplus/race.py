"""Minimise several formulas for the same optimum, until one of them is proved."""

import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial

from pddl2sat.arrays import Ints
from pddl2sat.encodings.hplus import RelaxedFormula
from pddl2sat.errors import SolverError
from pddl2sat.formula.sums import bounded
from pddl2sat.solvers.answer import Outcome
from pddl2sat.solvers.interface import Solver
from pddl2sat.solvers.workers import Crashed, Send, WorkerPool

_TURN_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Optimum:
    entrant: str
    actions: Ints
    cost: int


def race(
    entrants: Mapping[str, Callable[[], RelaxedFormula]], solver: Solver, jobs: int, deadline: float
) -> Optimum | None:
    """The first proved optimum, or None at the deadline. The formulas must be satisfiable."""
    runners = [partial(_minimise, name, encode, solver) for name, encode in entrants.items()]
    if min(jobs, len(runners)) == 1:
        return _take_turns([runner() for runner in runners], deadline)

    def work(runner: Callable[[], Generator[Optimum | None, None, None]], send: Send) -> None:
        send(_take_turns([runner()], deadline))

    crash = None
    with WorkerPool() as pool:
        for runner in runners:
            pool.spawn(partial(work, runner))
        while pool.running and time.monotonic() < deadline:
            message = pool.receive(deadline - time.monotonic())
            if isinstance(message, Optimum):
                return message
            crash = message if isinstance(message, Crashed) else crash
    if crash and not crash.out_of_memory:
        raise SolverError(f"a worker {crash.reason}")
    return None


def _take_turns(runners: Sequence[Generator[Optimum | None, None, None]], deadline: float) -> Optimum | None:
    with ExitStack() as stack:
        waiting = [stack.enter_context(closing(runner)) for runner in runners]
        while waiting and time.monotonic() < deadline:
            runner = waiting.pop(0)
            for optimum in runner:  # a runner that has given up yields nothing, and is not queued again
                if optimum:
                    return optimum
                waiting.append(runner)
                break
    return None


def _minimise(
    name: str, encode: Callable[[], RelaxedFormula], solver: Solver
) -> Generator[Optimum | None, None, None]:
    """Yield None after each turn, then the optimum. A solver that only decides is asked for cheaper plans."""
    formula = encode()
    instance, best = formula.instance, None
    while True:
        with solver.start(instance) as attempt:
            while (answer := attempt.advance(_TURN_SECONDS)) is None:
                yield None
        if answer.outcome is Outcome.UNKNOWN:
            return
        if answer.model is not None and answer.cost is not None:
            best = Optimum(name, formula.chosen(answer.model), answer.cost)
        if best is None:
            raise SolverError(f"the solver {solver.name} called a satisfiable formula unsatisfiable")
        if answer.outcome is not Outcome.SATISFIABLE:
            yield best
            return
        yield None
        instance = bounded(formula.instance, best.cost - 1, "adder")
