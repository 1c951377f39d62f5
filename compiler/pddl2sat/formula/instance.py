"""A formula at one horizon: what writers write and solvers solve.

Literals are DIMACS integers. Nothing here is unrolled in memory: a segment is one block of clauses and the
shifts at which it repeats.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from pddl2sat.arrays import Flags, Ints, ints


def shifted(literals: Ints, shift: int) -> Ints:
    """Move every variable up by `shift`, keeping signs and zeros."""
    result: Ints = literals + np.sign(literals) * shift
    return result


@dataclass(frozen=True, eq=False)
class Clauses:
    """Clauses in one 32-bit array, each ended by a zero. None is empty or holds a variable twice."""

    literals: Ints

    @classmethod
    def units(cls, literals: Ints) -> "Clauses":
        return cls(ints(np.outer(literals, [1, 0]).ravel()))

    @cached_property
    def count(self) -> int:
        return len(self.literals) - int(np.count_nonzero(self.literals))


@dataclass(frozen=True, eq=False)
class Segment:
    clauses: Clauses
    shifts: range = range(1)


@dataclass(frozen=True, eq=False)
class Penalties:
    """At each shift, every true literal adds its weight, a positive 64-bit integer, to the cost."""

    literals: Ints
    weights: Ints
    shifts: range = range(1)


@dataclass(frozen=True, eq=False)
class Objective:
    """A cost to minimise, in which no variable occurs twice. Its value is offset + scale * cost."""

    penalties: tuple[Penalties, ...]
    scale: Fraction = Fraction(1)  # negative for a metric that is maximised
    offset: Fraction = Fraction(0)

    def terms(self) -> Iterator[tuple[Ints, Ints]]:
        """Literals and weights, one shift at a time."""
        for block in self.penalties:
            for shift in block.shifts:
                yield shifted(block.literals, shift), block.weights

    def cost(self, model: Flags) -> int:
        """The cost of a model, which holds the value of variable v at index v."""
        return sum(
            sum(weights[model[np.abs(literals)] == (literals > 0)].tolist()) for literals, weights in self.terms()
        )

    def value(self, cost: int) -> Fraction:
        return self.offset + self.scale * cost


@dataclass(frozen=True, eq=False)
class Instance:
    """Hard clauses in which each of the variables 1..variable_count occurs, and perhaps an objective."""

    variable_count: int
    segments: tuple[Segment, ...]
    objective: Objective | None = None

    @property
    def clause_count(self) -> int:
        return sum(segment.clauses.count * len(segment.shifts) for segment in self.segments)

    def blocks(self) -> Iterator[Ints]:
        """All clauses as zero-ended literals, one shift at a time."""
        for segment in self.segments:
            for shift in segment.shifts:
                yield shifted(segment.clauses.literals, shift)
