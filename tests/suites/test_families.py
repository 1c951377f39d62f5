import csv
import json
import lzma
import shutil
import subprocess
from fractions import Fraction

import pytest

from pddl2sat.decoding import decode_output
from pddl2sat.formula.varmap import read_map
from pddl2sat.pddl.plans import read_plan
from pddl2sat.pddl.reader import read_task
from pddl2sat.suites import gbd
from pddl2sat.validation.validator import validate
from support.suites import build, files_of, line_tasks, manifest_of, script, statuses, suite
from support.tools import require, require_package


def kissat_on(path):
    return subprocess.run([require("kissat")], input=lzma.decompress(path.read_bytes()), capture_output=True)


def test_a_shuffled_boundary_has_true_statuses_valid_plans_and_decodes(tmp_path):
    tasks, out = line_tasks(tmp_path, 0, 5), tmp_path / "out"
    printed = json.loads(suite(tasks, "--out", out, "--shuffle", 7, "--json").stdout)
    assert statuses(manifest_of(out)) == {
        "line-p0-exists-h0": "satisfiable",
        "line-p5-exists-h2": "unsatisfiable",
        "line-p5-exists-h3": "satisfiable",
    }
    for row in printed["formulas"]:
        answer = kissat_on(out / row["file"])
        assert answer.returncode == {"satisfiable": 10, "unsatisfiable": 20}[row["status"]]
        decoded = decode_output(read_map(out / row["file"]), answer.stdout, "kissat")
        assert (decoded.plan is not None) == (row["plan"] is not None) == (answer.returncode == 10)
        if row["plan"]:
            task = read_task(tmp_path / row["domain"], tmp_path / row["problem"])
            assert validate(task, read_plan(out / row["plan"])).valid
    with (out / "manifest.csv").open(newline="") as stream:
        assert [row["gbd_hash"] for row in csv.DictReader(stream)] == [row["gbd_hash"] for row in printed["formulas"]]
    assert "seed 7" in (out / "description.md").read_text()


@pytest.mark.parametrize(("metric", "best"), [("minimize (total-cost)", "12"), ("maximize (- 1 (total-cost))", "-11")])
def test_bounds_lie_on_both_sides_of_the_optimum(tmp_path, metric, best):
    out = tmp_path / "out"
    manifest = build(out, line_tasks(tmp_path, 4, metric=metric), "--horizon", "1..3:2", "--bounds")
    short, beyond, optimal = manifest["formulas"]
    assert short["options"]["bound"] is None
    assert optimal["options"]["bound"] == optimal["witness"]["value"] == best
    assert abs(Fraction(beyond["options"]["bound"])) == abs(Fraction(best)) - Fraction(1, 2)
    codes = [kissat_on(out / f"formulas/{name}.cnf.xz").returncode for name in statuses(manifest)]
    assert codes == [20, 20, 10]
    assert list(statuses(manifest).values()) == ["unsatisfiable", "unsatisfiable", "satisfiable"]


@pytest.mark.parametrize(
    ("format", "compression", "function"),
    [
        ("cnf", "xz", "gbdhash"),
        ("wcnf", "gz", "wcnfhash"),
        ("wcnf-legacy", "bz2", "wcnfhash"),
        ("opb", "none", "opbhash"),
    ],
)
def test_hashes_agree_with_gbd(tmp_path, monkeypatch, format, compression, function):
    gbdc = require_package("gbdc")
    monkeypatch.setattr(gbd, "_CHUNK", 50)
    arguments = ["--format", format, "--compression", compression, "--no-solve", "--shuffle", 1, "--json"]
    result = suite(line_tasks(tmp_path, 4), "--horizon", "0..3:3", "--out", tmp_path, *arguments)
    rows = json.loads(result.stdout)["formulas"]
    assert [row["status"] for row in rows] == ["unknown", "unknown"]
    for row in rows:
        assert row["gbd_hash"] == getattr(gbdc, function)(str(tmp_path / row["file"]))


@pytest.mark.parametrize("format", ["wcnf", "opb"])
def test_an_optimiser_gives_the_optimum(tmp_path, format):
    manifest = build(tmp_path / "out", line_tasks(tmp_path, 3), "--format", format, "--solver", "rc2")
    assert list(statuses(manifest).values()) == ["unsatisfiable", "optimum"]
    assert manifest["formulas"][1]["witness"]["value"] == "19/2"


def picky_solver(path, most_variables):
    """It gives up on formulas with more variables."""
    count = '$(grep "^p cnf" "$1" | cut -d" " -f3)'
    return script(path, f'[ {count} -le {most_variables} ] && exec "{require("kissat")}" "$1"\necho s UNKNOWN')


def test_selection_drops_the_easy_and_the_hard(tmp_path):
    sweep = [line_tasks(tmp_path, 4), "--horizon", "1..3"]
    sizes = [entry["facts"]["variables"] for entry in build(tmp_path / "all", *sweep, "--no-solve")["formulas"]]
    weak, strong = picky_solver(tmp_path / "weak", sizes[0]), picky_solver(tmp_path / "strong", sizes[1])
    manifest = build(tmp_path / "out", *sweep, "--easy-solver", weak, "--solver", strong)
    assert statuses(manifest) == {"line-p4-exists-h2": "satisfiable"}
    assert [(each["name"][-2:], each["reason"]) for each in manifest["dropped"]] == [
        ("h1", "easy"),
        ("h3", "hard"),
    ]
    assert [timing["limit"] for timing in manifest["formulas"][0]["timings"]] == [60, 3600]
    assert len(files_of(tmp_path / "out")) == 3

    inferred = build(tmp_path / "inferred", *sweep, "--solver", strong)["formulas"][2]
    assert (inferred["status"], inferred["timings"][0]["status"]) == ("satisfiable", "unknown")
    assert "line-p4-exists-h2" in inferred["basis"]
    # A refutation says nothing about larger horizons.
    unknown = build(tmp_path / "unknown", *sweep, "--solver", weak)
    assert list(statuses(unknown).values()) == ["unsatisfiable", "unknown", "unknown"]


def test_contradicting_solvers_yield_no_formula(tmp_path):
    liar = f'grep -q x "{tmp_path}/seen" && echo s UNSATISFIABLE && exit 20\necho x > "{tmp_path}/seen"'
    solver = script(tmp_path / "liar", f'{liar}\nexec "{require("kissat")}" "$1"')
    tasks = line_tasks(tmp_path, 2)
    result = suite(tasks, "--horizon", "1..2", "--solver", solver, "--jobs", 1, "--out", tmp_path, exit_code=2)
    assert "contradict" in result.stderr


def test_duplicates_are_removed_and_stay_removed(tmp_path):
    tasks, out = line_tasks(tmp_path, 2), tmp_path / "out"
    shutil.copy(tasks / "p2.pddl", tasks / "twin.pddl")
    arguments = [tasks, "--horizon", 1, "--no-solve"]
    (dropped,) = build(out, *arguments)["dropped"]
    assert (dropped["name"], dropped["same_as"]) == ("line-twin-exists-h1", "line-p2-exists-h1")
    assert "write" not in suite(*arguments, "--out", out).stderr
    assert sorted(files_of(out)) == ["line-p2-exists-h1.cnf.xz", "line-p2-exists-h1.cnf.xz.map"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--horizon", "1", "--boundary"], "either --horizon"),
        (["--no-solve"], "need a solver"),
        (["--bounds", "--format", "opb"], "--bounds writes CNF"),
        (["--objective", "length"], "CNF cannot hold"),
        (["--solver", "no-such-solver"], "cannot find the solver"),
        (["--solver-limit", "nan"], "positive number"),
        (["--select", "--format", "wcnf", "--solver", "pysat"], "cannot optimise"),
        (["--from-manifest", "m.json"], "from the manifest"),
        (["no-such-folder"], "no such file or folder"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(tmp_path, arguments, message):
    assert message in suite(line_tasks(tmp_path, 1), *arguments, "--out", tmp_path / "out", exit_code=2).stderr
    assert not (tmp_path / "out").exists()
