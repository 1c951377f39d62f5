"""Lark parsers for the files in grammars/, with their LALR tables cached in the user's own cache folder."""

import os
import sys
import zlib
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path

import lark


@cache
def load_parser(name: str) -> lark.Lark:
    grammar = resources.files("pddl2sat.grammars").joinpath(f"{name}.lark").read_text(encoding="utf-8")
    folder = _private_cache_folder()
    if folder is None:
        return _build(grammar, None)
    checksum = zlib.crc32(grammar.encode())
    tables = folder / f"{name}-{checksum:08x}-lark-{lark.__version__}-{sys.implementation.cache_tag}"
    if tables.exists():
        return _build(grammar, tables)
    # Lark writes in place, and another process must never load half a file.
    draft = folder / f"{tables.name}.{os.getpid()}"
    parser = _build(grammar, draft)
    with suppress(OSError):
        draft.replace(tables)
    return parser


def _build(grammar: str, tables: Path | None) -> lark.Lark:
    return lark.Lark(
        grammar,
        parser="lalr",
        keep_all_tokens=True,  # the parentheses give each node its span
        maybe_placeholders=False,
        cache=str(tables) if tables else False,
    )


def _private_cache_folder() -> Path | None:
    """Tables are pickles, so they are kept only where nobody else can write."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pddl2sat"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder
