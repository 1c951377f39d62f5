"""The frame and the style that all reports share."""

from collections.abc import Iterable, Sequence
from html import escape

from pddl2sat.version import VERSION

# The browser itself refuses any request, so a report is safe to open whatever the task's names hold.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"

_STYLE = """
:root { color-scheme: light dark; --page: #fff; --ink: #1c2128; --muted: #59636e; --line: #d5dae0;
  --panel: #f4f6f8; --accent: #1f62c4; --good: #17753a; --bad: #c0262d; --warn: #915c00; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171b; --ink: #e4e8ec; --muted: #9aa4af; --line: #39414a; --panel: #1e232a;
    --accent: #6aa8ff; --good: #58c77b; --bad: #ff7d7d; --warn: #e3b341; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 1.5rem; max-width: 72rem; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; }
h1 { margin: 0 0 .25rem; font-size: 1.6rem; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 .5rem; font-size: 1.15rem; }
a { color: var(--accent); }
code, pre { font: 13px/1.45 ui-monospace, monospace; overflow-wrap: anywhere; }
pre { margin: .5rem 0 0; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .35rem .6rem; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
th { color: var(--muted); font-size: .85rem; font-weight: 600; }
tr:target { background: var(--panel); }
svg { max-width: 100%; }
footer { margin-top: 2.5rem; color: var(--muted); font-size: .85rem; }
.scroll { overflow-x: auto; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.muted { color: var(--muted); }
.good { color: var(--good); }
.bad { color: var(--bad); }
.warn { color: var(--warn); }
.notice { margin: 1rem 0; padding: .75rem 1rem; border-left: 4px solid; background: var(--panel); }
.notice p, .notice pre { margin: .25rem 0 0; color: var(--ink); overflow-wrap: anywhere; }
.facts { display: flex; flex-wrap: wrap; gap: .75rem 2.5rem; margin: 1rem 0; }
.facts dt { color: var(--muted); font-size: .85rem; }
.facts dd { margin: 0; font-size: 1.3rem; font-weight: 600; overflow-wrap: anywhere; }
"""


def page(title: str, body_html: str, script: str = "", *, style: str = "") -> str:
    """A whole document. The title is plain text; the rest is used as it stands."""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{_STYLE}{style}</style>
</head>
<body>
{body_html}
<footer>Written by pddl2sat {VERSION}</footer>
{f"<script>{script}</script>" if script else ""}
</body>
</html>
"""


def facts(pairs: Iterable[tuple[str, object]]) -> str:
    """Headline figures, as plain text. Those whose value is None are left out."""
    items = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(str(value))}</dd></div>"
        for label, value in pairs
        if value is not None
    )
    return f'<dl class="facts">{items}</dl>' if items else ""


def table(name: str, headings: Sequence[str], rows_html: Iterable[str]) -> str:
    """A table with the id `name`. A heading that starts with # stands over numbers."""
    head = "".join(
        f'<th class="number">{escape(text[1:])}</th>' if text.startswith("#") else f"<th>{escape(text)}</th>"
        for text in headings
    )
    body = "\n".join(rows_html)
    return f'<div class="scroll"><table id="{name}"><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>'
