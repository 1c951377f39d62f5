"""Damaged input is read or refused with a message; any other exception fails the test."""

import os
import random
import re

import pytest

from pddl2sat.errors import Pddl2SatError, Source
from pddl2sat.pddl.plans import parse_plan
from pddl2sat.pddl.reader import parse_task
from pddl2sat.text import decode_source
from pddl2sat.validation.validator import validate
from support.cases import cases

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "400"))
ODDITIES = [*'()-?:;=/*"\0İ²', "()", "(either)", "(final)", "1e999999", "9" * 5000, "-1", "0", "not", "?x"]
FORMULA = "G ( (here a) -> WX ( ! (here b) U final ) ) & forall (?s - spot) ( F (here ?s) <-> (X true) )"


def damaged(source, rng):
    pieces = re.findall(r"\([^()]*\)|[()]|[^\s()]+|\n" if rng.random() < 0.5 else r"[()\n]|[^\s()]+", source.text)
    pieces = pieces or [""]
    for _ in range(rng.randint(1, 2)):
        place = rng.randrange(len(pieces))
        pieces[place : place + rng.randint(0, 1)] = [rng.choice(rng.choice([pieces, pieces, ODDITIES, [""]]))]
    data = bytearray(" ".join(pieces).encode())
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return decode_source(bytes(data), source.name)


@pytest.mark.parametrize("target", ["domain", "problem", "plan", "ltl"])
def test_damaged_input(target):
    rng = random.Random(target)
    pool = [case for case in cases("plan") if target != "ltl" or case.name == "several-constraints-without-and"]
    refused = 0
    for _ in range(ROUNDS):
        case = rng.choice(pool)
        paths = {"domain": case.domain, "problem": case.problem, "plan": case.folder / "witness.plan"}
        sources = {name: Source(name, path.read_text()) for name, path in paths.items()}
        sources["ltl"] = Source("ltl", FORMULA)
        try:
            sources[target] = damaged(sources[target], rng)
            plan = parse_plan(sources["plan"])
            ltl = [sources["ltl"]] if target == "ltl" else []
            validate(parse_task(sources["domain"], sources["problem"], ltl), plan)
        except Pddl2SatError as error:
            refused += "error: " in str(error)
    assert 0 < refused < ROUNDS
