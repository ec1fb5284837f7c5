"""The source stays easy to find one's way in: small folders that say what they are for, and unique names."""

import ast
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("acceptance", "daq", "drivers", "isoproof", "lab_config", "reports")


@pytest.fixture(scope="module")
def sources():
    return {path: ast.parse(path.read_bytes()) for name in PACKAGES for path in (ROOT / name).rglob("*.py")}


def test_no_class_name_is_defined_twice(sources):
    names = Counter(
        one.name for tree in sources.values() for one in tree.body if isinstance(one, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_folder_has_more_than_fifteen_modules(sources):
    sizes = Counter(path.parent for path in sources if path.name != "__init__.py")
    assert [folder for folder, size in sizes.items() if size > 15] == []


def test_every_module_and_folder_says_what_it_is_for(sources):
    assert [path for path, tree in sources.items() if not ast.get_docstring(tree)] == []
