"""Test a sound bearing and a defective one on the virtual machine."""

from typing import NamedTuple

import fixtures
from acceptance.results import Status
from daq.sequencer.attendant import Attendant
from isoproof.lab import Lab
from isoproof.operations.concluding import Outcome
from isoproof.operations.machines import Simulation
from isoproof.operations.running import RunRequest, run_test


class Specimen(NamedTuple):
    serial: str
    words: str
    defect: str | None
    deserves: Status


SPECIMENS = (
    Specimen("DEMO-SOUND", "A sound lead-rubber bearing", None, "pass"),
    Specimen("DEMO-WEAK", "One whose lead core dissipates too little", "weak-damping", "fail"),
)


def demonstrate(lab: Lab, specimen: Specimen, attendant: Attendant | None = None) -> Outcome:
    """With the project that ships, since the lab's copy may have been edited."""
    project = fixtures.PROJECTS / "lead-rubber.toml"
    simulation = Simulation(defect=specimen.defect)
    return run_test(
        lab, RunRequest(project, "aashto-production", specimen.serial, simulation=simulation), attendant
    )
