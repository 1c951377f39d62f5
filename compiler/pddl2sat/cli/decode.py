"""pddl2sat decode"""

from pathlib import Path

import click

from pddl2sat.cli.common import FILE, finish, json_option, limit_option, read_input


@click.command("decode")
@click.argument("formula_or_map", type=FILE)
@click.argument("solver_output", type=FILE, required=False)
@limit_option
@json_option
def command(formula_or_map: Path, solver_output: Path | None, as_json: bool) -> None:
    """Turn a solver's output (standard input by default) into a validated plan."""
    from pddl2sat.decoding import decode_output
    from pddl2sat.formula.varmap import read_map

    output, name = read_input(solver_output)  # first: in a pipeline, the map may not exist yet
    variable_map = read_map(formula_or_map)
    finish(decode_output(variable_map, output, name), as_json)
