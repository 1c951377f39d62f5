"""Turn a lifted condition into literals of the shared graph, for a whole table of bindings at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from pddl2sat.arrays import Ints, Ragged, flags, ints, ranges
from pddl2sat.errors import Span
from pddl2sat.grounding.modalities import temporal_literal
from pddl2sat.grounding.shapes import free_variables, necessary_literals
from pddl2sat.grounding.tables import Bindings, Relation, matches
from pddl2sat.grounding.universe import Universe
from pddl2sat.ir.conditions import FALSE, TRUE, ConditionBuilder
from pddl2sat.limits import GROUND_SIZE
from pddl2sat.pddl.syntax import And, Atom, Condition, Exists, Forall, Not, Or, Temporal, Variable


class Instantiator:
    def __init__(self, universe: Universe, relations: dict[str, Relation], gates: ConditionBuilder) -> None:
        self.universe = universe
        self.relations = relations
        self.gates = gates

    def literals(self, condition: Condition, bindings: Bindings) -> Ints:
        """One literal for each binding."""
        if isinstance(condition, Atom):
            arguments = bindings.matrix(condition.terms, self.universe.objects)
            if condition.predicate == "=":
                return ints(np.where(arguments[:, 0] == arguments[:, 1], TRUE, FALSE))
            return self.relations[condition.predicate].lookup(arguments)
        if isinstance(condition, Not):
            return self.literals(condition.body, bindings) ^ 1
        distinct, inverse = bindings.project(free_variables(condition))
        if isinstance(condition, Temporal):
            parts = [self.literals(part, distinct).tolist() for part in condition.parts]
            rows = ([part[row] for part in parts] for row in range(distinct.count))
            return ints([temporal_literal(self.gates, condition, row) for row in rows])[inverse]
        negated = isinstance(condition, Or | Exists)
        return self.gates.all_of_rows(self.conjunctions(condition, distinct, negated))[inverse] ^ int(negated)

    def conjunctions(self, condition: Condition, bindings: Bindings, negated: bool = False) -> Ragged:
        """For each binding, the conjuncts of the condition or of its negation, without TRUE."""
        rows, literals = [ints()], [ints()]
        for part_rows, part_literals in self._conjuncts(condition, bindings, negated):
            rows.append(part_rows)
            literals.append(part_literals)
        return Ragged.from_pairs(bindings.count, np.concatenate(rows), np.concatenate(literals))

    def _conjuncts(self, condition: Condition, bindings: Bindings, negated: bool) -> Iterator[tuple[Ints, Ints]]:
        match condition:
            case Not(body):
                yield from self._conjuncts(body, bindings, not negated)
            case And(parts) | Or(parts) if isinstance(condition, Or) == negated:
                undecided = np.ones(bindings.count, dtype=np.bool_)
                for part in sorted(parts, key=lambda part: not isinstance(part, Atom)):
                    open_rows = np.flatnonzero(undecided)
                    if not len(open_rows):
                        return
                    rest = bindings if len(open_rows) == bindings.count else bindings.take(open_rows)
                    for rows, literals in self._conjuncts(part, rest, negated):
                        undecided[open_rows[rows[literals == FALSE]]] = False
                        yield open_rows[rows], literals
            case Forall(variables, body) | Exists(variables, body) if isinstance(condition, Exists) == negated:
                parents, extended = self.extend(bindings, variables, body, negated, condition.span)
                for rows, literals in self._conjuncts(body, extended, negated):
                    yield parents[rows], literals
            case _:
                literals = self.literals(condition, bindings) ^ int(negated)
                rows = np.flatnonzero(literals != TRUE)
                yield rows, literals[rows]

    def extend(
        self,
        bindings: Bindings,
        variables: Sequence[Variable],
        body: Condition,
        value: bool,
        span: Span | None,
    ) -> tuple[Ints, Bindings]:
        """Bind `variables` in every way under which `body` may have `value`; also each result's source row.

        Joining on the atoms that the value needs avoids the many instances that are decided statically.
        """
        parents: Ints = np.arange(bindings.count)
        unbound = {variable.name: variable for variable in variables}
        if not unbound:
            return parents, bindings
        bindings = Bindings(bindings.count, {n: c for n, c in bindings.columns.items() if n not in unbound})
        guards = [atom for atom, needed in necessary_literals(body, value) if needed and atom.predicate != "="]
        while unbound:
            options = [
                self._join(bindings, atom, unbound) for atom in guards if not unbound.keys().isdisjoint(atom.terms)
            ] or [self._product(bindings, next(iter(unbound.values())))]
            new, starts, counts = min(options, key=lambda option: int(option[2].sum()))
            GROUND_SIZE.check(int(counts.sum()), "grounding this quantifier", span)
            sources = np.repeat(np.arange(bindings.count), counts)
            columns = {**bindings.take(sources).columns, **new.take(ranges(starts, counts)).columns}
            parents, bindings = parents[sources], Bindings(len(sources), columns)
            unbound = {name: variable for name, variable in unbound.items() if name not in columns}
        return parents, bindings

    def _product(self, bindings: Bindings, variable: Variable) -> tuple[Bindings, Ints, Ints]:
        domain = self.universe.domain(variable)
        starts = np.zeros(bindings.count, dtype=np.int64)
        return Bindings(len(domain), {variable.name: domain}), starts, starts + len(domain)

    def _join(self, bindings: Bindings, atom: Atom, unbound: dict[str, Variable]) -> tuple[Bindings, Ints, Ints]:
        """Values for the atom's unbound variables, and the stretch of them that fits each binding."""
        rows = self.relations[atom.predicate].rows
        first = {term: atom.terms.index(term) for term in atom.terms if term in unbound}
        for column, term in enumerate(atom.terms):
            if term in unbound:
                typed = flags(len(self.universe.objects), self.universe.domain(unbound[term]))
                rows = rows[typed[rows[:, column]] & (rows[:, column] == rows[:, first[term]])]
        known = [column for column, term in enumerate(atom.terms) if term not in unbound]
        wanted = bindings.matrix((atom.terms[column] for column in known), self.universe.objects)
        order, starts, counts = matches(wanted, rows[:, known])
        return Bindings.of(first, rows[order][:, list(first.values())]), starts, counts
