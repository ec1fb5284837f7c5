"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_LAB = Path("lab")
EXIT_CODES = {"pass": 0, "fail": 1, "incomplete": 3}

LabFolder = Annotated[Path, Option("--lab", envvar="ISOPROOF_LAB", metavar="DIR", help="The lab's folder.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document, in kN, mm and s.")]
RunId = Annotated[str, Argument(metavar="RUN", help="A run's id, its last six letters, or 'last'.")]
ProjectFile = Annotated[
    str, Argument(metavar="PROJECT", help="A project file, or the name of one in the lab.")
]
ProcedureName = Annotated[str, Option("--procedure", metavar="NAME", help="A built-in procedure, or a file.")]
BearingId = Annotated[
    str | None, Option("--bearing", metavar="ID", help="The bearing type, if there are several.")
]
Serial = Annotated[str, Option("--serial", metavar="S", help="The bearing's serial number.")]
SecondSerial = Annotated[
    str | None, Option("--second-serial", metavar="S", help="The other bearing of a pair.")
]
Findings = Annotated[
    list[str] | None, Option("--observe", metavar="ID=pass|fail", help="A person's finding.")
]
Operator = Annotated[
    str | None, Option("--operator", envvar="ISOPROOF_OPERATOR", metavar="NAME", help="Who does this.")
]
Witness = Annotated[str | None, Option("--witness", metavar="NAME", help="Who witnesses the test.")]
SpecimenCondition = Annotated[
    str | None, Option("--condition", metavar="TEXT", help="The specimen as received.")
]
