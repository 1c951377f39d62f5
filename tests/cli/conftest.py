"""Every test runs in a folder of its own that holds the delivery example."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from unittest import mock

import psutil
import pytest
from click.testing import CliRunner

from pddl2sat.cli.main import program
from support.tools import PROJECT


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(PROJECT / "examples" / "delivery", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run():
    def invoke(*arguments, input=None):
        with mock.patch.dict(os.environ):  # --limit sets variables
            return CliRunner().invoke(program, list(map(str, arguments)), input, catch_exceptions=False)

    return invoke


@pytest.fixture
def start(folder):
    """Start the program, or a script, as a process with its temporary files in `scratch`."""
    started = []
    (folder / "scratch").mkdir()

    def popen(*arguments, script=None, env=(), limits=(), **streams):
        def prepare():
            import resource

            signal.signal(signal.SIGINT, signal.SIG_DFL)
            for name, value in dict(limits).items():
                resource.setrlimit(getattr(resource, name), (value, value))

        process = subprocess.Popen(
            [sys.executable, *(("-c", script) if script else ("-m", "pddl2sat")), *map(str, arguments)],
            env=os.environ | {"TMPDIR": str(folder / "scratch")} | dict(env),
            preexec_fn=prepare,
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        )
        started.append(process)
        return process

    yield popen
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)

    return wait


@pytest.fixture
def alive():
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return is_alive
