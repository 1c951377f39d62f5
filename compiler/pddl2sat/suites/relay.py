"""The process between a Dask worker's thread and its jobs.

Jobs run in forks, and a process with threads and sockets must not fork. So each thread keeps one plain
process, which reads jobs on standard input, answers on standard output, and ends when its input does.
"""

import os
import pickle
import select
import subprocess
import sys
import threading
from typing import IO, cast

from pddl2sat.version import VERSION

_thread = threading.local()


def relay(request: bytes, version: str) -> bytes:
    """On a worker, turn a pickled job and budget into a pickled delivery."""
    if version != VERSION:
        raise RuntimeError(f"it has pddl2sat {VERSION}, and the suite needs {version}")
    process: subprocess.Popen[bytes] | None = getattr(_thread, "process", None)
    if process is None or process.poll() is not None:
        _thread.process = process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
    requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    requests.write(request)
    requests.flush()
    return cast(bytes, pickle.load(replies))


def _serve() -> None:
    from pddl2sat.suites.local import LocalRunner

    requests, replies = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the replies
    while requests.peek(1):
        job, budget = pickle.load(requests)
        with LocalRunner(1, budget) as runner:
            runner.submit(job)
            while not (ended := runner.poll()):
                if select.select([requests], [], [], 0)[0]:  # the worker has gone
                    return
        pickle.dump(pickle.dumps(ended[1]), replies)
        replies.flush()


if __name__ == "__main__":
    _serve()
