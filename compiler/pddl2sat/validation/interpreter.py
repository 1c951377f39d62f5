"""Applying the lifted actions of a task to states."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from pddl2sat.errors import Span
from pddl2sat.pddl.diagnostics import count, quote, suggestion
from pddl2sat.pddl.syntax import (
    TRUE,
    Action,
    Amount,
    Atom,
    Condition,
    Effect,
    Forall,
    FunctionTerm,
    Increase,
    Not,
    Step,
    Task,
)
from pddl2sat.pddl.traversal import conjuncts
from pddl2sat.pddl.writer import write_condition
from pddl2sat.validation.derivation import Derivation
from pddl2sat.validation.queries import Binding, Query, QueryCompiler, ground
from pddl2sat.validation.relations import Relation, Relations, Row

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_Change = TypeVar("_Change", Effect, Increase)


@dataclass(frozen=True, slots=True)
class State:
    """Two states are equal when the same atoms are true in them."""

    fluents: tuple[frozenset[Row], ...]  # the rows of each predicate that actions change
    relations: Relations = field(compare=False, repr=False)

    def holds(self, predicate: str, *arguments: str) -> bool:
        return arguments in self.relations[predicate].rows


@dataclass(frozen=True, slots=True)
class Transition:
    state: State
    increases: Sequence[tuple[FunctionTerm, Fraction]]
    violations: Sequence[int]  # of each of the action's preferences


class InapplicableError(Exception):
    def __init__(self, reason: str, span: Span | None) -> None:
        super().__init__(reason)
        self.span = span


class _Operator:
    """An action's conditions, compiled. An unconditional effect has no query."""

    def __init__(self, action: Action, compiler: QueryCompiler) -> None:
        def with_query(change: _Change) -> tuple[_Change, Query | None]:
            plain = not change.variables and change.condition == TRUE
            return change, None if plain else compiler.query(change.variables, change.condition)

        self.action = action
        self.names = [parameter.name for parameter in action.parameters]
        self.domains = [compiler.domain(parameter) for parameter in action.parameters]
        self.applicable = compiler.test(action.precondition)
        self.effects = [with_query(effect) for effect in action.effects]
        self.increases = [with_query(increase) for increase in action.increases]
        self.violations = [compiler.query(each.variables, Not(each.condition)) for each in action.preferences]


class Interpreter:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.compiler = QueryCompiler(task)
        self._actions = {action.name: action for action in task.actions}
        self._operators: dict[str, _Operator] = {}
        self._derivation = Derivation(task, self.compiler)
        derived = {rule.predicate for rules in task.strata for rule in rules}
        self._basic = [name for name in task.predicates if name not in derived]
        self._fluents = sorted({each.atom.predicate for action in task.actions for each in action.effects})
        self.changing = derived.union(self._fluents)
        self.initial = self._state({name: Relation(frozenset(task.init.get(name, ()))) for name in self._basic})

    def successor(self, state: State, step: Step) -> State | None:
        """The state after `step`, or None if it cannot be applied."""
        try:
            compiled, binding = self._bind(step)
            if compiled.applicable(state.relations, binding):
                return self._execute(state, compiled, binding).state
        except InapplicableError:
            pass
        return None

    def apply(self, state: State, step: Step) -> Transition:
        """Like `successor`, with the step's costs, or an InapplicableError that says what is wrong."""
        compiled, binding = self._bind(step)
        if not compiled.applicable(state.relations, binding):
            text, span = self.false_part(compiled.action.precondition, state, binding)
            raise InapplicableError(f"its precondition {text} is false", span)
        return self._execute(state, compiled, binding)

    def false_part(self, condition: Condition, state: State, binding: Binding) -> tuple[str, Span | None]:
        """The first conjunct or instance that makes a false condition false, as ground PDDL."""
        facts = state.relations
        part = next(each for each in conjuncts(condition) if not self.compiler.test(each)(facts, binding))
        if not isinstance(part, Forall):
            return write_condition(part, binding), part.span
        names = [variable.name for variable in part.variables]
        failing = self.compiler.query(part.variables, Not(part.body))(facts, binding)
        first = min(ground(names, each) for each in failing)
        return self.false_part(part.body, state, binding | dict(zip(names, first, strict=True)))

    def _bind(self, step: Step) -> tuple[_Operator, Binding]:
        if step.action not in self._operators:
            if step.action not in self._actions:
                hint = suggestion(step.action, self._actions)
                raise InapplicableError(f"there is no action {quote(step.action)}{hint}", step.span)
            self._operators[step.action] = _Operator(self._actions[step.action], self.compiler)
        compiled = self._operators[step.action]
        if len(step.arguments) != len(compiled.names):
            expected = count(len(compiled.names), "argument")
            raise InapplicableError(f"{quote(step.action)} takes {expected}", step.span)
        for index, argument in enumerate(step.arguments):
            if argument in compiled.domains[index]:
                continue
            if argument not in self.task.objects:
                hint = suggestion(argument, self.task.objects)
                raise InapplicableError(f"there is no object {quote(argument)}{hint}", step.span)
            types = " or ".join(compiled.action.parameters[index].types)
            raise InapplicableError(f"{quote(argument)} is not of type {types}", step.span)
        return compiled, dict(zip(compiled.names, step.arguments, strict=True))

    def _execute(self, state: State, compiled: _Operator, binding: Binding) -> Transition:
        old = state.relations
        changes: dict[str, tuple[set[Row], set[Row]]] = {}
        for effect, query in compiled.effects:
            for each in query(old, binding) if query else (binding,):
                deleted, added = changes.setdefault(effect.atom.predicate, (set(), set()))
                (added if effect.adds else deleted).add(ground(effect.atom.terms, each))
        new = {name: old[name] for name in self._basic}
        for name, (deleted, added) in changes.items():
            rows = old[name].rows - deleted if deleted else old[name].rows
            if deleted or not added <= rows:
                new[name] = Relation(rows | added)
        increases = [
            (
                FunctionTerm(increase.counter.function, ground(increase.counter.terms, each)),
                self._value(increase.amount, each, increase.span),
            )
            for increase, query in compiled.increases
            for each in (query(old, binding) if query else (binding,))
        ]
        violations = [sum(1 for _ in query(old, binding)) for query in compiled.violations]
        return Transition(self._state(new), increases, violations)

    def _value(self, amount: Amount, binding: Binding, span: Span | None) -> Fraction:
        if isinstance(amount, Fraction):
            return amount
        if isinstance(amount, FunctionTerm):
            value = self.task.values.get(amount.function, {}).get(ground(amount.terms, binding))
            if value is None:
                text = write_condition(Atom(amount.function, amount.terms), binding)
                raise InapplicableError(f"its cost {text} has no value", amount.span)
            return value
        left, right = self._value(amount.left, binding, span), self._value(amount.right, binding, span)
        if amount.operator == "/" and right == 0:
            raise InapplicableError("its cost divides by zero", span)
        return Fraction(_ARITHMETIC[amount.operator](left, right))

    def _state(self, relations: Mapping[str, Relation]) -> State:
        fluents = tuple([relations[name].rows for name in self._fluents])
        return State(fluents, Relations(relations, self._derivation))
