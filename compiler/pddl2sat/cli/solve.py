"""pddl2sat solve"""

import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pddl2sat.cli.common import (
    FILE,
    FORMAT_NAMES,
    finish,
    formula_options,
    json_option,
    load_task,
    refuse_overwriting,
    take_options,
    task_arguments,
)
from pddl2sat.cli.progress import status_line
from pddl2sat.cli.report import report_option
from pddl2sat.options import MP_SEARCHES, OPTIMISERS, STRATEGIES, SearchOptions

if TYPE_CHECKING:
    from pddl2sat.results import Result


@click.command("solve")
@task_arguments
@click.option("--horizon", type=int, metavar="N", help="Search at this number of steps only.")
@click.option("--max-horizon", type=int, metavar="N", help="Give up beyond this number of steps.")
@click.option(
    "--solver", metavar="NAME_OR_COMMAND", help="See `pddl2sat solvers`.  [default: a built-in portfolio]"
)
@click.option(
    "--solver-format", type=click.Choice(FORMAT_NAMES), help="The format that a solver command reads."
)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="[default: 60 when optimising over all horizons]"
)
@click.option(
    "--memory-limit",
    type=int,
    metavar="MB",
    help="For all processes together.  [default: half the machine's]",
)
@click.option("--jobs", type=int, metavar="N", help="Processes that search at once.  [default: the cores]")
@click.option("--plan", "plan_path", type=FILE, help="Write the best plan so far to this file.")
@formula_options
@click.option(
    "--strategy", type=click.Choice(STRATEGIES, case_sensitive=False), help="How horizons share the time."
)
@click.option(
    "--horizon-step",
    type=int,
    default=SearchOptions.horizon_step,
    show_default=True,
    help="Between horizons, in A, B and C.",
)
@click.option(
    "--width", type=int, metavar="N", help="Horizons open at once.  [default: 4 for A, 20 for B and C]"
)
@click.option(
    "--rate",
    type=float,
    default=SearchOptions.rate,
    show_default=True,
    help="A horizon's time relative to the one before, in B and C.",
)
@click.option(
    "--growth",
    type=float,
    default=SearchOptions.growth,
    show_default=True,
    help="A horizon relative to the one before, in C.",
)
@click.option("--optimal", is_flag=True, help="Prove that no plan of any length is better.")
@click.option(
    "--optimiser", type=click.Choice(OPTIMISERS), help="Optimise each horizon by cores, or bit by bit, alone."
)
@click.option(
    "--qualitative", is_flag=True, help="Ignore weights; find a plan whose met preferences no plan dominates."
)
@click.option(
    "--prefer",
    metavar="'A > B'",
    multiple=True,
    help="Preference A matters more than B. Implies --qualitative.",
)
@click.option("--minimal", is_flag=True, help="Return a plan from which no set of actions can be left out.")
@click.option(
    "--mp-search",
    type=click.Choice(MP_SEARCHES),
    default=SearchOptions.mp_search,
    show_default=True,
    help="How mp picks its decisions.",
)
@click.option("--mp-goal-order/--no-mp-goal-order", default=True, help="Let mp order subgoals.")
@click.option(
    "--mp-action-choice/--no-mp-action-choice", default=True, help="Let mp prefer constrained actions."
)
@report_option
@json_option
def command(
    files: tuple[Path, ...],
    ltl: tuple[str, ...],
    plan_path: Path | None,
    prefer: tuple[str, ...],
    report: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Find a plan; with preferences or an objective, keep improving it."""
    started = time.monotonic()
    from pddl2sat.files import write_text
    from pddl2sat.pddl.writer import format_number
    from pddl2sat.search.driver import solve

    options = take_options(given)
    search = SearchOptions(prefer=_pairs(prefer), **given)
    refuse_overwriting([plan_path, report], files)
    task = load_task(files, ltl)
    best = ""

    def keep(result: "Result") -> None:
        nonlocal best
        score = "" if result.metric is None else f", metric {format_number(result.metric)}"
        best = f" (best: {len(result.plan or ())} actions{score})"
        if plan_path:
            write_text(plan_path, result.to_text())

    with status_line() as show:
        result = solve(task, options, search, keep, lambda text: show(text + best), started)
    if result.plan is not None and plan_path and plan_path.is_file():
        write_text(plan_path, result.to_text())
    if report:
        from pddl2sat.reports.plan import result_report

        write_text(report, result_report(result))
    finish(result, as_json)


def _pairs(chains: Sequence[str]) -> tuple[tuple[str, str], ...]:
    pairs: list[tuple[str, str]] = []
    for chain in chains:
        names = [name.strip() for name in chain.split(">")]
        if len(names) < 2 or not all(names):
            raise click.BadParameter(
                f"expected names joined by '>', as in 'a > b', not '{chain}'", param_hint="--prefer"
            )
        pairs += pairwise(names)
    return tuple(pairs)
