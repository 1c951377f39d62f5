"""The --report option of solve and validate."""

import click

from pddl2sat.cli.common import FILE

report_option = click.option(
    "--report", type=FILE, metavar="FILE.html", help="Also write a self-contained HTML report."
)
