"""Infix LTL formulas to checked syntax."""

import re

from pddl2sat.errors import InputError, Source
from pddl2sat.limits import NESTING_DEPTH
from pddl2sat.pddl.conditions import ConditionReader, Scope
from pddl2sat.pddl.declarations import Declarations
from pddl2sat.pddl.forms import Form, kind, parts, span_of, tokens, words
from pddl2sat.pddl.parsing import allow_depth, parse, parse_prepared
from pddl2sat.pddl.syntax import And, Condition, Modality, Not, Or, Temporal

_MODALITIES = {"x": Modality.NEXT, "wx": Modality.WEAK_NEXT, "f": Modality.SOMETIME, "g": Modality.ALWAYS}
_MODALITY = "wx|[xfg]"
_OPERATOR_WORD = re.compile(rf"(?:{_MODALITY})+|u|r")
_CONSTANTS = ("true", "false", "final")
_MOST_EQUIVALENCES = 10  # each level doubles the formula


def read_ltl(source: Source, declarations: Declarations) -> Condition:
    form = parse(source, "ltl")
    _check_depth(form, source)
    return _LtlReader(declarations, source).condition(form, {})


class _LtlReader(ConditionReader):
    def condition(self, form: Form, scope: Scope) -> Condition:
        operands, span = parts(form), self.span(form)
        match kind(form):
            case "group":
                return self.condition(operands[0], scope)
            case "modalities":
                result = self.condition(operands[1], scope)
                for letters in reversed(re.findall(_MODALITY, str(operands[0]))):
                    result = Temporal(_MODALITIES[letters], (result,), span=span)
                return result
            case "equivalence":
                left, right = (self.condition(operand, scope) for operand in operands)
                return Or((And((left, right)), And((Not(left), Not(right)))), span=span)
            case "NAME" if str(form) == "final":
                return Temporal(Modality.FINAL, (), span=span)
            case "NAME" if str(form) in _CONSTANTS:
                return And((), span=span) if str(form) == "true" else Or((), span=span)
            case "NAME":
                return self.atom(form, scope)
            case "ATOM" if self._is_formula(words(form)):
                inside = parse_prepared(str(form)[1:-1], self.source, "ltl", offset=span.start + 1)
                _check_depth(inside, self.source)
                return self.condition(inside, scope)
        return super().condition(form, scope)

    def _is_formula(self, written: list[str]) -> bool:
        """Whether words in parentheses are a formula, as in (F done), and not an atom, as in (on f g)."""
        first, *rest = written
        is_predicate = self.declarations.predicates.get(first) == len(rest)
        if is_predicate and all(term[0] == "?" or term in self.declarations.objects for term in rest):
            return False
        if not rest:
            return first in _CONSTANTS
        ends_in_formula = rest[-1] in _CONSTANTS or self.declarations.predicates.get(rest[-1]) == 0
        return ends_in_formula and any(map(_OPERATOR_WORD.fullmatch, written))


def _check_depth(form: Form, source: Source) -> None:
    """Operators nest without parentheses here, so counting those is not enough."""
    limit = NESTING_DEPTH.value
    pending = [(form, 0, 0)]
    while pending:
        top, depth, equivalences = pending.pop()
        operands = parts(top)
        if not operands:
            allow_depth(depth)
            continue
        depth += len(re.findall(_MODALITY, str(operands[0]))) if kind(top) == "modalities" else 1
        equivalences += kind(top) == "equivalence"
        if depth > limit:
            raise NESTING_DEPTH.exceeded("this formula", span_of(next(tokens(top)), source))
        if equivalences > _MOST_EQUIVALENCES:
            raise InputError(f"'<->' may be nested at most {_MOST_EQUIVALENCES} deep", span_of(top, source))
        pending += [(operand, depth, equivalences) for operand in operands]
