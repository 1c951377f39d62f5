"""`strips`, a classical planner and `decode`, as a user runs them."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from pddl2sat.cli.main import program
from pddl2sat.pddl.reader import read_task
from pddl2sat.strips.conversion import convert_to_strips
from pddl2sat.strips.decoding import decode_plan
from support.cases import FOLDER
from support.classical import StripsSpace, fast_downward
from support.tiny import task_from
from support.tools import table, val

SAMPLES = Path(__file__).parent / "samples"
CASE = FOLDER / "preference-over-trajectory-constraints"
BEST = json.loads((CASE / "expect.json").read_text())["best_metric"]
QUICK_OPTIMA = ("tpp", "storage", "pathways", "elevator", "peg-solitaire")


def run(*arguments, input=None):
    return CliRunner().invoke(program, list(map(str, arguments)), input=input, catch_exceptions=False)


def convert(folder, *options):
    result = run("strips", CASE / "domain.pddl", CASE / "problem.pddl", "--out-dir", folder, *options)
    assert result.exit_code == 0, result.stderr
    return result


def test_round_trip_through_fast_downward(tmp_path):
    summary = json.loads(convert(tmp_path, "--json").stdout)
    fast_downward(tmp_path, "astar(blind())")
    plan = (tmp_path / "sas_plan").read_text()
    valid, cost = val(tmp_path / "domain.pddl", tmp_path / "problem.pddl", plan)
    assert valid and float(summary["offset"]) + float(summary["scale"]) * cost == BEST
    assert f"; metric: {BEST}\n" in run("decode", tmp_path, tmp_path / "sas_plan").stdout
    shutil.copy(tmp_path / "strips.map", tmp_path / "renamed")
    for name in ("domain.pddl", "strips.map", "renamed"):
        decoded = json.loads(run("decode", tmp_path / name, "--json", input=plan).stdout)
        assert (decoded["status"], decoded["metric"]) == ("solved", BEST)


@pytest.mark.parametrize("family", QUICK_OPTIMA)
def test_a_star_reaches_the_known_optimum(family, tmp_path):
    row = next(row for row in table("preference-optima") if row["domain"].parent.name.startswith(family))
    conversion = convert_to_strips(read_task(row["domain"], row["problem"]))
    conversion.write(tmp_path)
    plan = fast_downward(tmp_path, "astar(hmax())")
    assert decode_plan(conversion.map, plan).metric == int(row["best_metric"])


def test_output_is_reproducible(tmp_path):
    contents = []
    for name in ("one", "other"):
        assert convert(tmp_path / name).stdout == ""
        contents.append({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()})
    assert contents[0] == contents[1]
    assert set(contents[0]) == {"domain.pddl", "problem.pddl", "strips.map"}


def test_inputs_are_not_replaced(tmp_path):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    result = run("strips", tmp_path / "problem.pddl", "--out-dir", tmp_path)
    assert result.exit_code == 2 and "is an input" in result.stderr
    assert (tmp_path / "domain.pddl").read_bytes() == (CASE / "domain.pddl").read_bytes()


def test_soft_goals_ltl_and_clashing_names():
    task = task_from(
        """(define (domain d) (:predicates (p.1) (p-1))
             (:action a.b :effect (p.1)) (:action a-b :effect (p-1)))""",
        "(define (problem x) (:domain d) (:goal (and (p.1) (p-1))))",
        ["G !(p-1)"],
    )
    assert StripsSpace(convert_to_strips(task)).cheapest() is None
    conversion = convert_to_strips(task, soft_goals=True)
    result = decode_plan(conversion.map, StripsSpace(conversion).cheapest()[1])
    assert (result.plan, result.metric) == (["(a.b)"], 1)


def test_a_version_1_map_still_decodes():
    decoded = json.loads(run("decode", SAMPLES / "version-1.map", SAMPLES / "version-1.plan", "--json").stdout)
    assert decoded["metric"] == BEST


@pytest.mark.parametrize(
    ("plan", "exit_code", "message"),
    [
        ("(fly a b)", 2, "is not an action of this STRIPS task"),
        ("(bookkeeping-99999)", 2, "is not an action of this STRIPS task"),
        ("", 1, "invalid on the original task"),
    ],
)
def test_wrong_plans(plan, exit_code, message):
    result = run("decode", SAMPLES / "version-1.map", input=plan)
    assert (result.exit_code, result.stdout) == (exit_code, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade pddl2sat"),
        ({"type": "other"}, "not a map written by"),
        ({"actions": {"do0": 3}}, "'actions' must be"),
        ({"scale": "1/0"}, "'scale' must be"),
        ({"domain": None}, "'domain' must be"),
        (None, "cut short"),
    ],
)
def test_damaged_maps(change, message, tmp_path):
    text = (SAMPLES / "version-1.map").read_text()
    (tmp_path / "strips.map").write_text(json.dumps(json.loads(text) | change) if change else text[:200])
    result = run("decode", tmp_path, input="")
    assert result.exit_code == 2 and message in result.stderr
