import os
import signal
import time

import psutil
import pytest

from pddl2sat.errors import InputError, Source, Span
from pddl2sat.solvers.registry import find_solver
from pddl2sat.solvers.workers import Crashed, Finished, WorkerPool, stop_requested
from support.instances import instance_of


def raising(error):
    def work(send):
        raise error

    return work


def test_messages_arrive_in_order():
    with WorkerPool() as pool:
        worker = pool.spawn(lambda send: [send(1), send(bytes(10**6))])
        assert pool.running == 1
        assert [pool.receive(10) for _ in range(4)] == [1, bytes(10**6), Finished(worker), None]
        assert pool.running == 0


def test_errors_are_raised_in_the_parent():
    with WorkerPool() as pool:
        pool.spawn(raising(InputError("bad", Span(Source("f", "text"), 0, 4))))
        with pytest.raises(InputError, match="f:1:1: error: bad"):
            pool.receive(10)
        pool.spawn(raising(KeyError("bug")))
        with pytest.raises(RuntimeError, match="KeyError: 'bug'"):
            pool.receive(10)


@pytest.mark.parametrize(
    ("work", "out_of_memory"),
    [
        (raising(MemoryError()), True),
        (lambda send: os.kill(os.getpid(), signal.SIGKILL), True),
        (lambda send: os.kill(os.getpid(), signal.SIGTERM), False),
        (lambda send: os._exit(3), False),
    ],
)
def test_crashes(work, out_of_memory):
    with WorkerPool() as pool:
        pool.spawn(work)
        message = pool.receive(10)
        assert isinstance(message, Crashed)
        assert (message.out_of_memory, pool.running) == (out_of_memory, 0)


def test_a_stop_request_reaches_the_workers():
    def work(send):
        while not stop_requested():
            time.sleep(0.005)
        send("best")

    with WorkerPool() as pool:
        pool.spawn(work)
        assert pool.receive(0.05) is None
        assert pool.memory() > 10**6
        pool.request_stop()
        assert pool.receive(10) == "best"
    assert not stop_requested()


def test_closing_kills_the_solvers_too(all_end):
    def work(send):
        attempt = find_solver("sh -c 'sleep 100 & wait'").start(instance_of([[1]]))
        send(attempt.advance(0.1) or "paused")
        time.sleep(100)

    with WorkerPool() as pool:
        pool.spawn(work)
        pool.spawn(work)
        assert [pool.receive(10), pool.receive(10)] == ["paused", "paused"]
        processes = psutil.Process().children(recursive=True)
    assert all_end(processes, seconds=0)
