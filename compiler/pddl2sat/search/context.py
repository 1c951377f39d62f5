"""What every searcher works with."""

from dataclasses import dataclass, replace
from fractions import Fraction

from pddl2sat.arrays import Flags, Ints
from pddl2sat.compilation import Compilation, compile_ground
from pddl2sat.decoding import judge, named_steps, true_actions
from pddl2sat.errors import SolverError
from pddl2sat.formula.instance import Instance
from pddl2sat.ir.task import GroundTask
from pddl2sat.options import SearchOptions
from pddl2sat.search.findings import Board, Found
from pddl2sat.search.ranking import Ranking
from pddl2sat.search.shortening import shorten


@dataclass(frozen=True)
class Context:
    compilation: Compilation
    search: SearchOptions
    ranking: Ranking
    board: Board
    memory: float  # the bytes that one process may use

    def recompiled(self, ground: GroundTask | None = None, encoding: str | None = None) -> "Context":
        old = self.compilation
        options = replace(old.options, encoding=encoding or old.options.encoding)
        return replace(self, compilation=compile_ground(old.task, options, ground or old.ground))

    def cost_shift(self, instance: Instance) -> int:
        """What turns the cost of a model into the cost of its plan; rewards make the two differ."""
        return 0 if instance.objective is None else self.ranking.cost_of(instance.objective.offset)

    def decode(self, horizon: int, model: Flags) -> Found:
        formula = self.compilation.formula
        return self.found(
            horizon, true_actions(model, formula.first_action, formula.stride, formula.action_count, horizon)
        )

    def found(self, horizon: int, steps: list[Ints]) -> Found:
        """The plan, validated and without redundant actions."""
        rating = self._rate(horizon, steps)
        if rating is None:
            raise SolverError("a model does not decode to a valid plan; this is a fault in pddl2sat, please report it")
        best = rating

        def accepts(candidate: list[Ints]) -> bool:
            nonlocal best
            new = self._rate(horizon, candidate)
            if new is None or new > best:
                return False
            best = new
            return True

        shorter = shorten(self.compilation.ground, steps, accepts)
        steps = shorter if accepts(shorter) else steps
        return Found(named_steps(self.compilation.ground.action_names, steps), horizon, best[0])

    def _rate(self, horizon: int, steps: list[Ints]) -> tuple[int, Fraction] | None:
        """A valid plan's cost, then its metric, which counts even where it is not the objective. Less is better."""
        task = self.compilation.task
        named = named_steps(self.compilation.ground.action_names, steps)
        result = judge(task, self.compilation.options, named, horizon)
        if result.verdict and result.verdict.failure:
            return None
        sign = -1 if task.metric and task.metric.maximize else 1
        return self.ranking.cost(result), sign * (result.metric or Fraction(0))
