"""Bring tests that were recorded elsewhere into the lab: machines' files, and bundles."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any

from acceptance.iso.pieces import for_tests
from acceptance.records import Setup
from daq.bundle import check_bundle, open_bundle, take_run
from daq.files.machine_file import MachineFile
from daq.files.reading import Reading
from daq.importing.declarations import parse_declarations, require_used, witnessed_steps
from daq.importing.duplicates import warn_of_duplicates
from daq.importing.folders import bearing_files, files_by_serial, records_in
from daq.importing.gathering import GatheredImport, StepFile, gather
from daq.importing.recording import describe, record_import
from daq.judging import judge_pending, judge_run, rejudge_run
from daq.store import Store, copy_run, load_run
from isoproof.lab import Lab
from isoproof.operations.planning import checked_second_serial, clean_serial, prepare
from isoproof.operations.records.amend import trial_lab
from isoproof.operations.records.finalize import Outcome, finalize_all
from isoproof.operations.records.observations import parse_observations, record_observations
from isoproof.operations.records.repeated_imports import (
    amend_from_import,
    earlier_imports,
    is_same_test,
)
from lab_config.errors import InputError
from lab_config.project.serials import serial_key
from lab_config.rig import load_rig_description


@dataclass(frozen=True)
class ImportRequest:
    """The files to import, and all that a person states about them."""

    project: str | Path
    procedure: str | Path
    serial: str | None = None  # with none, the names in `folder` tell
    files: Sequence[StepFile] = ()
    folder: Path | None = None
    reading: Reading = field(default_factory=Reading)
    declarations: Sequence[str] = ()  # as in "temperature=21 degC"
    observations: Sequence[str] = ()  # as in "visual=pass"
    bearing: str | None = None
    second_serial: str | None = None
    operator: str | None = None
    witness: str | None = None
    condition: str | None = None
    tested: date | None = None
    readings: Mapping[Path, Reading] = field(default_factory=dict)  # for files with one of their own
    rig: str | Path | None = None
    # The declarations are a machine's for all its files, so these files need not use each of them.
    standing_declarations: bool = False


@dataclass(frozen=True)
class Imported:
    """One bearing's result of an import."""

    outcome: Outcome
    parts: list[dict[str, Any]]  # each one's step, file, rows, and what was read as what
    existed: bool = False  # the lab had this data for this bearing, so no new run was made


_HELD_ROWS = 3_000_000  # about 120 MB
_ONE_TRANSACTION_ROWS = 100_000  # storing and judging more would keep other writers waiting
FileProgress = Callable[[Path, float], None]


def _gathered(
    lab: Lab, request: ImportRequest, progress: FileProgress | None = None, skip: int = 0
) -> Iterator[GatheredImport]:
    """Each bearing's files, read and shared out among the steps, but for the first `skip` bearings'."""
    project, plan = prepare(lab, request.project, request.procedure, request.bearing)
    parse_observations(request.observations, plan)
    declared = parse_declarations(request.declarations, plan)
    rig = load_rig_description(lab.find("rigs", request.rig)) if request.rig else None
    second = checked_second_serial(
        request.second_serial, request.serial or "", project.bearings[plan.bearing]
    )

    def open_file(path: Path) -> MachineFile:
        reading = request.readings.get(path, request.reading)
        return MachineFile(path, reading, lambda share: progress(path, share) if progress else None)

    if request.serial is not None:
        bearings = {
            request.serial: _files(request) + (bearing_files(request.folder, plan) if request.folder else [])
        }
    elif request.folder and not request.files and not second:
        bearings = files_by_serial(request.folder, plan)
    else:
        raise InputError(
            "Give the bearing's serial number with --serial, or just --folder for many bearings."
        )
    for serial, files in islice(bearings.items(), skip, None):
        if not files:
            raise InputError(
                f"No file is given. Name one for each step, as in --step {plan.steps[-1].id}=FILE."
            )
        own_project, own_plan = project, plan
        if plan.tests:
            own_project, own_plan = for_tests(project, plan, [name for name, _ in files if name])
            # A file that is named for a whole test holds its steps in sequence.
            files = [
                (name if name in {step.id for step in plan.steps} else None, path) for name, path in files
            ]
        setup = Setup(
            serial=clean_serial(serial),
            origin="imported",
            project=own_project,
            plan=own_plan,
            rig=rig,
            operator=request.operator,
            witness=request.witness,
            condition=request.condition,
            second_serial=second,
            rig_named_on_import=bool(rig),
        )
        yield gather(setup, files, declared, open_file, tested=request.tested)


def _files(request: ImportRequest) -> list[StepFile]:
    return [
        (step, each)
        for step, path in request.files
        for each in (records_in(path) if path.is_dir() else [path])
    ]


def preview_import(lab: Lab, request: ImportRequest, progress: FileProgress | None = None) -> list[Imported]:
    """Each run as the import would make or amend it, verdict included. Nothing is stored."""
    previews = []
    with lab.for_reading() as readable:
        for gathered in _gathered(lab, request, progress):
            with trial_lab() as scratch, scratch.open(create=True) as copy:
                if readable.database.exists():
                    with readable.open() as store, store.snapshot():
                        for run in earlier_imports(store, gathered.setup):
                            copy_run(store, copy, run.id)
                run_id, existed, _ = _store(scratch, copy, gathered, request)
                outcome = Outcome(*judge_run(copy, run_id))
                previews.append(Imported(outcome, [describe(part) for part in gathered.parts], existed))
    return previews


def import_files(
    lab: Lab, request: ImportRequest, progress: FileProgress | None = None
) -> Iterator[Imported]:
    """One run a bearing. Every file is read before the first is stored, so a bad one changes nothing."""
    stored, warned = store_files(lab, request, progress)
    # Drafts come last, so that the lot is judged once, and each of them tells how it stands in the end.
    for outcome in _finalize(lab, list(stored), warned):
        yield Imported(outcome, *stored[outcome.run.id])


def store_files(
    lab: Lab, request: ImportRequest, progress: FileProgress | None = None
) -> tuple[dict[str, tuple[list[dict[str, Any]], bool]], list[str]]:
    """Store and judge, and write no drafts.

    Returns each run's parts and whether it existed, and the other runs that now warn of duplicate data.
    """
    held: list[GatheredImport] = []
    rows = count = 0
    for gathered in _gathered(lab, request, progress):
        if request.serial is None or not lab.database.exists():
            _require_used(gathered, request)
        rows, count = rows + _rows(gathered), count + 1
        if rows < _HELD_ROWS or not held:  # the rest of a large lot is read a second time
            held.append(gathered)
    rest = _gathered(lab, request, progress, len(held)) if len(held) < count else ()
    stored, warned = {}, []
    with lab.open(create=True) as store:
        judge_pending(store)
        for gathered in chain(held, rest):
            run, existed, twins = _store(lab, store, gathered, request)
            stored[run] = [describe(part) for part in gathered.parts], existed
            warned += twins
    return stored, warned


def import_bundle(lab: Lab, path: Path) -> tuple[Outcome, bool]:
    """The run, and whether the bundle held anything that the lab lacked."""
    with open_bundle(path) as (copy, run), copy.open() as source:
        confirmed = check_bundle(source, run, path)
        with lab.open(create=True) as store:
            added = take_run(source, store, run)
            judge_pending(store)
            if added and not confirmed:
                # An earlier method's verdict cannot be checked, so it counts here only if today's agrees.
                rejudge_run(store, run)
            warned = _judge(store, run)
    return next(_finalize(lab, [run], warned)), added


def _store(
    lab: Lab, store: Store, gathered: GatheredImport, request: ImportRequest
) -> tuple[str, bool, list[str]]:
    """Store and judge one bearing's files.

    Returns the run, whether the lab had it already, and the other runs that now warn of duplicate data.
    """
    setup = gathered.setup
    observations = parse_observations(request.observations, setup.plan)
    # Two processes that import one file at once must not both find that it is new.
    with store.lock(f"import-{zlib.crc32(serial_key(setup.serial).encode()) % 64}"):
        same = next(
            (run for run in earlier_imports(store, setup) if is_same_test(store, run.id, gathered)), None
        )
        if same is None:
            _require_used(gathered, request)
            with store.transaction() if _rows(gathered) < _ONE_TRANSACTION_ROWS else nullcontext():
                run_id = record_import(store, gathered, request.tested)
                record_observations(store, run_id, observations, by=request.operator)
                return run_id, False, _judge(store, run_id)
    run = load_run(store, same.id)
    amend_from_import(lab, store, run, gathered, request.tested)
    known = {(one.id, one.finding) for one in run.observations}
    new = {name: found for name, found in observations.items() if (name, found) not in known}
    record_observations(store, run.id, new, by=request.operator)
    return run.id, True, []


def _rows(gathered: GatheredImport) -> int:
    return sum(part.stop - part.start for part in gathered.parts)


def _require_used(gathered: GatheredImport, request: ImportRequest) -> None:
    if request.standing_declarations:
        return
    recorded = gathered.recorded
    recorded |= {step: {} for step in witnessed_steps(gathered.declarations, gathered.setup.plan, recorded)}
    require_used(
        gathered.declarations, gathered.setup, recorded, [(part.step, part.read) for part in gathered.parts]
    )


def _judge(store: Store, run_id: str) -> list[str]:
    """Commits the verdict. Returns the other runs that now have a warning of duplicate data."""
    run, evaluation = judge_run(store, run_id)
    return warn_of_duplicates(store, run, evaluation) if run.real and run.voided is None else []


def _finalize(lab: Lab, runs: list[str], warned: list[str]) -> Iterator[Outcome]:
    # The other runs' draft certificates were written without the warning.
    others = sorted(set(warned).difference(runs))
    return islice(finalize_all(lab, [*others, *runs]), len(others), None)
