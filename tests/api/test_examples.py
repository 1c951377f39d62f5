"""Every example in a docstring or in docs/api.md is run."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import pddl2sat
from support.tools import PROJECT, package_folder

PACKAGE = Path(pddl2sat.__file__).parent
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.fixture(autouse=True)
def in_the_project(monkeypatch):
    monkeypatch.chdir(PROJECT)


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted and not failed


def test_the_manual():
    package_folder("unified_planning")
    failed, attempted = doctest.testfile("docs/api.md", module_relative=False, encoding="utf-8")
    assert attempted and not failed
