"""pddl2sat solve: limits, signals and solvers that misbehave"""

import json
import os
import pty
import select
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from support.tools import require


def script(text):
    Path("solver.sh").write_text(text)
    return ("--solver", "sh solver.sh", "--jobs", 1)


def hanging():
    return script("touch running; sleep 600")


def failing_after_a_plan(failure):
    """Optimising one horizon takes several calls of a solver that only reads CNF."""
    kissat = shlex.quote(require("kissat"))
    solver = script(f'if [ -s plan ]; then touch running; {failure}; fi; sleep 0.2; exec {kissat} "$1"')
    return ("solve", "preferences.pddl", "--horizon", 8, "--plan", "plan", "--solver-format", "cnf", *solver)


def test_the_time_limit(run):
    result = run("solve", *hanging(), "--time-limit", 0.3, "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["status"], found["limit"], found["plan"]) == (
        3,
        "limit-reached",
        "time",
        None,
    )
    assert "time limit" in result.stderr


def test_the_memory_limit(run):
    result = run("solve", *hanging(), "--memory-limit", 1, "--json")
    assert (result.exit_code, json.loads(result.stdout)["limit"]) == (3, "memory")
    assert "memory limit" in result.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_signals_leave_the_best_plan_and_nothing_else(number, start, run, wait_for, alive):
    process = start(*failing_after_a_plan("sleep 600"), "--json")
    wait_for(Path("running").exists)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    output, errors = process.communicate(timeout=60)
    wait_for(lambda: not any(map(alive, children)) and not any(Path("scratch").iterdir()))
    assert not list(Path().glob(".*"))
    assert run("validate", "preferences.pddl", "plan").exit_code == 0
    if number != signal.SIGKILL:
        found = json.loads(output)
        assert (process.returncode, errors, found["status"], found["limit"]) == (0, "", "solved", "interrupt")
        assert Path("plan").read_text().startswith("\n".join(found["plan"]))


def test_the_python_function_passes_ctrl_c_on(start, wait_for):
    hanging()
    process = start(script="import pddl2sat as p; p.solve(p.load('problem.pddl'), solver='sh solver.sh', jobs=1)")
    wait_for(Path("running").exists)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[1].endswith("KeyboardInterrupt\n")


def test_progress_ticks_while_the_solver_is_silent(start, wait_for):
    screen, terminal = pty.openpty()
    shown = bytearray()

    def has_ticked():
        if select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65536))
        return shown.count(b"0:00:0") > 6

    process = start("solve", "--horizon", 5, *hanging(), stderr=terminal, env={"TERM": "xterm"})
    wait_for(has_ticked)
    process.send_signal(signal.SIGINT)
    assert (process.stdout.read(), process.wait()) == ("; status: limit-reached\n", 3)
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize("option", ["--plan", "--report"])
def test_an_unwritable_file_does_not_lose_the_plan(option, run):
    result = run("solve", "--jobs", 1, option, "domain.pddl/file")
    assert result.exit_code == 2 and "cannot write" in result.stderr
    assert run("validate", "-", input=result.stdout).exit_code == 0


def test_a_late_crash_does_not_lose_the_plan(run):
    result = run(*failing_after_a_plan("kill -SEGV $$"))
    assert result.exit_code == 4 and "; status: solved" in result.stdout


@pytest.mark.parametrize("task", ["problem.pddl", "preferences.pddl"])
@pytest.mark.parametrize(
    ("text", "exit_code"),
    [
        ("kill -SEGV $$", 4),
        ("exit 0", 4),
        ("echo s SATISFIABLE", 4),
        ("echo s SATISFIABLE; echo v 1 2 0", 4),
        ("echo s UNKNOWN", 3),
    ],
)
def test_bad_solvers(task, text, exit_code, run):
    result = run("solve", task, *script(text), "--horizon", 6)
    assert result.exit_code == exit_code and result.stderr
    assert result.stdout.partition("\n")[0] in ("", "; status: limit-reached")


def test_a_wrong_model(run):
    solver = script("""echo s SATISFIABLE; echo v $(seq $(awk '/^p/ {print $3}' "$1")) 0""")
    result = run("solve", *solver)
    assert (result.exit_code, result.stdout) == (4, "")


@pytest.mark.parametrize("solver", ["kissat", "cadical", "minisat", "clasp", "minisat+", "uwrmaxsat", "rc2", None])
def test_awkward_paths(solver, run, folder, monkeypatch):
    odd = folder / "it's a $HOME; (b) & {}"
    odd.mkdir()
    if solver is None:
        (odd / "my solver").symlink_to(require("kissat"))
        solver = shlex.quote(str(odd / "my solver"))
    elif solver != "rc2" and (solver != "uwrmaxsat" or shutil.which(solver)):  # else its binding runs
        (odd / solver).symlink_to(require(solver))
    monkeypatch.setenv("PATH", f"{odd}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(tempfile, "tempdir", str(odd))
    files = [Path(name).rename(odd / name) for name in ("domain.pddl", "problem.pddl")]
    result = run("solve", *files, "--solver", solver, "--horizon", 4, "--jobs", 1, "--plan", odd / "a plan")
    assert result.exit_code == 0, result.stderr
    assert (odd / "a plan").read_text() == result.stdout


def test_closed_standard_streams():
    command = f"{shlex.quote(sys.executable)} -m pddl2sat solve --jobs 1 --plan plan <&- >&- 2>&-"
    assert subprocess.run(["sh", "-c", command]).returncode == 0
    assert "; status: solved" in Path("plan").read_text()


def test_a_dash_is_not_a_plan_file(run):
    assert run("solve", "--jobs", 1, "--plan", "-").stdout.count("; status: solved") == 1
    assert not Path("-").exists()


@pytest.mark.parametrize(
    ("fault", "exit_code", "message"), [(KeyError, 4, "a fault in pddl2sat"), (RecursionError, 2, "nested too deeply")]
)
@pytest.mark.parametrize("command", ["solve", "compile"])
def test_a_fault_never_looks_like_a_proof_that_there_is_no_plan(run, monkeypatch, command, fault, exit_code, message):
    def fail(*_, **__):
        raise fault

    monkeypatch.setattr("pddl2sat.compilation.encode", fail)
    result = run(command, "--horizon", 5)
    assert (result.exit_code, result.stdout) == (exit_code, "")
    assert message in result.stderr


def test_an_error_keeps_its_exit_code_if_it_cannot_be_printed(start):
    with Path("/dev/full").open("w") as full:
        assert start("solve", "missing.pddl", stderr=full).wait(60) == 2
