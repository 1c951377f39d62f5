"""Several processes that each take every n-th horizon of one schedule."""

import mmap
import os
from dataclasses import dataclass

import psutil

_DONE = 2**63 - 1


@dataclass(frozen=True, eq=False)
class Lane:
    number: int
    count: int
    _cells: memoryview  # shared by all lanes: each one's process, and the least horizon that it has open

    @classmethod
    def team(cls, count: int) -> list["Lane"]:
        """To be called before the processes are forked."""
        cells = memoryview(mmap.mmap(-1, 16 * count)).cast("q", (count, 2))
        return [cls(number, count, cells) for number in range(count)]

    def report(self, horizon: int | None) -> None:
        self._cells[self.number, 0] = os.getpid()
        self._cells[self.number, 1] = _DONE if horizon is None else min(horizon, _DONE - 1)

    @property
    def is_lowest(self) -> bool:
        """Whether no other lane has a shorter horizon still to decide."""
        ours = self._cells[self.number, 1]
        fronts = ((self._cells[number, 0], self._cells[number, 1]) for number in range(self.count))
        return not any(horizon < ours and (process == 0 or psutil.pid_exists(process)) for process, horizon in fronts)
