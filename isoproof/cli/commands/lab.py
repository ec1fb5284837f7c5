"""Commands about the lab's folder: init, backup."""

from pathlib import Path
from typing import Annotated

import typer

from isoproof.cli.options import DEFAULT_LAB, AsJson, LabFolder
from isoproof.cli.output import command_line, print_json, print_written, say
from isoproof.lab import Lab

_CONTENTS = """\
  lab.toml     the laboratory's name and address, for its certificates
  projects/    bearings and their design values; start from lead-rubber.toml
  procedures/  two contracts' own tests; AASHTO's and ISO's are built in
  rigs/        example machines; --simulate needs none"""


def register(app: typer.Typer) -> None:
    for command in (init, backup):
        app.command()(command)


def init(lab: LabFolder = DEFAULT_LAB, as_json: AsJson = False) -> None:
    """Write a lab folder with commented examples."""
    from isoproof.operations.lab_setup import initialise

    written = initialise(Lab(lab))
    if as_json:
        print_json({"lab": str(lab), "written": [str(path) for path in written]})
        return
    say(f"{lab} is ready, {'with examples to copy' if written else 'and was left as it is'}:", "bold")
    say(_CONTENTS)
    say("Try:", "bold")
    say(f"  {command_line('run lead-rubber --procedure aashto-production --serial P-001 --simulate', lab)}")


def backup(
    target: Annotated[Path, typer.Argument(metavar="FILE|DIR", help="A new file, or a folder.")],
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Copy the run database, even while a test runs."""
    from isoproof.operations.lab_setup import back_up

    written = back_up(Lab(lab), target)
    if as_json:
        print_json({"written": [str(written)]})
    else:
        print_written([written])
