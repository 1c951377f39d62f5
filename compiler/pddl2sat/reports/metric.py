"""The metric, item by item."""

from html import escape

from pddl2sat.pddl.syntax import Task
from pddl2sat.pddl.writer import format_number
from pddl2sat.reports.page import table
from pddl2sat.validation.verdict import Verdict


def metric_section(task: Task, verdict: Verdict) -> str:
    if task.metric is None or verdict.metric is None:
        return ""
    largest = max((abs(item.value) for item in verdict.metric_items), default=0) or 1
    rows = []
    for item in verdict.metric_items:
        numbers = "".join(
            f'<td class="number">{format_number(number)}</td>'
            for number in (item.quantity, item.coefficient, item.value)
        )
        colour = "good" if (item.value > 0) == task.metric.maximize else "warn"
        width = float(abs(item.value) / largest)
        bar = f'<div style="width:{width:.1%};height:.7rem;margin-top:.35rem;background:var(--{colour})"></div>'
        rows.append(f'<tr><td><code>{escape(item.label)}</code></td>{numbers}<td style="width:25%">{bar}</td></tr>')
    rows.append(
        '<tr><td colspan="3"><strong>Total</strong></td>'
        f'<td class="number"><strong>{format_number(verdict.metric)}</strong></td><td></td></tr>'
    )
    heading = f"<h2>Metric, to be {'maximised' if task.metric.maximize else 'minimised'}</h2>"
    return heading + table("metric", ("Item", "#Quantity", "#Weight", "#Value", ""), rows)
