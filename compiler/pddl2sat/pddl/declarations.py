"""The types, objects, predicates and functions that a domain and a problem declare."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pddl2sat.errors import InputError, Source, Span
from pddl2sat.pddl.diagnostics import count, quote, unknown
from pddl2sat.pddl.forms import Form, kind, parts, span_of, word_span

ROOT_TYPE = "object"


@dataclass(frozen=True)
class Definition:
    """A parsed domain or problem file."""

    source: Source
    form: Form

    @property
    def name(self) -> str:
        return str(parts(self.form)[0])

    def sections(self, name: str) -> list[Form]:
        return [section for section in parts(self.form) if kind(section) == name]


def typed_list(items: Sequence[Form]) -> Iterator[tuple[Form, list[Form]]]:
    """Each item of `a b - t c` with the names of its types; none if it has no type."""
    waiting: list[Form] = []
    for item in items:
        if kind(item) == "type":
            types = parts(item)
            yield from ((name, types) for name in waiting)
            waiting = []
        else:
            waiting.append(item)
    yield from ((name, []) for name in waiting)


class Declarations:
    """Each kind of name has its own name space."""

    def __init__(self, domain: Definition, problem: Definition) -> None:
        self.parents: dict[str, set[str]] = {ROOT_TYPE: set()}
        self.objects: dict[str, tuple[str, ...]] = {}
        self.predicates: dict[str, int] = {}
        self.functions: dict[str, int] = {}
        self._declare_types(domain)
        self._declare_objects(domain, "constants")
        self._declare_objects(problem, "objects")
        self._declare_symbols(domain, "predicates", self.predicates)
        self._declare_symbols(domain, "functions", self.functions)
        self.functions.setdefault("total-cost", 0)

    def type_names(self, names: Sequence[Form], source: Source) -> tuple[str, ...]:
        for name in names:
            if str(name) not in self.parents:
                raise unknown("type", str(name), self.parents, span_of(name, source))
        return tuple(dict.fromkeys(map(str, names))) or (ROOT_TYPE,)

    def members(self) -> dict[str, tuple[str, ...]]:
        members: dict[str, list[str]] = {name: [] for name in self.parents}
        ancestors = {types: self._ancestors(types) for types in set(self.objects.values())}
        for name, types in self.objects.items():
            for ancestor in ancestors[types]:
                members[ancestor].append(name)
        return {name: tuple(objects) for name, objects in members.items()}

    def check_use(
        self,
        what: str,
        arities: Mapping[str, int],
        words: Sequence[str],
        variables: Collection[str],
        span: Span,
    ) -> None:
        """Check a symbol and its terms: all declared, and as many terms as the symbol takes."""
        symbol, *terms = words
        if symbol not in arities:
            raise unknown(what, symbol, arities, word_span(span, 0))
        if len(terms) != arities[symbol]:
            expected = count(arities[symbol], "argument")
            raise InputError(f"{what} {quote(symbol)} takes {expected}, not {len(terms)}", span)
        for index, term in enumerate(terms, 1):
            if term not in variables and term not in self.objects:
                if term.startswith("?"):
                    raise unknown("variable", term, variables, word_span(span, index))
                raise unknown("object", term, [*variables, *self.objects], word_span(span, index))

    def _ancestors(self, types: tuple[str, ...]) -> set[str]:
        reached = {ROOT_TYPE, *types}
        pending = list(reached)
        while pending:
            fresh = self.parents[pending.pop()] - reached
            reached |= fresh
            pending.extend(fresh)
        return reached

    def _declare_types(self, domain: Definition) -> None:
        for section in domain.sections("types"):
            for name, parents in typed_list(parts(section)):
                self.parents.setdefault(str(name), set()).update(map(str, parents))
                for parent in parents:
                    self.parents.setdefault(str(parent), set())
        self.parents[ROOT_TYPE].clear()

    def _declare_objects(self, definition: Definition, section_name: str) -> None:
        for section in definition.sections(section_name):
            for name, types in typed_list(parts(section)):
                known = self.objects.get(str(name), ())
                stated = self.type_names(types, definition.source)
                self.objects[str(name)] = tuple(dict.fromkeys(known + stated))

    def _declare_symbols(self, domain: Definition, section_name: str, arities: dict[str, int]) -> None:
        for section in domain.sections(section_name):
            for signature, result in typed_list(parts(section)):
                name, *items = parts(signature)
                span = span_of(name, domain.source)
                if any(str(type_name) != "number" for type_name in result):
                    raise InputError(f"object fluents are not supported: {quote(str(name))}", span)
                places = [self.type_names(types, domain.source) for _, types in typed_list(items)]
                if arities.setdefault(str(name), len(places)) != len(places):
                    raise InputError(f"{quote(str(name))} is declared again with another arity", span)
