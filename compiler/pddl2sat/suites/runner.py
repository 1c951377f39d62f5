"""The one interface over the places where jobs run."""

from abc import ABC, abstractmethod
from typing import Self

from pddl2sat.suites.jobs import Job
from pddl2sat.suites.outcomes import Delivery


class Runner(ABC):
    @abstractmethod
    def submit(self, job: Job) -> None: ...

    @abstractmethod
    def collect(self) -> tuple[Job, Delivery]:
        """Wait for any submitted job to end."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
