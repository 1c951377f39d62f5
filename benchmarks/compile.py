"""Compile time, peak memory and clauses beside Madagascar's `M -O`: whole processes, writing to a file."""

import harness


def clause_count(path):
    with path.open() as stream:
        return next(int(line.split()[3]) for line in stream if line.startswith("p "))


def compile_both(row, horizon, folder, seconds=None):
    """Each program's run and formula; Madagascar's formula is None if it did not finish."""
    ours = folder / "ours.cnf"
    files = row["domain"], row["problem"]
    mine = harness.run([*harness.PDDL2SAT, "compile", *files, "--horizon", horizon, "--out", ours])
    theirs = harness.run([harness.peer("M"), "-O", "-F", horizon, "-T", horizon, *files], seconds, cwd=folder)
    written = [path for path in folder.glob("*.cnf") if path != ours and theirs.exit_code is not None]
    return (mine, ours), (theirs, written[0] if written else None)


def main():
    parser = harness.arguments(__doc__, "compile", seconds=300)
    parser.add_argument("--horizon", type=int, default=20)
    options = parser.parse_args()

    def measure(row):
        with harness.scratch() as folder:
            if "preferences" in row["name"]:  # which Madagascar cannot read
                out = folder / "ours.wcnf"
                words = ["compile", row["domain"], row["problem"], "--horizon", options.horizon, "--out", out]
                run = harness.run([*harness.PDDL2SAT, *words])
                return (run.seconds, round(run.megabytes), None), (None, None, None)
            return [
                (run.seconds, round(run.megabytes), clause_count(path)) if path else (None, None, None)
                for run, path in compile_both(row, options.horizon, folder, options.seconds)
            ]

    rows, ratios = harness.tasks(options), []
    harness.header("task", "seconds", "M", "MB", "M", "clauses", "M")
    for row, (ours, theirs) in zip(rows, harness.each(measure, rows, options.side_by_side), strict=True):
        harness.row(row["name"], *(figure for pair in zip(ours, theirs, strict=True) for figure in pair))
        if theirs[0]:
            ratios.append([mine / other for mine, other in zip(ours, theirs, strict=True)])
    for name, column in zip(("time", "memory", "clauses"), zip(*ratios, strict=True), strict=False):
        print(f"{name}: geometric mean {harness.geometric_mean(column):.2f} of M's, at worst {max(column):.2f}")


if __name__ == "__main__":
    main()
