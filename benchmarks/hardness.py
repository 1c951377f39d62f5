"""Kissat's time on our formulas and on Madagascar's, at each task's least horizon and the one below it."""

import harness
from compile import compile_both


def main():
    parser = harness.arguments(__doc__, "horizons", seconds=20)
    parser.add_argument("--column", default="exists_at_most", help="the table's column that holds the horizon")
    parser.add_argument("--horizon", type=int, help="one horizon for all tasks, in place of the column")
    options = parser.parse_args()
    kissat = harness.peer("kissat")

    def measure(job):
        row, horizon = job
        with harness.scratch() as folder:
            formulas = [path for _, path in compile_both(row, horizon, folder)]
            return [harness.run([kissat, "-q", "-n", path], options.seconds) for path in formulas if path]

    jobs = [
        (row, horizon)
        for row in harness.tasks(options)
        if options.horizon or row[options.column]
        for horizon in ([options.horizon] if options.horizon else [int(row[options.column]) - less for less in (1, 0)])
    ]
    totals = [0.0, 0.0]
    harness.header("task", "horizon", "answer", "seconds", "on M's: answer", "seconds")
    for (row, horizon), runs in zip(jobs, harness.each(measure, jobs, options.side_by_side), strict=True):
        if len(runs) == 2:  # Madagascar writes nothing for a horizon that it has refuted itself
            answers = [{10: "sat", 20: "unsat"}.get(run.exit_code) for run in runs]
            harness.row(row["name"], horizon, answers[0], runs[0].seconds, answers[1], runs[1].seconds)
            totals = [total + run.seconds for total, run in zip(totals, runs, strict=True)]
    print(f"total: {totals[0]:.1f} s on ours, {totals[1]:.1f} s on M's")


if __name__ == "__main__":
    main()
