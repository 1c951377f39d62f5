"""The wording shared by the readers' error messages."""

from collections.abc import Iterable
from itertools import islice

from pddl2sat.errors import InputError, Span

_LONGEST_QUOTE = 60
_MOST_CANDIDATES = 20_000


def quote(word: str) -> str:
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in word[:_LONGEST_QUOTE])
    return f"'{shown}...'" if len(word) > _LONGEST_QUOTE else f"'{shown}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, or nothing if none is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(word[:_LONGEST_QUOTE], islice(known, _MOST_CANDIDATES), n=1, cutoff=0.7)
    return f"; did you mean {quote(nearest[0])}?" if nearest else ""


def unknown(kind: str, word: str, known: Iterable[str], span: Span | None) -> InputError:
    return InputError(f"unknown {kind} {quote(word)}{suggestion(word, known)}", span)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
