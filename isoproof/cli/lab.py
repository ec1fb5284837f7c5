"""Commands about the lab's folder: init, backup."""

from pathlib import Path
from typing import Annotated

import typer

from isoproof.cli.options import DEFAULT_LAB, AsJson, LabFolder
from isoproof.cli.output import print_json, say
from isoproof.lab import Lab


def register(app: typer.Typer) -> None:
    for command in (init, backup):
        app.command()(command)


def init(lab: LabFolder = DEFAULT_LAB, as_json: AsJson = False) -> None:
    """Write a lab folder with commented examples."""
    from isoproof.operations.housekeeping import initialise

    written = initialise(Lab(lab))
    if as_json:
        print_json({"lab": str(lab), "written": [str(path) for path in written]})
        return
    for path in written:
        say(f"Written: {path}")
    say(f"{lab} is ready{'' if written else ', and its files were left as they are'}. Try:")
    where = "" if lab == DEFAULT_LAB else f' --lab "{lab}"'
    say(f"  isoproof run lead-rubber --procedure aashto-production --serial P-001 --simulate{where}")


def backup(
    target: Annotated[Path, typer.Argument(help="A new file, or a folder.")],
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Copy the run database, even while a test runs."""
    from isoproof.operations.housekeeping import back_up

    written = back_up(Lab(lab), target)
    print_json({"backup": str(written)}) if as_json else say(f"Written: {written}")
