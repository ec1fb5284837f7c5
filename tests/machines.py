"""Short tests on a simulator that the caller can reach into, and that outlives the run."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import tomli_w

from acceptance.planning import make_plan
from acceptance.records import Setup
from daq.sequencer.live.listener import RunListener
from drivers.registry import make_instruments
from drivers.simulated import Layout, SimulatedMachine
from isoproof.operations.testing.machines import Machine
from isoproof.operations.testing.run_test import Choices, run_on
from lab_config.procedure import load_procedure
from tests.loops import example_project

_LOADED = {"vertical_force": "1500 kN"}
STEPS = {
    "hold": {"kind": "hold", "vertical_force": "2000 kN", "hold": "5 s"},
    "shear": _LOADED
    | {"kind": "shear", "amplitude": "100 mm", "cycles": 3, "period": "2 s"}
    | {"checks": {"keff": {"design": "design.keff", "tolerance": 0.2}}},
    "wind": _LOADED
    | {"kind": "shear-force", "force_amplitude": "25 kN", "cycles": 2, "period": "2 s", "hold": "3 s"},
    "compression": _LOADED
    | {"kind": "compression", "low_force": "1050 kN", "high_force": "1950 kN", "cycles": 3, "period": "5 s"}
    | {"checks": {"kv": {"design": "design.kv", "tolerance": 0.3}}},
    "tension": {"kind": "tension", "vertical_force": "-200 kN", "hold": "10 s"},
    "creep": _LOADED | {"kind": "creep", "hold": "10 h", "log_interval": "10 min"},
}


def write_procedure(path, *names, **changed):
    """Of the STEPS named, and then of those given with changes, such as shear={"cycles": 1}."""
    steps = {name: STEPS[name] for name in names}
    steps |= {name: STEPS.get(name, STEPS["shear"]) | changes for name, changes in changed.items()}
    head = {"title": "Short test", "standard": "None", "design_load": "3000 kN"}  # which halves the ramps
    if not any(step.get("checks") for step in steps.values()):
        head["inspections"] = {"visual": {"title": "Visual inspection", "clause": "-"}}
    path.write_text(
        tomli_w.dumps(head | {"steps": {name: step | {"clause": "-"} for name, step in steps.items()}})
    )
    return path


def short_setup(*names, project=None, **changed):
    project = project or example_project()
    with tempfile.TemporaryDirectory() as folder:
        procedure = load_procedure(write_procedure(Path(folder) / "short.toml", *names, **changed))
    return Setup("P-001", "measured", project, make_plan(project, procedure, None, "the project"))


@contextmanager
def simulating(setup, layout=None, timeout=2.0, **options):
    with SimulatedMachine(
        setup.bearing,
        setup.serial,
        plan=setup.plan,
        layout=Layout(**layout or {}),
        timeout=timeout,
        **options,
    ) as machine:
        yield machine


def as_real(machine, rig=None):
    """As a lab's own rig: with its lock and its latch, and no one to answer prompts."""
    rig = rig or machine.rig
    return Machine(rig, make_instruments(rig, clock=machine.clock), machine.clock)


def run(lab, setup, machine, listener=None, control=None, rig=None, **choices):
    return run_on(
        lab, setup, as_real(machine, rig), Choices(certificates=False, **choices), listener, control
    )


def altered(rig, change):
    """`change` edits the rig file's tables."""
    tables = rig.model_dump(mode="json", exclude_none=True)
    change(tables)
    return type(rig).model_validate(tables)


def write_rig(path, rig):
    path.write_text(tomli_w.dumps(rig.model_dump(mode="json", exclude_none=True)))
    return path


def start_command(lab, *arguments):
    """The command line in a process of its own, with no terminal and no draft certificates."""
    lab.folder.mkdir(exist_ok=True)
    (lab.folder / "lab.toml").write_text('name = "Example laboratory"\ndrafts = []\n')
    command = [sys.executable, "-m", "isoproof", *map(str, arguments), "--lab", str(lab.folder)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes)


def wait_for(condition, patience=60.0):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "it never came"
        time.sleep(0.003)


def motions(machine):
    return [(command.axis, command.name) for command in machine.commands]


class When(RunListener):
    """Does something once, when a sample first meets a condition."""

    def __init__(self, action, phase="test", step=None, condition=lambda samples: True):
        self._action, self._phase, self._step, self._condition = action, phase, step, condition
        self.notices = []

    def samples(self, step, phase, samples):
        if self._action and phase == self._phase and self._step in (None, step) and self._condition(samples):
            action, self._action = self._action, None
            action()

    def notice(self, text):
        self.notices.append(text)


def off_centre(samples):
    return abs(samples["shear_displacement"][-1]) > 30
