"""Which searchers run in which process. Nothing here looks at the domain."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from pddl2sat.search.agenda import follow_agenda
from pddl2sat.search.context import Context
from pddl2sat.search.enumeration import is_small, visit_all_states
from pddl2sat.search.findings import Found, Searcher
from pddl2sat.search.improvement import Improver
from pddl2sat.search.optimisers import (
    optimise_by_bits,
    optimise_by_cores,
    optimise_qualitatively,
    optimise_with,
)
from pddl2sat.search.proofs import can_prove, raise_lower_bound
from pddl2sat.search.satisficing import grow_horizon, race_horizons
from pddl2sat.search.schedules import Schedule, interleave, race
from pddl2sat.solvers.interface import Solver
from pddl2sat.solvers.planning import PlanningSolver
from pddl2sat.solvers.registry import find_solver

Job: TypeAlias = Callable[[], Searcher]
_Member: TypeAlias = tuple[float, Job]


def _planning_solver(context: Context) -> PlanningSolver:
    search = context.search
    return PlanningSolver(context.compilation.formula, search.mp_search, search.mp_goal_order, search.mp_action_choice)


def _chosen_solver(context: Context) -> Solver:
    solver = find_solver(context.search.solver or "pysat", context.search.solver_format)
    return _planning_solver(context) if isinstance(solver, PlanningSolver) else solver


def satisficing_jobs(context: Context, jobs: int) -> list[Job]:
    search = context.search
    least = search.strategy == "sequential" and search.horizon is None
    members: list[_Member]
    if least and search.solver in (None, "pysat") and context.compilation.options.bound is None:
        members = [(4, partial(grow_horizon, context, Schedule.of("sequential", search)))]
    elif least or search.solver is not None:
        solver = _chosen_solver(context)
        schedules = Schedule.of(search.strategy or "B", search, jobs).shared(jobs)
        members = [(4, partial(race_horizons, context, solver, schedule)) for schedule in schedules]
    else:
        members = _default_members(context, jobs)
    if search.last_horizon is None and can_prove(context):  # these can tell that there is no plan
        if is_small(context):
            members.append((0.5, partial(visit_all_states, context)))
        if search.optimal:
            members.append((1, partial(raise_lower_bound, context)))
    return _dealt(members, jobs)


def _default_members(context: Context, jobs: int) -> list[_Member]:
    search = context.search
    schedule = Schedule.of(search.strategy or "C", search)
    guided = _planning_solver(context)
    members: list[_Member] = [
        (4, partial(race_horizons, context, guided, schedule)),
        (1, partial(race_horizons, context, find_solver("pysat"), replace(schedule, width=3))),
    ]
    if search.last_horizon is None and search.strategy is None and context.compilation.options.bound is None:
        members.append((2, partial(follow_agenda, context, guided)))
    for seed in range(1, jobs - len(members) + 1):  # spare cores break ties differently
        members.append((2, partial(race_horizons, context, replace(guided, seed=seed), schedule)))
    return members


def optimising_jobs(context: Context, jobs: int, first: Found | None, horizon: int | None) -> list[Job]:
    """`horizon` is the only one to search, if there is one."""
    search = context.search
    if search.is_qualitative:
        optimise = partial(optimise_qualitatively, context)
    elif search.solver not in (None, "pysat"):
        optimise = partial(optimise_with, context, _chosen_solver(context))
    else:
        optimise = partial(optimise_by_bits if search.optimiser == "bits" else optimise_by_cores, context)
    is_default = not (search.is_qualitative or search.solver or search.optimiser)

    parts = 1 if is_default or horizon is not None else jobs
    if horizon is not None:
        schedule = Schedule(horizon, horizon)
    elif search.strategy:
        schedule = Schedule.of(search.strategy, search, parts)
    else:
        schedule = Schedule(0, search.max_horizon, 1, 1.2, 0.7, 3 * parts)
    members: list[_Member] = [
        (3, partial(race, context, part, optimise, lambda each: each <= context.board.settled))
        for part in schedule.shared(parts)
    ]
    if is_default and first and len(context.compilation.ground.soft.literals):
        improver = Improver(
            context, _planning_solver(context), first, search.max_horizon if horizon is None else horizon
        )
        members += [(1.5, partial(improver.settle_greedily, guided=guided)) for guided in (False, True)]
        if horizon is None:
            members.append((2, improver.replan_endings))
    if can_prove(context) and not search.is_qualitative and (search.optimal or horizon is None):
        members.append((6 if search.optimal else 1, partial(raise_lower_bound, context)))
        if is_small(context):
            members.append((1, partial(visit_all_states, context)))
    return _dealt(members, jobs)


def _dealt(members: list[_Member], jobs: int) -> list[Job]:
    """Spread the members over the processes, the largest shares first."""
    crews: list[list[_Member]] = [[] for _ in range(min(jobs, len(members)))]
    for member in sorted(members, key=lambda member: -member[0]):
        min(reversed(crews), key=lambda crew: sum(share for share, _ in crew)).append(member)
    return [partial(_together, crew) for crew in crews]


def _together(crew: list[_Member]) -> Searcher:
    return interleave([(share, job()) for share, job in crew])
