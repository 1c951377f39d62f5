import csv
import io
import json
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from pddl2sat.errors import InputError, Source
from pddl2sat.suites.manifest import read_manifest, write_manifest
from pddl2sat.suites.table import to_csv
from support.suites import build, files_of, line_tasks, manifest_of, script, suite

SAMPLE = Path(__file__).with_name("manifest-v1.json")


def edited(data, folder, path, value):
    reduce(getitem, path[:-1], data)[path[-1]] = value
    (folder / "edited.json").write_text(json.dumps(data))
    return folder / "edited.json"


def test_version_1_is_still_read(tmp_path):
    manifest = read_manifest(SAMPLE)
    assert [entry.status for entry in manifest.formulas] == ["unsatisfiable", "unsatisfiable", "satisfiable"]
    write_manifest(manifest, tmp_path / "again.json")
    assert read_manifest(tmp_path / "again.json") == manifest


def test_the_formulas_of_release_0_1_0_regenerate(tmp_path):
    path = SAMPLE.with_name("manifest-0.1.0.json")
    manifest = build(tmp_path, "--from-manifest", path)
    assert manifest == json.loads(path.read_text())
    assert len(manifest["formulas"]) == 4


def test_regeneration_needs_no_tasks_runs_no_solver_and_verifies(tmp_path):
    original = build(tmp_path / "first", line_tasks(tmp_path, 3), "--horizon", "1..2", "--shuffle", 5)
    (tmp_path / "line").rename(tmp_path / "gone")
    solver = script(tmp_path / "solver", f'touch "{tmp_path}/ran"')
    path = edited(original, tmp_path, ["recipe", "trial", "solver"], str(solver))
    assert build(tmp_path / "second", "--from-manifest", path) == original
    assert files_of(tmp_path / "second") == files_of(tmp_path / "first")
    assert not (tmp_path / "ran").exists()

    original["formulas"][1]["witness"]["plan"].pop()
    path = edited(original, tmp_path, ["formulas", 0, "facts", "gbd_hash"], "0" * 32)
    suite("--from-manifest", path, "--out", tmp_path / "third", exit_code=1)
    assert [failure["kind"] for failure in manifest_of(tmp_path / "third")["failures"]] == [
        "mismatch",
        "error",
    ]
    assert not (tmp_path / "third/formulas").exists()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 2, "has version 2"),
        (["type"], "other", "not a manifest"),
        (["extra"], 1, "unknown key 'extra'"),
        (["formulas", 0], {}, "lacks the key 'name'"),
        (["formulas", 0, "name"], "../outside", "only letters"),
        (["formulas", 0, "name"], "/outside", "only letters"),
        (["formulas", 0, "task"], "other", "not among the tasks"),
        (["formulas", 1, "name"], "LINE-p3-exists-h1", "used twice"),
        (["formulas", 0, "horizon"], -1, r"formulas\[0\].horizon must be a whole number"),
        (["formulas", 0, "horizon"], True, "whole number"),
        (["formulas", 0, "status"], "satisfiable", "has a witness exactly"),
        (["formulas", 0, "options", "encoding"], "other", "unknown encoding"),
        (["formulas", 0, "options", "bound"], "1/0", "must be a fraction"),
        (["formulas", 0, "facts", "gbd_hash"], "<b>", "hexadecimal"),
        (["formulas", 0, "timings", 0, "seconds"], float("nan"), "must be a number"),
        (["recipe", "compression"], "xz/../../x", "must be one of"),
        (["recipe", "format"], "../x", "unknown format"),
        (["tasks"], None, "must be a list"),
    ],
)
def test_a_damaged_manifest_is_refused(tmp_path, path, value, message):
    with pytest.raises(InputError, match=message):
        read_manifest(edited(json.loads(SAMPLE.read_text()), tmp_path, path, value))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@x", "\t=1", ' =1,"2"\n'])
def test_a_spreadsheet_evaluates_no_cell(name):
    manifest = read_manifest(SAMPLE)
    tasks = tuple(replace(task, problem=Source(name, "")) for task in manifest.tasks)
    row = next(csv.DictReader(io.StringIO(to_csv(replace(manifest, tasks=tasks)))))
    assert row["problem"] == f"'{name}"
