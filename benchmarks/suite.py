"""Two workers against one on a suite of 40 formulas. The target is at most 0.65 of the time."""

import json
import sys

import harness

TASKS = 10
HORIZONS = "8..14:2"
TARGET = 0.65


def build(problems, jobs, seconds):
    """The run, and the hash and status of each formula."""
    with harness.scratch() as folder:
        options = [
            "--horizon",
            HORIZONS,
            "--solver-limit",
            seconds,
            "--jobs",
            jobs,
            "--out",
            folder,
            "--json",
        ]
        run = harness.run([*harness.PDDL2SAT, "suite", *problems, *options])
    if run.exit_code != 0:
        sys.exit(f"the suite exited with code {run.exit_code}")
    return run, [(row["gbd_hash"], row["status"]) for row in json.loads(run.output)["formulas"]]


def main():
    options = harness.arguments(__doc__, "horizons", seconds=60).parse_args()
    problems = [task["problem"] for task in harness.tasks(options)][-TASKS:]
    harness.header("workers", "formulas", "solved", "seconds", "MB")
    builds = []
    for jobs in (1, 2):
        run, formulas = build(problems, jobs, options.seconds)
        solved = sum(status != "unknown" for _, status in formulas)
        harness.row(jobs, len(formulas), solved, run.seconds, run.megabytes)
        builds.append((run.seconds, formulas))
    (one, expected), (two, found) = builds
    if found != expected:
        sys.exit("the two runs wrote different formulas or statuses")
    print(f"\nTwo workers take {two / one:.2f} of the time of one; the target is at most {TARGET}.")


if __name__ == "__main__":
    main()
