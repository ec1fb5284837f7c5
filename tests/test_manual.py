"""The README and the manual: their examples run, their links lead somewhere, and no command is left out."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

from isoproof.cli.main import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands(group, prefix="isoproof"):
    for name, command in group.commands.items():
        yield from (
            commands(command, f"{prefix} {name}")
            if hasattr(command, "commands")
            else [(f"{prefix} {name}", command)]
        )


@each_page
def test_the_examples_run(page, isoproof, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert isoproof("init").code == 0
    names = {}
    for language, file, code in BLOCK.findall(text_of(page)):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        if language == "toml":
            tomllib.loads(code)
        elif language == "python":
            exec(code, names)
        elif language == "console":
            for line in re.findall(r"^\$ isoproof (.*)", code.replace("\\\n", ""), re.MULTILINE):
                result = isoproof(
                    *("last" if word == "RUN" else word for word in shlex.split(line, comments=True))
                )
                # A FAIL or an INCOMPLETE is an answer; a refusal or a crash is not.
                assert result.code != 2, f"{line}\n{result.err}"
                assert "Traceback" not in result.err, f"{line}\n{result.err}"


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-").lower() for one in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_every_command_and_flag_is_documented():
    manual = "\n".join(map(text_of, PAGES))
    wanted = set()
    for name, command in commands(typer.main.get_command(build_app())):
        flags = (flag for one in command.params if not getattr(one, "hidden", False) for flag in one.opts)
        wanted |= {name, *(flag for flag in flags if flag.startswith("--"))}
    assert sorted(words for words in wanted if not re.search(re.escape(words) + r"(?![\w-])", manual)) == []
