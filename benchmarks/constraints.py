"""Tasks with trajectory constraints under each LTL encoding, beside TCORE followed by lama-first."""

from functools import partial

import harness
import planners
from pddl2sat.options import LTL_ENCODINGS


def main():
    options = harness.arguments(__doc__, "constraints", seconds=20).parse_args()
    rows, seconds = harness.tasks(options), options.seconds

    def ours(encoding, row):
        return planners.ours(row, seconds, "--jobs", 1, "--ltl-encoding", encoding)

    runners = {name: partial(ours, name) for name in LTL_ENCODINGS}
    runners["TCORE"] = partial(planners.tcore_lama, seconds=seconds)
    results = {name: list(harness.each(runner, rows, options.side_by_side)) for name, runner in runners.items()}

    def describe(solved):
        return solved and f"{solved.seconds:.1f}" + (f" ({len(solved.report['steps'])})" if solved.report else "")

    harness.header("seconds (steps)", *results)
    for row, *cells in zip(rows, *results.values(), strict=True):
        harness.row(row["name"], *map(describe, cells))
    harness.row("solved", *(sum(map(bool, column)) for column in results.values()))


if __name__ == "__main__":
    main()
