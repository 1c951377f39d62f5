"""The reachability program of a task's delete-free skeleton, built by tarski (Helmert 2009, section 6).

The skeleton keeps the literals that a condition cannot do without, so it reaches at least the atoms and actions
that the task does. It has one sort and generated names: objects are numbers, types are predicates, predicate i
is `p<i>`, and the instances of action i are `a<i>`.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from tarski import fstrips
from tarski.reachability.asp import LogicProgram, LPAtom, ReachabilityLPCompiler
from tarski.syntax import CompoundFormula, Connective, Tautology

from pddl2sat.grounding.shapes import necessary_literals
from pddl2sat.grounding.universe import Universe
from pddl2sat.pddl.syntax import TRUE, Action, Atom, Condition, Variable

_COMPARISONS = {"equal": "=", "unequal": "!="}
_ABSENT = "absent_"


def reachability_program(universe: Universe) -> str:
    """A program that shows `action_a<i>` for each action and `atom_p<i>` for each predicate that is not static."""
    task = universe.task
    skeleton = _Skeleton(universe)
    for index, action in enumerate(task.actions):
        skeleton.add_action(f"a{index}", action)
    for stratum in task.strata:
        for rule in stratum:
            head = Atom(rule.predicate, tuple(variable.name for variable in rule.parameters))
            skeleton.add_rule(rule.parameters, rule.body, [head])

    program = LogicProgram()
    _Compiler(skeleton.problem, program).create()
    lines = [*program.rules, "#show.", f"type_object(0..{len(task.objects) - 1})."]
    lines += [f"#show action_a{index}/{len(action.parameters)}." for index, action in enumerate(task.actions)]
    for name, variable in skeleton.types.items():
        lines += [f"atom_{name}({number})." for number in universe.domain(variable).tolist()]
    for predicate, name in skeleton.names.items():
        if not universe.is_static(predicate):
            lines.append(f"#show atom_{name}/{task.predicates[predicate]}.")
        # As text, since tarski's model of the initial state costs more than the grounding.
        lines += [f"atom_{name}({','.join(map(str, row))})." for row in universe.initial[predicate].tolist()]
    return "\n".join(lines)


class _Compiler(ReachabilityLPCompiler):  # type: ignore[misc]
    """Keeps equality and negated static atoms, which tarski would relax to true."""

    def tarski_atom_to_lp_atom(self, atom: Any) -> Any:
        name = atom.predicate.symbol
        terms = [self.process_term(term) for term in atom.subterms]
        if name in _COMPARISONS:
            return LPAtom(_COMPARISONS[name], terms, infix=True)
        return LPAtom(f"not atom_{name.removeprefix(_ABSENT)}" if _ABSENT in name else f"atom_{name}", terms)


class _Skeleton:
    def __init__(self, universe: Universe) -> None:
        self.universe = universe
        self.names = {predicate: f"p{index}" for index, predicate in enumerate(universe.task.predicates)}
        self.types: dict[str, Variable] = {}
        self._type_names: dict[tuple[str, ...], str] = {}
        self.language = fstrips.language("skeleton", theories=[])
        self.problem = fstrips.create_fstrips_problem(self.language)
        self.problem.goal = Tautology()
        if universe.objects:
            self._constant(0)  # tarski skips the actions over a sort without constants

    def add_action(self, name: str, action: Action) -> None:
        adds: dict[tuple[tuple[Variable, ...], Condition], list[Atom]] = defaultdict(list)
        for effect in action.effects:
            if effect.adds:
                adds[effect.variables, effect.condition].append(effect.atom)
        plain = adds.pop(((), TRUE), [])
        # The space keeps this name apart from every predicate of the task.
        applied = Atom(f"applied {name}", tuple(variable.name for variable in action.parameters))
        self.add_rule(action.parameters, action.precondition, [*plain, applied] if adds else plain, name)
        for (variables, condition), atoms in adds.items():
            self.add_rule((*action.parameters, *variables), condition, atoms, given=applied)

    def add_rule(
        self,
        variables: Sequence[Variable],
        condition: Condition,
        heads: Iterable[Atom],
        name: str | None = None,
        given: Atom | None = None,
    ) -> None:
        scope = {
            variable.name: self.language.variable(f"x{index}", self.language.Object)
            for index, variable in enumerate(variables)
        }
        literals = [*necessary_literals(condition), *([(given, True)] if given else [])]
        body = [self._atom(self._type_name(variable), [variable.name], scope) for variable in variables]
        for atom, value in literals:
            if atom.predicate == "=":
                body.append(self._atom("equal" if value else "unequal", atom.terms, scope))
            elif value:
                body.append(self._atom(self._name(atom), atom.terms, scope))
            elif self.universe.is_static(atom.predicate):
                body.append(self._atom(_ABSENT + self._name(atom), atom.terms, scope))
        self.problem.action(
            name or f"r{len(self.problem.actions)}",
            list(scope.values()),
            CompoundFormula(Connective.And, [Tautology(), Tautology(), *body]),  # tarski wants two or more
            [fstrips.AddEffect(self._atom(self._name(atom), atom.terms, scope)) for atom in heads],
        )

    def _name(self, atom: Atom) -> str:
        return self.names.get(atom.predicate) or atom.predicate.replace(" ", "_")

    def _type_name(self, variable: Variable) -> str:
        name = self._type_names.setdefault(variable.types, f"t{len(self._type_names)}")
        self.types[name] = variable
        return name

    def _atom(self, name: str, terms: Sequence[str], scope: dict[str, Any]) -> Any:
        if not self.language.has_predicate(name):
            self.language.predicate(name, *[self.language.Object] * len(terms))
        arguments = [scope[term] if term in scope else self._constant(self.universe.objects[term]) for term in terms]
        return self.language.get_predicate(name)(*arguments)

    def _constant(self, number: int) -> Any:
        if not self.language.has_constant(str(number)):
            self.language.constant(str(number), self.language.Object)
        return self.language.get_constant(str(number))
