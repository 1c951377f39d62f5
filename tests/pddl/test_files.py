"""Files as people save them."""

import bz2
import codecs
import gzip
import lzma

import pytest

from pddl2sat.errors import InputError, LimitError, Source
from pddl2sat.pddl.grammar import load_parser
from pddl2sat.pddl.locate import find_domain
from pddl2sat.pddl.plans import parse_plan
from pddl2sat.pddl.reader import parse_task
from pddl2sat.text import decode_source, read_source

DOMAIN = """; café … (
(define (domain d)
  (:predicates (p ?x) (q))
  (:action a :parameters (?x) :precondition (p ; within an atom
    ?x) :effect (q)))
"""
PROBLEM = Source("problem", "(define (problem p) (:goal (q)) (:init (p o)) (:objects o) (:domain d))")
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
VARIANTS = {
    **{name: DOMAIN.encode(name) for name in ["utf-8-sig", "cp1252", *WIDE]},
    **{f"{name}-bom": f"\ufeff{DOMAIN}".encode(name) for name in WIDE},
    **{codec.__name__: codec.compress(DOMAIN.encode("utf-16")) for codec in (gzip, bz2, lzma)},
    "crlf": DOMAIN.replace("\n", "\r\n").encode(),
    "cr": DOMAIN.replace("\n", "\r").encode(),
    "upper": DOMAIN.upper().encode(),
    "no-break": DOMAIN.replace(" ", "\xa0").encode(),
    "in-package": f'(in-package "PDDL")\n{DOMAIN}'.encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_gives_the_clean_task_in_either_order(variant):
    clean = parse_task(Source("domain", DOMAIN), PROBLEM)
    domain = decode_source(VARIANTS[variant], "domain")
    for task in (parse_task(domain, PROBLEM), parse_task(PROBLEM, domain)):
        assert (task.actions, task.init, task.goals) == (clean.actions, clean.init, clean.goals)
        assert task.domain_source is domain


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(DOMAIN.encode())[:-9], "truncated"),
        (lzma.compress(DOMAIN.encode())[:40], "truncated"),
        (codecs.BOM_UTF16_LE + b"(\0a", "damaged UTF-16"),
        (b"PK\x03\x04", "zip archive"),
        (b"; nothing", "empty"),
        (PROBLEM.text.encode(), "both define a problem"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_say_why(data, message):
    with pytest.raises(InputError, match=message):
        parse_task(decode_source(data, "domain"), PROBLEM)


def test_a_missing_file_or_a_folder_is_an_input_error(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot read"):
            read_source(path)


def test_the_size_limit_applies_after_decompression(monkeypatch):
    monkeypatch.setenv("PDDL2SAT_MAX_FILE_SIZE", "1000")
    packed = bz2.compress(b" " * 5000)
    with pytest.raises(LimitError, match="file-size"):
        decode_source(packed, "big")
    assert len(decode_source(packed, "big", limit=None).text) == 5000


@pytest.mark.parametrize("name", ["p01-domain.pddl", "domain_p01-big.pddl", "domain-p01-big.pddl.gz"])
def test_a_problems_own_domain_wins_over_the_common_one(name, tmp_path):
    problem = tmp_path / "p01-big.pddl"
    problem.touch()
    with pytest.raises(InputError, match="found no domain"):
        find_domain(problem)
    for domain in (tmp_path / "domain.pddl", tmp_path / name):
        domain.touch()
        assert find_domain(problem) == domain


def test_a_damaged_table_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    expected = load_parser.__wrapped__("ltl").parse("p u q")
    (tables,) = (tmp_path / "pddl2sat").iterdir()
    tables.write_bytes(tables.read_bytes()[:500])
    assert load_parser.__wrapped__("ltl").parse("p u q") == expected


def test_a_cache_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    folder = tmp_path / "pddl2sat"
    folder.mkdir()
    folder.chmod(0o777)
    load_parser.__wrapped__("ltl")
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "(go a b)\n(rest)\n; cost = 2 (unit cost)\n",
        "( GO  A B )(Rest )",
        "0.000: (go a b) [1.000]\n1.001: (rest) [1]",
        "10: (rest)\n9: (go a b)",
        "0: (go a b)\n0: (rest)",
        "1. (go a b)\n2) (rest)",
        "step    0: GO A B\n        1: REST\n",
    ],
)
def test_plan_forms(text):
    assert [str(step) for step in parse_plan(Source("plan", text))] == ["(go a b)", "(rest)"]


@pytest.mark.parametrize("line", ["(go a", "no plan found", "((go a))", "3:", "()"])
def test_text_that_is_no_step_is_refused_at_its_line(line):
    with pytest.raises(InputError, match="expected a plan step") as raised:
        parse_plan(Source("plan", f"(rest)\n{line}\n"))
    assert raised.value.span.line == 2
