"""The deterministic automaton of a temporal formula, by progression.

The formula's largest parts without a temporal operator are its tests, and a letter gives each test a value. A
state is what the rest of the trajectory must meet, in disjunctive normal form, and whether it may end here.
"""

from dataclasses import dataclass
from typing import TypeAlias

from pddl2sat.ir.conditions import TRUE, Gate
from pddl2sat.limits import STRIPS_SIZE
from pddl2sat.strips.logic import EMPTY, Logic, Term, without_subsumed

_WORK_PER_TRANSITION = 16

_Obligation: TypeAlias = frozenset[Term]
_MET: _Obligation = frozenset([EMPTY])
_BROKEN: _Obligation = frozenset()


@dataclass(frozen=True)
class Shape:
    """A formula apart from its tests. Node 0 is TRUE, node i + 1 is bit i of a letter, and gates follow."""

    test_count: int
    gates: tuple[tuple[Gate, tuple[int, ...]], ...]
    root: int

    @property
    def counts_actions(self) -> bool:
        return any(kind == Gate.NEXT for kind, _ in self.gates)


@dataclass(frozen=True)
class Automaton:
    """State 0 is the one after the first letter."""

    successors: list[list[int]]  # by state and letter
    accepting: list[bool]


def shape_of(logic: Logic, formula: int) -> tuple[Shape, list[int]]:
    """A temporal literal's shape and tests. The instances of a quantified constraint share few shapes."""
    gates: dict[int, tuple[Gate, list[int]]] = {}
    pending = [formula >> 1]
    while pending:
        if (node := pending.pop()) not in gates:
            kind, inputs = logic.gates[node]
            temporal = [part for part in inputs if logic.is_temporal(part)]
            plain = [part for part in inputs if not logic.is_temporal(part)]
            gates[node] = kind, [logic.all_of(plain), *temporal] if kind == Gate.AND and plain else [*inputs]
            pending += [part >> 1 for part in temporal]
    order = sorted(gates)
    read = dict.fromkeys(part >> 1 for node in order for part in gates[node][1])
    tests = [node for node in read if node and node not in gates]
    numbers = {node: number for number, node in enumerate([0, *tests, *order])}

    def renumbered(literal: int) -> int:
        return 2 * numbers[literal >> 1] | literal & 1

    rows = tuple((gates[node][0], tuple(map(renumbered, gates[node][1]))) for node in order)
    return Shape(len(tests), rows, renumbered(formula)), [2 * node for node in tests]


def build_automaton(shape: Shape, first_letter: int, culprit: str) -> Automaton:
    """Minimal unless the shape counts actions, so that reading a letter twice is like reading it once."""
    progression = _Progression(shape, culprit)
    states = [progression.read(frozenset([frozenset([shape.root])]), first_letter)]
    numbers = {states[0]: 0}
    successors = []
    for obligation, _ in states:
        progression.spend(_WORK_PER_TRANSITION << shape.test_count)
        row = []
        for letter in range(1 << shape.test_count):
            state = progression.read(obligation, letter)
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            row.append(numbers[state])
        successors.append(row)
    automaton = Automaton(successors, [may_end for _, may_end in states])
    return automaton if shape.counts_actions else _minimised(automaton)


def _minimised(automaton: Automaton) -> Automaton:
    """Moore's refinement. Blocks are numbered by their first member, which keeps state 0 in place."""
    blocks, count = list(map(int, automaton.accepting)), 0
    while True:
        numbers: dict[tuple[int, ...], int] = {}
        blocks = [
            numbers.setdefault((block, *(blocks[target] for target in row)), len(numbers))
            for block, row in zip(blocks, automaton.successors, strict=True)
        ]
        if count == (count := len(numbers)):
            break
    members = {block: state for state, block in enumerate(blocks)}.values()
    return Automaton(
        [[blocks[target] for target in automaton.successors[state]] for state in members],
        [automaton.accepting[state] for state in members],
    )


class _Progression:
    def __init__(self, shape: Shape, culprit: str) -> None:
        self._gates = dict(enumerate(shape.gates, shape.test_count + 1))
        self._culprit = culprit
        self._budget = STRIPS_SIZE.value
        self._deadlines = self._find_deadlines()
        self._results: dict[tuple[int, int], tuple[_Obligation, bool]] = {}

    def spend(self, work: int) -> None:
        self._budget -= work
        if self._budget < 0:
            raise STRIPS_SIZE.exceeded(f"the monitor of {self._culprit}")

    def read(self, obligation: _Obligation, letter: int) -> tuple[_Obligation, bool]:
        """What is owed if the trajectory goes on after this letter, and whether it may end instead."""
        rest, may_end = _BROKEN, False
        for term in obligation:
            owed, met = self._combine([self._progress(literal, letter) for literal in term], either=False)
            rest, may_end = self._either(rest, owed), may_end or met
        return rest, may_end

    def _progress(self, literal: int, letter: int) -> tuple[_Obligation, bool]:
        negated = bool(literal & 1)
        if literal >> 1 not in self._gates:
            holds = bool((2 * letter + 1) >> (literal >> 1) & 1) != negated
            return _MET if holds else _BROKEN, holds
        if (literal, letter) not in self._results:
            kind, inputs = self._gates[literal >> 1]
            if kind == Gate.NEXT:
                result = _owing(inputs[0] ^ negated), negated
            else:
                parts = [self._progress(part ^ negated, letter) for part in inputs]
                if kind == Gate.AND:
                    result = self._combine(parts, either=negated)
                elif kind == Gate.LAST:
                    result = _owing(literal), parts[0][1]
                else:
                    waiting = self._combine([parts[0], (_owing(literal), negated)], either=negated)
                    result = self._combine([parts[1], waiting], either=not negated)
            self._results[literal, letter] = result
        return self._results[literal, letter]

    def _combine(self, parts: list[tuple[_Obligation, bool]], either: bool) -> tuple[_Obligation, bool]:
        result = _BROKEN if either else _MET
        for owed, _ in parts:
            result = self._either(result, owed) if either else self._both(result, owed)
        return result, (any if either else all)(met for _, met in parts)

    def _either(self, one: _Obligation, other: _Obligation) -> _Obligation:
        self.spend(1 + len(one) * len(other))
        return frozenset(without_subsumed(one | other)) if one and other else one or other

    def _both(self, one: _Obligation, other: _Obligation) -> _Obligation:
        if _MET in (one, other):
            return other if one == _MET else one
        self.spend(1 + (len(one) * len(other)) ** 2)
        terms = (self._strictest(left | right) for left in one for right in other)
        return frozenset(without_subsumed(t for t in terms if not any(literal ^ 1 in t for literal in t)))

    def _strictest(self, term: Term) -> Term:
        """Of several deadlines for one goal only the first counts; else every subset would be a state."""
        timed = sorted((literal for literal in term if literal >> 1 in self._deadlines), reverse=True)
        # A deadline is a negated node, and a later one has a higher number.
        earliest = {self._deadlines[literal >> 1]: literal for literal in timed if literal & 1}
        longest_ban = {self._deadlines[literal >> 1]: literal for literal in timed[::-1] if not literal & 1}
        return term.difference(timed).union(earliest.values(), longest_ban.values())

    def _find_deadlines(self) -> dict[int, int]:
        """The goal of each node whose negation is `goal or next (goal or next (... goal))`."""
        goals: dict[int, int] = {}
        for node, (kind, inputs) in self._gates.items():
            if kind != Gate.AND or len(inputs) != 2:
                continue
            for missed, delayed in (inputs, inputs[::-1]):
                if delayed & 1 and (gate := self._gates.get(delayed >> 1)) and gate[0] == Gate.NEXT:
                    goal, later = missed ^ 1, gate[1][0]
                    if later == goal or (later & 1 and goals.get(later >> 1) == goal):
                        goals[node] = goal
        return goals


def _owing(literal: int) -> _Obligation:
    if literal >> 1 == 0:
        return _MET if literal == TRUE else _BROKEN
    return frozenset([frozenset([literal])])
