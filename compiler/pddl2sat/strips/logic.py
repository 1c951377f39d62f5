"""A task's condition graph, open to new facts and gates, with what is needed to simplify conditions."""

from collections.abc import Iterable, Set
from typing import TypeAlias

from pddl2sat.ir.conditions import FALSE, TRUE, Gate
from pddl2sat.ir.task import GroundTask

MOST_CASES = 16

Term: TypeAlias = frozenset[int]  # a conjunction of fact literals
Atom: TypeAlias = tuple[str, tuple[str, ...]]

EMPTY: Term = frozenset()


class Logic:
    """Literals are those of the task's graph; new facts and gates take the following node numbers."""

    def __init__(self, task: GroundTask) -> None:
        self.atoms: dict[int, Atom] = {fact: task.fact_names.parts(fact) for fact in range(1, task.fact_count)}
        self.initial = {TRUE, *task.initial_literals.tolist()}
        self.gates: dict[int, tuple[Gate, tuple[int, ...]]] = {}
        self._temporal: set[int] = set()
        self._literals: dict[tuple[Gate, tuple[int, ...]], int] = {}
        self._node_count = task.graph.first_gate
        self._mutex_table = task.mutexes
        self._mutexes: dict[int, Term] = {}
        self._terms: dict[int, list[Term] | None] = {}
        self._supports: dict[int, Term] = {}
        for kind, inputs in task.graph.gates:
            self._add_gate(kind, tuple(inputs))

    def new_fact(self, role: str, arguments: tuple[str, ...], initially: bool) -> int:
        literal = self._new_literal()
        self.atoms[literal >> 1] = (f"({role})", arguments)  # no predicate of a task has brackets in its name
        self.initial.add(literal ^ (not initially))
        return literal

    def gate(self, kind: Gate, inputs: tuple[int, ...]) -> int:
        return self._literals.get((kind, inputs)) or self._add_gate(kind, inputs)

    def all_of(self, literals: Iterable[int]) -> int:
        parts = set(literals) - {TRUE}
        if FALSE in parts or any(part ^ 1 in parts for part in parts):
            return FALSE
        if len(parts) <= 1:
            return parts.pop() if parts else TRUE
        return self.gate(Gate.AND, tuple(sorted(parts)))

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def is_fact(self, literal: int) -> bool:
        return literal >> 1 not in self.gates

    def is_temporal(self, literal: int) -> bool:
        return literal >> 1 in self._temporal

    def inputs(self, literal: int) -> tuple[int, ...]:
        return self.gates[literal >> 1][1]

    def conjuncts(self, literal: int) -> list[int]:
        """The literal with every `and` at its top opened."""
        seen, found, pending = {TRUE}, [], [literal]
        while pending:
            if (part := pending.pop()) in seen:
                continue
            seen.add(part)
            if part & 1 or self.is_fact(part) or self.gates[part >> 1][0] != Gate.AND:
                found.append(part)
            else:
                pending += self.inputs(part)
        return sorted(found)

    def support(self, literal: int) -> Term:
        """The fact literals whose gain could make a condition true."""
        if self.is_fact(literal):
            return frozenset([literal])
        if literal not in self._supports:
            parts = [self.support(part ^ literal & 1) for part in self.inputs(literal)]
            self._supports[literal] = EMPTY.union(*parts)
        return self._supports[literal]

    def excludes(self, known: Set[int], literal: int) -> bool:
        """Whether no reachable state of the task has both `known` and this fact literal."""
        if literal not in self._mutexes:
            row = self._mutex_table[literal].tolist() if literal < len(self._mutex_table) else []
            self._mutexes[literal] = frozenset([literal ^ 1, *row])
        return not self._mutexes[literal].isdisjoint(known)

    def given(self, known: Set[int], condition: int) -> int:
        """What is left of a condition in a reachable state where `known` holds."""
        results = {TRUE: TRUE}

        def simplified(literal: int) -> int:
            positive = literal & ~1
            if positive not in results:
                if not self.is_fact(positive):
                    results[positive] = self.all_of([simplified(part) for part in self.inputs(positive)])
                elif self.excludes(known, positive):
                    results[positive] = FALSE
                else:
                    results[positive] = TRUE if self.excludes(known, positive ^ 1) else positive
            return results[positive] ^ literal & 1

        return simplified(condition)

    def terms(self, literal: int) -> list[Term] | None:
        """A condition's disjunctive normal form over reachable states, or None if it is not small."""
        if literal in (TRUE, FALSE):
            return [EMPTY] if literal == TRUE else []
        if self.is_fact(literal):
            return [frozenset([literal])]
        if literal not in self._terms:
            self._terms[literal] = self._expand(literal)
        return self._terms[literal]

    def join(self, term: Term, other: Iterable[int]) -> Term | None:
        """Both conjunctions as one, or None if no reachable state meets them."""
        return None if any(self.excludes(term, literal) for literal in other) else term.union(other)

    def _expand(self, literal: int) -> list[Term] | None:
        result = [] if literal & 1 else [EMPTY]
        for part in self.inputs(literal):
            options = self.terms(part ^ literal & 1)
            if options is None:
                return None
            if literal & 1:
                result = result + options
            else:
                joined = (self.join(term, option) for term in result for option in options)
                result = [term for term in joined if term is not None]
            result = without_subsumed(result)
            if len(result) > MOST_CASES:
                return None
        return result

    def _new_literal(self) -> int:
        self._node_count += 1
        return 2 * self._node_count - 2

    def _add_gate(self, kind: Gate, inputs: tuple[int, ...]) -> int:
        literal = self._literals[kind, inputs] = self._new_literal()
        self.gates[literal >> 1] = kind, inputs
        if kind != Gate.AND or any(map(self.is_temporal, inputs)):
            self._temporal.add(literal >> 1)
        return literal


def without_subsumed(terms: Iterable[Term]) -> list[Term]:
    kept: list[Term] = []
    for term in sorted(terms, key=len):
        if not any(other <= term for other in kept):
            kept.append(term)
    return kept
