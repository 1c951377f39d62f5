"""How many of a table's known answers `solve` reaches in time. Exits 1 if it ever claims a wrong one.

With `--check`: `proof` asks for --optimal; `horizon` for the optimum at the table's number of actions; `relaxed`
for a plan within the table's number of relaxed steps. Options after `--` go to `solve`.
"""

import sys
from fractions import Fraction

import harness
import planners

CHECKS = {
    "proof": ("optimal", lambda row: ["--optimal"]),
    "horizon": ("horizon-optimal", lambda row: ["--horizon", row["actions"]]),
    "relaxed": ("solved", lambda row: ["--encoding", "relaxed", "--horizon", row["relaxed"]]),
}


def main():
    parser = harness.arguments(__doc__, "costs", seconds=60)
    parser.add_argument("--check", choices=CHECKS, default="proof")
    parser.add_argument("extra", nargs="*")
    options = parser.parse_args()
    status, words = CHECKS[options.check]
    rows = [row for row in harness.tasks(options) if row.get("optimal_cost") != ""]

    def measure(row):
        return planners.ours(row, options.seconds, *words(row), *options.extra)

    reached = wrong = 0
    harness.header("task", "known", "found", "status", "seconds")
    for row, solved in zip(rows, harness.each(measure, rows, options.side_by_side), strict=True):
        known = row.get("optimal_cost") or row.get("best_metric")
        report = solved.report if solved else {}
        harness.row(row["name"], known, report.get("exact_metric"), report.get("status"), solved and solved.seconds)
        if report.get("status") == status:
            reached += 1
            wrong += known is not None and Fraction(report["exact_metric"]) != Fraction(known)
    print(f"{reached} of {len(rows)} {status}, {wrong} wrong")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
