"""The anytime search on one core, beside anytime LAMA on the output of `pddl2sat strips`. Metrics are minimised."""

from fractions import Fraction
from itertools import product

import harness
import planners


def main():
    options = harness.arguments(__doc__, "preferences", seconds=60).parse_args()
    rows = harness.tasks(options)

    def measure(job):
        row, is_ours = job
        if is_ours:
            return planners.ours(row, options.seconds, "--jobs", 1)
        return planners.anytime_lama(row, options.seconds)

    results = harness.each(measure, product(rows, (True, False)), options.side_by_side)
    solved = as_good = better = peak = 0
    harness.header("task", "metric", "status", "MB", "LAMA's metric")
    for row, ours, lama in zip(rows, results, results, strict=True):
        mine, theirs = (Fraction(each.report["exact_metric"]) if each else None for each in (ours, lama))
        details = (float(mine), ours.report["status"], round(ours.megabytes)) if ours else (None,) * 3
        harness.row(row["name"], *details, lama and float(theirs))
        if ours:
            solved, peak = solved + 1, max(peak, ours.megabytes)
            as_good += not lama or mine <= theirs
            better += not lama or mine < theirs
    print(f"{solved} of {len(rows)} solved; as good as LAMA on {as_good}, better on {better}; peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
