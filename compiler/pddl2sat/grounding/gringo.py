"""Run clingo's grounder on a program, which writes its atoms to a file in the aspif format."""

import os
import signal
import sys
import tempfile
import time
from functools import cache
from typing import BinaryIO, NoReturn

import clingo


def ground_to_file(program: str, output: BinaryIO, most_atoms: int | None) -> bool:
    """False if there are too many atoms. Clingo cannot be stopped, so under a limit a forked copy grounds."""
    works_here = _writes_numbers()
    if works_here and most_atoms is None:
        _ground(program, output.fileno())
        return True
    child = os.fork()
    if child == 0:
        status = 1
        try:
            (_ground if works_here else _ground_in_new_interpreter)(program, output.fileno())
            status = 0
        finally:
            os._exit(status)
    return _watch(child, output, sys.maxsize if most_atoms is None else most_atoms)


def _ground(program: str, descriptor: int) -> None:
    control = clingo.Control(["--warn=none"])
    control.register_backend(clingo.BackendType.Aspif, f"/dev/fd/{descriptor}", replace=True)
    control.add(program)
    control.ground()
    control.solve()  # ends the output


@cache
def _writes_numbers() -> bool:
    """A package that exports its own copy of libstdc++, as gbdc does, breaks the streams of those loaded after it."""
    reading, writing = os.pipe()
    try:
        _ground("a.", writing)
        os.write(writing, b".")  # so that the read cannot block
        return os.read(reading, 4096).endswith(b"\n0\n.")
    finally:
        os.close(reading)
        os.close(writing)


def _ground_in_new_interpreter(program: str, descriptor: int) -> NoReturn:
    with tempfile.TemporaryFile() as source:
        source.write(program.encode())
        source.seek(0)
        os.dup2(descriptor, 1)
        os.dup2(source.fileno(), 0)
        command = [sys.executable, "-P", "-m", "clingo", "--mode=gringo", "--warn=none"]
        os.execve(sys.executable, command, os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)})


def _watch(child: int, output: BinaryIO, most_atoms: int) -> bool:
    atoms = position = 0
    running = True
    try:
        while atoms <= most_atoms:
            ended, status = os.waitpid(child, os.WNOHANG)
            if ended:
                running = False
                if status:
                    raise MemoryError
                return True
            chunk = os.pread(output.fileno(), 2**20, position)
            position += len(chunk)
            atoms += chunk.count(b"\n1 ")
            time.sleep(0.002)
        return False
    finally:
        if running:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
