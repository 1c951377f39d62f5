"""A cactus plot as inline SVG: how many formulas each solver solves within a time."""

import math
from collections.abc import Mapping, Sequence
from html import escape

_WIDTH, _HEIGHT = 900, 360
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 880, 15, 310
_COLOURS = ("var(--accent)", "var(--warn)")
_LEAST_SECONDS = 0.001

STYLE = """
#cactus text { fill: var(--muted); font-size: 13px; }
#cactus line { stroke: var(--line); }
#cactus polyline { fill: none; stroke-width: 2; }
.legend span { margin-right: 1.5rem; overflow-wrap: anywhere; }
"""


def cactus_plot(curves: Mapping[str, Sequence[tuple[float, str]]]) -> str:
    """Each curve has a label, and the seconds and the name of every formula that was solved."""
    powers = [_power(seconds) for solved in curves.values() for seconds, _ in solved]
    if not powers:
        return '<p class="muted">No formula was solved, so there is nothing to plot.</p>'
    low, high = math.floor(min(powers)), math.floor(max(powers)) + 1
    most = max(map(len, curves.values()))

    def x(count: int) -> str:
        return f"{_LEFT + (_RIGHT - _LEFT) * count / most:.1f}"

    def y(power: float) -> str:
        return f"{_BOTTOM - (_BOTTOM - _TOP) * (power - low) / (high - low):.1f}"

    parts = [
        f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_HEIGHT - 8}" text-anchor="middle">formulas solved</text>',
        f'<text transform="translate(14 {_BOTTOM // 2}) rotate(-90)" text-anchor="middle">seconds</text>',
    ]
    for power in range(low, high + 1):
        parts += [
            f'<line x1="{_LEFT}" x2="{_RIGHT}" y1="{y(power)}" y2="{y(power)}"/>',
            f'<text x="{_LEFT - 8}" y="{y(power)}" dy="4" text-anchor="end">{10.0**power:g}</text>',
        ]
    for count in range(0, most + 1, math.ceil(most / 10)):
        parts.append(f'<text x="{x(count)}" y="{_BOTTOM + 20}" text-anchor="middle">{count}</text>')

    legend = []
    for index, (label, solved) in enumerate(curves.items()):
        colour = _COLOURS[index % len(_COLOURS)]
        marks = [
            (x(count), y(_power(seconds)), escape(f"{name}: {seconds:g} s"))
            for count, (seconds, name) in enumerate(sorted(solved), 1)
        ]
        line = " ".join(f"{across},{up}" for across, up, _ in marks)
        parts.append(f'<polyline stroke="{colour}" points="{line}"/>')
        parts += [
            f'<circle cx="{across}" cy="{up}" r="3.5" fill="{colour}"><title>{title}</title></circle>'
            for across, up, title in marks
        ]
        legend.append(f'<span style="color: {colour}">● {escape(label)}: {len(solved)} solved</span>')
    return (
        f'<p class="legend">{"".join(legend)}</p>\n'
        f'<svg id="cactus" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Cactus plot">\n'
        + "\n".join(parts)
        + "</svg>"
    )


def _power(seconds: float) -> float:
    return math.log10(max(seconds, _LEAST_SECONDS))
