"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lab_config.errors import InputError

DEFAULT_LAB = Path("lab")
EXIT_CODES = {"pass": 0, "fail": 1, "incomplete": 3}


def _folder(lab: Path) -> Path:
    if lab.is_file():
        raise InputError(f"--lab {lab} is a file. Name the lab's folder, which holds runs.db.")
    return lab


LabFolder = Annotated[
    Path, Option("--lab", envvar="ISOPROOF_LAB", metavar="DIR", callback=_folder, help="The lab's folder.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document, in kN, mm and s.")]
RunId = Annotated[str, Argument(metavar="RUN", help="A run's id, its last six characters, or 'last'.")]
ProjectFile = Annotated[
    str, Argument(metavar="PROJECT", help="A project file, or the name of one in the lab.")
]
PROCEDURE_HELP = "Built in, such as aashto-production, aashto-prototype, iso-routine or iso-type; or a file."
ProcedureName = Annotated[str, Option("--procedure", metavar="NAME", help=PROCEDURE_HELP)]
BearingId = Annotated[
    str | None, Option("--bearing", metavar="ID", help="The bearing type, if there are several.")
]
Serial = Annotated[str, Option("--serial", metavar="S", help="The bearing's serial number.")]
SecondSerial = Annotated[
    str | None, Option("--second-serial", metavar="S", help="The other bearing of a pair.")
]
Observations = Annotated[
    list[str] | None,
    Option(
        "--observe",
        metavar="ID=pass|fail|VALUE",
        help='An inspection\'s result, as in visual=pass or crack="1.5 mm".',
    ),
]
Operator = Annotated[
    str | None,
    Option("--operator", envvar="ISOPROOF_OPERATOR", metavar="NAME", help="Your name, for the record."),
]
Witness = Annotated[str | None, Option("--witness", metavar="NAME", help="Who witnesses the test.")]
SpecimenCondition = Annotated[
    str | None, Option("--condition", metavar="TEXT", help="The specimen as received.")
]


Reason = Annotated[str, Option(metavar="TEXT", help="Why, for the record.")]
TestDate = Annotated[
    str | None, Option("--tested", metavar="DATE", help="The test's date, as in 2025-03-14.")
]
ImportRig = Annotated[
    str | None, Option("--rig", metavar="RIG", help="The machine that made the files, for its calibrations.")
]


def step_file(text: str) -> tuple[str, Path]:
    """Read --step ID=FILE."""
    step, _, path = text.partition("=")
    if not path:
        raise InputError(f"--step {text} lacks a step or a file. Write ID=FILE, as in --step shear=test.csv.")
    # A shell leaves the ~ after an equals sign as it is.
    return step.strip(), Path.home() / path[2:] if path.startswith("~/") else Path(path)
