"""A name leads to one place."""

import ast
from collections import Counter
from pathlib import Path

import geode_dist

SOURCES = list(Path(geode_dist.__file__).parent.rglob("*.py"))


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_modules_share_a_name():
    assert not repeated(x.parent.name if x.stem == "__init__" else x.stem for x in SOURCES)


def test_no_two_classes_share_a_name():
    nodes = (node for x in SOURCES for node in ast.walk(ast.parse(x.read_text("utf-8"))))
    assert not repeated(node.name for node in nodes if isinstance(node, ast.ClassDef))
