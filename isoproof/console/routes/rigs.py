"""Rigs: their calibrations, live readings, and clearing a latched fault."""

from datetime import UTC, datetime
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, Response
from pydantic import JsonValue

import fixtures
from daq.sequencer.safety.interlock import latched_fault
from daq.store import Store, read_file
from isoproof.console import lookup
from isoproof.console.dependencies import (
    Approver,
    Body,
    BodyWithName,
    BodyWithReason,
    ConsoleDep,
    Operator,
    required_name,
)
from isoproof.console.rendering import page
from isoproof.console.routes.editing import AUDITED
from isoproof.console.views.forms import FormBuilder
from isoproof.operations.configuration.calibrations import certificate_files, enter_calibration
from isoproof.operations.configuration.file_checks import load_any_rig
from isoproof.operations.configuration.lab_files import revision_of
from isoproof.operations.testing.rig_checks import check_json, check_rig, clear_fault
from isoproof.operations.testing.run_control import running_tests
from lab_config.calibration import Calibration
from lab_config.errors import InputError
from lab_config.loading import read_toml
from lab_config.rig import Rig, RigDescription

router = APIRouter()

_READING_TIME = 0.5  # s
_OF_THE_CERTIFICATE = ("certificate", "calibrated", "due")


class RigCheckBody(Body):
    """The rig whose sensors are to be read."""

    rig: str | None = None  # with none, the simulator


class NewCalibration(BodyWithName):
    """A sensor's new calibration."""

    revision: str  # of the rig's file
    calibration: dict[str, JsonValue]
    upload: str | None = None  # the calibration laboratory's certificate


@router.get("/rigs")
def rigs_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Rigs and calibrations”."""
    examples = {
        path.stem: read_toml(path)["name"] for path in sorted((fixtures.FOLDER / "rigs").glob("*.toml"))
    }
    return page(request, "rigs", rigs=list_rigs(console), examples=examples)


@router.get("/rigs/{rig}/sensors/{sensor}")
def calibration_page(request: Request, console: ConsoleDep, rig: str, sensor: str) -> HTMLResponse:
    """The page with a sensor's calibrations, and the form for a new one."""
    path = lookup.lab_file(console.lab, "rigs", rig)
    revision, loaded = revision_of(path), load_any_rig(path)
    if sensor not in loaded.sensors:
        raise HTTPException(404, f"{loaded.name} has no sensor '{sensor}'.")
    own, present = loaded.sensors[sensor], read_toml(path)["sensors"][sensor]["calibration"]
    # A new certificate has its own number and dates, so those boxes start empty.
    carried = {name: value for name, value in present.items() if name not in _OF_THE_CERTIFICATE}
    form = FormBuilder().section(Calibration, carried)
    form.fields.sort(key=lambda one: (one.key[0] not in _OF_THE_CERTIFICATE, not one.required))
    history = sorted((own.calibration, *own.past_calibrations), key=lambda one: one.calibrated, reverse=True)
    with console.lab.open() as store:
        files = certificate_files(store, rig)
    values = {"form": form, "history": history, "files": files, "revision": revision}
    return page(request, "calibration", name=rig, rig=loaded, sensor=sensor, **values)


@router.post("/api/rigs/{rig}/sensors/{sensor}/calibrations", status_code=201)
def add_calibration(
    console: ConsoleDep, person: Approver, rig: str, sensor: str, given: NewCalibration
) -> dict[str, Any]:
    """Save a sensor's new calibration. The earlier one stays in the rig's history."""
    path, by = lookup.lab_file(console.lab, "rigs", rig), required_name(person, given.by, AUDITED)
    with (
        console.launcher.start_lock,
        console.uploads.use_once([given.upload] if given.upload else []) as files,
    ):
        enter_calibration(
            console.lab, path, given.revision, sensor, given.calibration, next(iter(files), None), by
        )
    return {"revision": revision_of(path)}


@router.get("/api/rigs/{rig}/certificates/{sha256}")
def read_certificate(console: ConsoleDep, rig: str, sha256: str) -> Response:
    """Download a calibration certificate that was attached to a rig."""
    with console.lab.open() as store:
        suffix = dict(certificate_files(store, rig).values()).get(sha256)
        if suffix is None:
            raise HTTPException(404, "The rig has no such calibration certificate.")
        data = b"".join(read_file(store, sha256))
    name = {"Content-Disposition": f'attachment; filename="calibration-{sha256[:8]}.{suffix}"'}
    return Response(data, headers=name, media_type="application/octet-stream")


@router.get("/api/rigs")
def list_rigs(console: ConsoleDep) -> list[dict[str, Any]]:
    """Each rig with its sensors and any fault, or with the reason why it cannot be read."""
    running = running_tests(console.lab)
    with console.lab.open() as store:
        return [
            {"rig": name, "error": str(rig)}
            if isinstance(rig, InputError)
            else {"rig": name, "error": None} | _rig_json(store, rig, running)
            for name, rig in lookup.rigs(console.lab).items()
        ]


def fault_of(store: Store, rig: RigDescription, running: list[str]) -> str | None:
    """The rig's latched fault, if it has one."""
    if not isinstance(rig, Rig):
        return None
    # A rig that a test holds reads as one whose test broke off, unless that test is named.
    faults = [latched_fault(store, rig, run) for run in running or [""]]
    return faults[0] if all(faults) else None


def _rig_json(store: Store, rig: RigDescription, running: list[str]) -> dict[str, Any]:
    today = datetime.now(UTC).date()
    sensors = [
        {"sensor": name, "measures": one.measures, "days_left": (one.calibration.due - today).days}
        | {"in_date": one.calibration.in_date(today)}
        | one.calibration.model_dump(mode="json", include={"certificate", "calibrated", "due"})
        for name, one in rig.sensors.items()
    ]
    kind = {"listen_only": rig.controller is None, "connected": bool(rig.instruments)}
    return {"name": rig.name, **kind, "fault": fault_of(store, rig, running), "sensors": sensors}


@router.post("/api/rig-check")
def check(console: ConsoleDep, _: Operator, checked: RigCheckBody) -> dict[str, Any]:
    """Read a rig's sensors for a moment, and report their state. It moves nothing."""
    path = None if checked.rig is None else lookup.lab_file(console.lab, "rigs", checked.rig)
    with console.launcher.start_lock:
        return check_json(check_rig(console.lab, path, _READING_TIME))


@router.post("/api/rigs/{rig}/clear-fault")
def clear(console: ConsoleDep, person: Operator, rig: str, given: BodyWithReason) -> dict[str, str]:
    """Clear a latched fault. It moves nothing, since Stop could not reach a move outside a test."""
    path = lookup.lab_file(console.lab, "rigs", rig)
    with console.launcher.start_lock:
        return {"done": clear_fault(console.lab, path, given.reason, person.name(given.by))}
