"""The page on troubleshooting quotes only messages that the product still gives."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
VARIABLE = "…"


def texts_in(path):
    """Each string in a source file, except docstrings, with … in place of what an f-string fills in."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else VARIABLE for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
            yield node.value


def test_every_quoted_message_is_in_the_source():
    packages = [path.parent for path in ROOT.glob("*/__init__.py") if path.parent.name != "tests"]
    sources = [ROOT / "run", *(path for package in packages for path in package.rglob("*.py"))]
    scripts = [path.read_text(encoding="utf-8") for path in ROOT.glob("isoproof/console/static/*.js")]
    texts = "\n".join([*scripts, *(text for path in sources for text in texts_in(path))])
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`.*?`) \|", page, re.MULTILINE)
    quotes = [quote for cell in cells for quote in re.findall("`(.*?)`", cell)]
    assert len(quotes) >= 40
    assert [quote for quote in quotes if quote not in texts] == []
