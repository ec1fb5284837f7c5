"""The command that takes in a test recorded elsewhere: import."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from isoproof.cli import options, reading_flags
from isoproof.cli.options import DEFAULT_LAB, EXIT_CODES, AsJson, LabFolder
from isoproof.cli.output import print_json, remark, say, warn
from isoproof.lab import Lab
from lab_config.errors import InputError

if TYPE_CHECKING:
    from isoproof.operations.records.import_runs import ImportRequest


def register(app: typer.Typer) -> None:
    app.command("import")(import_)


def import_(
    context: typer.Context,
    project: Annotated[str, Argument(metavar="PROJECT", help="A project, or a .isoproof bundle on its own.")],
    procedure: Annotated[str | None, Option(metavar="NAME", help=options.PROCEDURE_HELP)] = None,
    serial: Annotated[str | None, Option(metavar="S", help="The bearing's serial number.")] = None,
    step: Annotated[
        list[str] | None, Option(metavar="ID=FILE", help="A step's file. Repeat for more.")
    ] = None,
    sequence: Annotated[list[Path] | None, Option(metavar="FILE", help="A file to split into steps.")] = None,
    folder: Annotated[Path | None, Option(metavar="DIR", help="Files named by serial and step.")] = None,
    declare: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help='What the file lacks, as in temperature="21 degC".'),
    ] = None,
    observe: options.Observations = None,
    tested: options.TestDate = None,
    rig: options.ImportRig = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the run and its verdict; store nothing.")
    ] = False,
    displacement: reading_flags.Displacement = None,
    force: reading_flags.Force = None,
    time: reading_flags.Time = None,
    rate: reading_flags.Rate = None,
    vertical_force: reading_flags.VerticalForce = None,
    vertical_displacement: reading_flags.VerticalDisplacement = None,
    temperature: reading_flags.Temperature = None,
    flip: reading_flags.Flip = None,
    table: reading_flags.TableName = None,
    decimal: reading_flags.Decimal = None,
    encoding: reading_flags.Encoding = None,
    profile: reading_flags.Profile = None,
    bearing: options.BearingId = None,
    second_serial: options.SecondSerial = None,
    operator: options.Operator = None,
    witness: options.Witness = None,
    condition: options.SpecimenCondition = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Store and judge a test that was recorded elsewhere."""
    from daq.files.formats.registry import SUFFIXES
    from daq.importing.declarations import parse_test_date
    from isoproof.operations.records.import_runs import ImportRequest

    if project.lower().endswith(".isoproof"):
        if procedure or serial or step or sequence or folder or declare or observe or rig or dry_run:
            raise InputError("A bundle is imported as it is. Give only its path and --lab.")
        _import_bundle(Lab(lab), Path(project), as_json)
    if project.lower().endswith(SUFFIXES):
        raise InputError(
            f"{project} is a data file, and the project must come first. "
            "Write: isoproof import PROJECT --procedure NAME --serial S --step shear=FILE"
        )
    if procedure is None:
        raise InputError("Name the procedure that was followed, as in --procedure aashto-production.")
    files = [*map(options.step_file, step or []), *((None, path) for path in sequence or [])]
    stated = reading_flags.reading_of(context.params, Lab(lab))
    request = ImportRequest(
        project=project,
        procedure=procedure,
        serial=serial,
        files=files,
        folder=folder,
        reading=stated,
        declarations=declare or (),
        observations=observe or (),
        bearing=bearing,
        second_serial=second_serial,
        operator=operator,
        witness=witness,
        condition=condition,
        tested=parse_test_date(tested) if tested else None,
        rig=rig,
    )
    _import_files(Lab(lab), request, as_json, dry_run)


def _import_bundle(lab: Lab, path: Path, as_json: bool) -> None:
    from isoproof.cli.display.run_results import finish
    from isoproof.operations.records.import_runs import import_bundle

    outcome, added = import_bundle(lab, path)
    if not added:
        say(f"Run {outcome.run.id} was in {lab.folder} already, so nothing was added.", stderr=as_json)
    finish(outcome, as_json, {"added": added}, lab.folder)


def _import_files(lab: Lab, request: "ImportRequest", as_json: bool, dry_run: bool) -> None:
    from isoproof.cli.display.file_results import print_parts
    from isoproof.cli.display.run_results import outcome_json, print_run, print_verdict
    from isoproof.operations.records.import_runs import import_files, preview_import

    with reading_flags.reading_progress() as progress:
        runs = list((preview_import if dry_run else import_files)(lab, request, progress))
    for run in runs:
        for warning in run.outcome.warnings:
            warn(warning, stderr=True)
        if run.existed:
            say(
                f"Run {run.outcome.run.id} has this data already, so there is no second run. "
                "To change it, give this id: `last` may be another run.",
                stderr=as_json,
            )
    if as_json:
        documents = [outcome_json(run.outcome) | {"parts": run.parts, "existed": run.existed} for run in runs]
        print_json(documents if request.serial is None else documents[0])
    else:
        print_parts([part for run in runs for part in run.parts])
        for outcome in (run.outcome for run in runs):
            if request.serial is not None:
                print_run(outcome)
            print_verdict(outcome, lab.folder, stored=not dry_run)
            if request.serial is None:
                for line in (*(f"Warning: {text}" for text in outcome.run.warnings), f"Run {outcome.run.id}"):
                    remark(f"  {line}")
    # A dry run exits 0 whatever the verdict, as programs written for release 1.0 expect.
    verdicts = {"pass"} if dry_run else {run.outcome.evaluation.verdict for run in runs}
    raise typer.Exit(next(EXIT_CODES[name] for name in ("fail", "incomplete", "pass") if name in verdicts))
