"""The :init section: true atoms and the values of functions."""

import re
import sys
from collections.abc import Collection, Sequence
from fractions import Fraction

from pddl2sat.errors import InputError, Span
from pddl2sat.pddl.actions import function_term
from pddl2sat.pddl.conditions import ConditionReader
from pddl2sat.pddl.diagnostics import quote
from pddl2sat.pddl.forms import Form, kind, number, parts

_FACT = re.compile(r"\(([^)]*)\)")


class InitialState:
    def __init__(self, sections: Sequence[Form], reader: ConditionReader, derived: Collection[str]) -> None:
        self._reader = reader
        declarations = reader.declarations
        self._arities = {name: arity for name, arity in declarations.predicates.items() if name not in derived}
        self._atoms: dict[str, dict[tuple[str, ...], None]] = {name: {} for name in declarations.predicates}
        self.values: dict[str, dict[tuple[str, ...], Fraction]] = {name: {} for name in declarations.functions}
        denied = []
        for fact in (fact for section in sections for fact in parts(section)):
            match kind(fact):
                case "FACTS":
                    self._add_atoms(fact)
                case "value":
                    self._add_value(fact)
                case "negation":
                    denied.append(reader.atom(parts(fact)[0], {}))
                case _:
                    raise InputError("timed initial literals are not supported", reader.span(fact))
        for atom in denied:
            if atom.terms in self._atoms.get(atom.predicate, ()):
                raise InputError("the initial state has this atom both true and false", atom.span)

    @property
    def atoms(self) -> dict[str, tuple[tuple[str, ...], ...]]:
        return {name: tuple(rows) for name, rows in self._atoms.items()}

    def _add_atoms(self, run: Form) -> None:
        """Most of a large problem passes through this loop, so it makes a span only to report an error."""
        declarations = self._reader.declarations
        is_object = declarations.objects.__contains__
        for match in _FACT.finditer(str(run)):
            symbol, *terms = match[1].split()
            if self._arities.get(symbol) == len(terms) and all(map(is_object, terms)):
                self._atoms[symbol][tuple(map(sys.intern, terms))] = None
                continue
            offset = self._reader.span(run).start
            span = Span(self._reader.source, offset + match.start(), offset + match.end())
            declarations.check_use("predicate", declarations.predicates, [symbol, *terms], (), span)
            raise InputError(f"the initial state cannot set the derived predicate {quote(symbol)}", span)

    def _add_value(self, fact: Form) -> None:
        atom, token = parts(fact)
        term = function_term(atom, self._reader, {})
        value = number(token, self._reader.source)
        if self.values[term.function].setdefault(term.terms, value) != value:
            raise InputError(f"{quote(term.function)} is given two different initial values", term.span)
