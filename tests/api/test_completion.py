import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.tools import require

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def complete(line, folder, mode="bash_complete"):
    words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" ")), "_PDDL2SAT_COMPLETE": mode}
    command = [sys.executable, "-X", "importtime", "-m", "pddl2sat"]
    return subprocess.run(command, env=ENVIRONMENT | words, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("pddl2sat ", "plain,explain"),  # loads every command
        ("pddl2sat solve --plan p --report r.html --limit bad --enc", "plain,--encoding"),
        ("pddl2sat compile --horizon 3 --out f.cnf --encoding ex", "plain,exists"),
        ("pddl2sat validate ", "file,"),
    ],
)
def test_completion_writes_nothing_and_loads_nothing_slow(tmp_path, line, offered):
    done = complete(line, tmp_path)
    assert offered in done.stdout.split(), done.stderr[-500:]
    imported = {entry.rpartition("|")[2].strip() for entry in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "lark", "tarski", "clingo", "pysat", "rich", "distributed"}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_other_shells_get_a_script(tmp_path, shell):
    assert f"_PDDL2SAT_COMPLETE={shell}_complete" in complete("", tmp_path, f"{shell}_source").stdout


def test_the_documented_line_works_in_bash():
    script = """eval "$(_PDDL2SAT_COMPLETE=bash_source pddl2sat)"
        COMP_WORDS=(pddl2sat solve --strategy s) COMP_CWORD=3
        _pddl2sat_completion pddl2sat; echo "${COMPREPLY[@]}" """
    done = subprocess.run([require("bash"), "-c", script], env=ENVIRONMENT, capture_output=True, text=True)
    assert done.stdout.split() == ["sequential"]
