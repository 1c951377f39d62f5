"""The metric of a plan, term by term."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from pddl2sat.pddl.syntax import FunctionTerm, Metric
from pddl2sat.validation.verdict import MetricItem, Outcome, Violation


def count_violations(metric: Metric | None, outcomes: Sequence[Outcome]) -> tuple[Violation, ...]:
    counts: dict[str | None, int] = {}
    for outcome in outcomes:
        if outcome.kind == "preference":
            counts[outcome.name] = counts.get(outcome.name, 0) + outcome.violations
    weights = metric.violations if metric else {}
    return tuple(Violation(name, count, weights.get(name, Fraction(0))) for name, count in counts.items())


def itemize(
    metric: Metric, length: int, counters: Mapping[FunctionTerm, Fraction], violations: Sequence[Violation]
) -> tuple[MetricItem, ...]:
    """The terms that sum to the metric; those whose coefficient is zero are left out."""
    items = [
        MetricItem("constant", Fraction(1), metric.constant),
        MetricItem("(total-time)", Fraction(length), metric.time),
    ]
    for counter, coefficient in metric.counters.items():
        label = f"({' '.join((counter.function, *counter.terms))})"
        items.append(MetricItem(label, counters.get(counter, Fraction(0)), coefficient))
    for violation in violations:
        label = f"(is-violated {violation.name})" if violation.name else "anonymous preferences"
        items.append(MetricItem(label, Fraction(violation.count), violation.weight))
    return tuple(item for item in items if item.coefficient)
