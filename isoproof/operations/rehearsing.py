"""A whole type programme on the virtual machine: one run, and one new piece, for each test."""

from dataclasses import dataclass, replace

from acceptance.iso.results import Programme
from daq.sequencer.attendant import Attendant, Control
from isoproof.lab import Lab
from isoproof.operations.concluding import Outcome
from isoproof.operations.planning import clean_serial, prepare
from isoproof.operations.programmes import evaluate_programme
from isoproof.operations.running import RunRequest, run_test
from lab_config.errors import InputError


@dataclass(frozen=True)
class Rehearsal:
    programme: Programme  # judged on these runs alone
    outcomes: tuple[Outcome, ...]
    finished: bool  # it was not stopped


def is_rehearsal(lab: Lab, request: RunRequest) -> bool:
    if request.simulation is None or request.only:
        return False
    return bool(prepare(lab, request.project, request.procedure, request.bearing)[1].tests)


def rehearse(
    lab: Lab, request: RunRequest, attendant: Attendant | None = None, control: Control | None = None
) -> Rehearsal:
    """The first piece has the serial number that is given, and the others that with "-2", "-3" and so on."""
    if request.until:
        raise InputError("--until ends one piece's run. Name that piece's tests with --only.")
    project, plan = prepare(lab, request.project, request.procedure, request.bearing)
    due = evaluate_programme(lab, project, plan, "simulated", only=()).tests
    tests = [one.test.id for one in due if one.progress == "not-run"]
    requests = [
        replace(
            request,
            only=[test],
            serial=_numbered(request.serial, number),
            second_serial=request.second_serial and _numbered(request.second_serial, number),
        )
        for number, test in enumerate(tests, 1)
    ]
    control, outcomes = control or Control(), []
    for each in requests:
        outcomes.append(run_test(lab, each, attendant, control))
        if control.stop_reason or control.ending:
            break
    programme = evaluate_programme(lab, project, plan, "simulated", [one.run.id for one in outcomes])
    return Rehearsal(programme, tuple(outcomes), not (control.stop_reason or control.ending))


def _numbered(serial: str, number: int) -> str:
    return clean_serial(clean_serial(serial) + f"-{number}" * (number > 1))
