import signal
import subprocess
import sys
import time

import pytest

from pddl2sat.arrays import ints
from pddl2sat.solvers import incremental
from pddl2sat.solvers.incremental import IncrementalSolver
from support.instances import pigeonhole
from support.tools import PROJECT


@pytest.mark.parametrize("exported", [True, False])
def test_models_cores_and_later_clauses(exported, monkeypatch):
    if not exported:
        monkeypatch.setattr(incremental, "_add_literal_address", lambda: None)
    with IncrementalSolver() as solver:
        solver.add(ints([1, 2, 0, -1, 3, 0]))
        assert solver.solve(ints([-2]))
        assert solver.model(4).tolist() == [False, True, False, True, False]
        assert solver.solve([5, -2, -3]) is False
        assert sorted(solver.core()) == [-3, -2]
        solver.add(ints([-2, 0, -3, 0]))
        assert (solver.solve(), solver.core()) == (False, [])


def test_phases_steer_the_model():
    with IncrementalSolver() as solver:
        solver.add(ints([1, 2, 3, 0]))
        for phases in ([-1, 2, -3], [1, -2, 3]):
            solver.set_phases(phases)
            assert solver.solve()
            assert solver.model(3)[1:].tolist() == [literal > 0 for literal in phases]


def test_a_budget_lasts_one_call():
    with IncrementalSolver() as solver:
        solver.add(next(pigeonhole(6).blocks()))
        assert solver.solve(conflicts=5) is None
        assert solver.solve() is False


def test_misuse_raises_instead_of_aborting():
    with IncrementalSolver() as solver:
        for misuse in (lambda: solver.add(ints([1])), lambda: solver.model(1), solver.core):
            with pytest.raises(ValueError):
                misuse()
    with pytest.raises(ValueError, match="closed"):
        solver.solve()


INTERRUPTED = """
import signal
from support.instances import pigeonhole
from pddl2sat.solvers.incremental import IncrementalSolver

signal.signal(signal.SIGINT, signal.default_int_handler)
for _ in range(2):
    try:
        with IncrementalSolver() as solver:
            solver.add(next(pigeonhole(14).blocks()))
            print("solving", flush=True)
            solver.solve()
    except KeyboardInterrupt:
        pass
"""


def test_ctrl_c_works_more_than_once():
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED], cwd=PROJECT / "tests", stdout=subprocess.PIPE) as run:
        try:
            for _ in range(2):
                assert run.stdout.readline() == b"solving\n"
                time.sleep(0.1)
                run.send_signal(signal.SIGINT)
            assert run.wait(10) == 0
        finally:
            run.kill()
