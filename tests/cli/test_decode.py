"""pddl2sat decode on real solvers' output, validate and solvers"""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from support.tools import require

SAMPLES = Path(__file__).parent / "samples"


def answer(command, formula):
    program, *flags = command.split()
    words = [require(program), *flags, formula, *(["result"] if program == "minisat" else [])]
    output = subprocess.run(words, capture_output=True, timeout=60).stdout
    return Path("result").read_bytes() if program == "minisat" else output


# No package has the program. Its recorded outputs and its Python binding are tested in tests/solvers.
_UWRMAXSAT_RUNS = [("uwrmaxsat -m", "wcnf"), ("uwrmaxsat -m -bm", "wcnf-legacy"), ("uwrmaxsat", "opb")]


@pytest.mark.parametrize("shuffle", [(), ("--shuffle", 7)], ids=["plain", "shuffled"])
@pytest.mark.parametrize(
    ("solver", "format"),
    [
        *((solver, "cnf") for solver in ("kissat", "cadical", "minisat", "clasp")),
        ("clasp", "wcnf-legacy"),
        ("clasp", "opb"),
        ("minisat+", "opb"),
        ("minisat+", "opb-competition"),
        *(_UWRMAXSAT_RUNS if shutil.which("uwrmaxsat") else ()),
    ],
)
def test_each_solver(solver, format, shuffle, run):
    name = f"f.{format.partition('-')[0]}"
    run("compile", "preferences.pddl", "--horizon", 5, "--format", format, "--out", name, *shuffle)
    output = answer(solver, name)
    best = json.loads(run("solve", "preferences.pddl", "--horizon", 5, "--jobs", 1, "--json").stdout)
    for path in Path().glob("*.pddl"):
        path.unlink()  # the map is enough
    result = run("decode", name, "--json", input=output)
    assert result.exit_code == 0, result.stderr
    found = json.loads(result.stdout)
    assert found["plan"] and found["horizon"] == 5
    if format == "cnf":
        assert found["status"] == "solved"
    else:
        assert (found["status"], found["metric"]) == ("horizon-optimal", best["metric"])


def test_answers_without_a_plan(run):
    run("compile", "--horizon", 1, "--out", "f.cnf")
    refuted = run("decode", "f.cnf", input=answer("kissat", "f.cnf"))
    assert refuted.exit_code == 1 and "no-plan-within-horizon" in refuted.stdout
    unknown = run("decode", "f.cnf", input="s UNKNOWN\n")
    assert unknown.exit_code == 3 and "limit-reached" in unknown.stdout


def test_truncated_output(run):
    run("compile", "--horizon", 5, "--out", "f.cnf")
    output = answer("kissat -q", "f.cnf").rstrip()
    for length in (0, 5, 14, len(output) // 2, len(output) - 8):
        result = run("decode", "f.cnf", input=output[:length])
        assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize("other", [("--horizon", 4), ("--horizon", 6), ("--horizon", 5, "--shuffle", 1)])
def test_another_formulas_model(other, run):
    run("compile", "--horizon", 5, "--out", "f.cnf")
    run("compile", *other, "--out", "g.cnf")
    result = run("decode", "f.cnf", input=answer("kissat", "g.cnf"))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "another" in result.stderr


def test_a_version_1_map_still_decodes(run):
    found = json.loads(run("decode", SAMPLES / "version-1.map", SAMPLES / "version-1.out", "--json").stdout)
    assert found["status"] == "horizon-optimal"
    verdict = json.loads(run("validate", "preferences.pddl", "-", "--json", input="\n".join(found["plan"])).stdout)
    assert (verdict["valid"], verdict["metric"]) == (True, found["metric"])


def test_a_map_without_a_whole_task_is_refused(run):
    result = run("decode", SAMPLES.parents[1] / "formula/samples/version-1.map", input="s UNSATISFIABLE\n")
    assert (result.exit_code, result.stdout) == (2, "")


def test_invalid_plans(run):
    result = run("validate", "domain.pddl", "problem.pddl", "-", input="(ride bike market school)")
    assert result.exit_code == 1 and "(at bike market)" in result.stdout
    assert json.loads(run("validate", "-", "--json", input="").stdout)["valid"] is False


def test_the_list_of_solvers(run):
    solvers = {solver["name"]: solver for solver in json.loads(run("solvers", "--json").stdout)["solvers"]}
    assert solvers["rc2"]["available"] and {"kissat", "minisat+", "uwrmaxsat"} <= solvers.keys()
    assert len(run("solvers").stdout.splitlines()) == len(solvers)
