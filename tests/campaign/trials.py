"""One seeded test with a fault at a random moment."""

import random
import signal
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import fixtures
from daq.sequencer.live.listener import RunControl, RunListener
from isoproof.lab import Lab
from isoproof.operations.records.finalize import review
from isoproof.operations.run_queries import find_runs
from lab_config.errors import InputError
from tests.campaign.processes import ForkedCommand
from tests.campaign.storage import blocked_storage
from tests.machines import run, short_setup, simulating, wait_for, write_procedure, write_rig

LINE = ("drop", "late", "cut", "garble", "exception")
DEVICE = ("overrun", "overload", "frozen", "halt")
HOST = ("full disk", "Ctrl-C", "SIGTERM", "kill")
STORAGE = ("locked database", "hung disk")
LEFTOVER, COLLAPSE = "leftover state", "fault in a collapse"
KINDS = (*LINE, *DEVICE, *HOST, *STORAGE, LEFTOVER, COLLAPSE)

PROCEDURES = (("hold", "shear"), ("compression", "shear"), ("wind", "shear"))
LAYOUTS = {
    "DAQ970A, RMC": {},
    "T7, RMC": {"digitiser": "labjack-t7"},
    "DAQ970A, TLB, RMC": {"others": {"vertical_force": "laumas-tlb"}},
    "DAQ970A, 33500B": {"controller": "keysight-33500b"},
    "T7 with bridges, RMC": {"digitiser": "labjack-t7", "bridges": True},
    "NI with bridges, RMC": {"digitiser": "ni-daqmx", "bridges": True},
}
_SPEED = 30.0  # of a machine whose test runs in another process
_TIMEOUT = 0.3  # s


@dataclass(frozen=True)
class Trial:
    seed: int
    kind: str
    steps: tuple
    layout: str

    @classmethod
    def of(cls, seed):
        draw, kind = random.Random(seed), KINDS[seed % len(KINDS)]
        # Polled instruments and the 33500B go by the host's clock, which another process cannot speed up.
        layouts = list(LAYOUTS)[: 2 if kind in HOST else None]
        layout = draw.choice(layouts if kind == LEFTOVER else layouts + layouts[:1] * len(layouts))
        return cls(seed, kind, draw.choice(PROCEDURES[:2] if "33500B" in layout else PROCEDURES), layout)


class Statement(NamedTuple):
    """Something that the operator was told, and the truth about the machine at that moment."""

    text: str
    holding: dict
    state: dict
    commands: int

    @classmethod
    def about(cls, machine, text):
        return cls(text, machine.holding, machine.state, len(machine.commands))


class Operator(RunListener):
    def __init__(self, machine):
        self._machine, self.told = machine, []

    def notice(self, text):
        self.told.append(Statement.about(self._machine, text))


@dataclass
class Aftermath:
    lab: Lab
    outcome: object  # None where the test was refused before it began
    commands: list
    at_rest: bool
    state: dict
    struck: bool
    told: list
    fired: list = field(default_factory=list)  # the simulator's faults
    harmless: bool = False  # a test that was begun must pass all the same
    waited: bool = False  # the machine stood under load while storage was blocked

    @property
    def said(self):
        return " ".join(statement.text for statement in self.told)


@cache
def setup_of(steps):
    return short_setup(*steps)


@contextmanager
def _machine_for(steps, layout, timeout=2.0, **options):
    with simulating(setup_of(steps), LAYOUTS[layout], timeout, **options) as machine:
        machine.clock.stream_block = 0.3
        yield machine


class _Control(RunControl):
    """A test takes a signal for a request to stop, and returns. But that was meant for the campaign."""

    signalled = False

    def stop(self, reason=None):
        self.signalled |= reason is not None
        super().stop(reason)


def _run_here(lab, setup, machine, control=None):
    control, operator, outcome = control or _Control(), Operator(machine), None
    try:
        outcome = run(lab, setup, machine, operator, control)
    except InputError as refusal:
        operator.notice(str(refusal))
    if control.signalled:
        raise KeyboardInterrupt(control.stop_reason)
    at_rest, fired = _comes_to_rest(machine), machine.fired
    return Aftermath(
        lab, outcome, machine.commands, at_rest, machine.state, bool(fired), operator.told, fired
    )


@cache
def undisturbed(steps, layout, defect=None):
    """The outcome with no fault, each motion command, and the moment of the end."""
    with (
        tempfile.TemporaryDirectory() as folder,
        _machine_for(steps, layout, defect=defect) as machine,
    ):
        after = _run_here(Lab(Path(folder)), setup_of(steps), machine)
        evaluation = after.outcome.evaluation
        assert evaluation.verdict == ("fail" if defect else "pass"), evaluation.reasons
        return after.outcome, after.commands, machine.clock.now()


def moment(draw, commands, end):
    """Half of all faults strike while the machine cycles, where most is at stake."""
    cycling = [command.time for command in commands if command.name == "cycle"]
    return draw.choice(cycling) + draw.uniform(0, 7) if draw.random() < 0.5 else draw.uniform(0, end)


def perform(trial, folder):
    draw, lab = random.Random(f"fault {trial.seed}"), Lab(folder / "lab")
    strikes = dict.fromkeys(HOST, _strike_host) | dict.fromkeys(STORAGE, _strike_storage)
    strikes |= {LEFTOVER: _leave_states, COLLAPSE: _strike_in_a_collapse}
    at = moment(draw, *undisturbed(trial.steps, trial.layout)[1:])
    return strikes.get(trial.kind, _strike_rig)(trial, lab, at, draw)


def _strike_rig(trial, lab, at, draw):
    with _machine_for(trial.steps, trial.layout, _TIMEOUT if trial.kind in LINE else 2.0) as machine:
        rig = machine.rig
        targets = {
            "overload": rig.sensors,
            "frozen": rig.sensors,
            "halt": ("shear", "vertical"),
            "overrun": [None],
        }
        target = draw.choice(list(targets.get(trial.kind, rig.instruments)))
        machine.inject(trial.kind, at, target, on_command=target == rig.controller and draw.random() < 0.6)
        return _run_here(lab, setup_of(trial.steps), machine)


def _leave_states(trial, lab, _, draw):
    """One state, of a digitiser as often as of the controller."""
    with _machine_for(trial.steps, trial.layout) as machine:
        instrument = draw.choice(sorted({name for name, _ in machine.leftovers}))
        machine.leave(*draw.choice([state for state in machine.leftovers if state[0] == instrument]))
        return replace(_run_here(lab, setup_of(trial.steps), machine), struck=True, harmless=True)


def _strike_in_a_collapse(trial, lab, _, draw):
    """The controller faults just before a defective bearing gives way, as it does, or in the safe stop."""
    defect = draw.choice(("rupture", "buckling"))
    halt = next(one.time for one in undisturbed(trial.steps, trial.layout, defect)[1] if one.name == "stop")
    at = halt + (draw.uniform(-0.4, 0) if draw.random() < 0.7 else draw.uniform(0, 4))
    with _machine_for(trial.steps, trial.layout, _TIMEOUT, defect=defect) as machine:
        kind = (
            draw.choice(("halt", "halt", "no transducer", "open loop", "drop"))
            if "RMC" in trial.layout
            else "halt"
        )
        if kind == "drop":  # the controller falls silent for some requests
            for _ in range(draw.randint(1, 12)):
                machine.inject(kind, at, machine.rig.controller)
        else:
            machine.inject(kind, at, draw.choice(("vertical", "vertical", "shear")))
        return _run_here(lab, setup_of(trial.steps), machine)


def _strike_storage(trial, lab, at, draw):
    """In two trials of three, the safe stop has to be made while nothing can be stored."""
    control, then, later = _Control(), draw.choice((None, "stop", "overload")), at + draw.uniform(0, 3)
    with (
        _machine_for(trial.steps, trial.layout) as machine,
        blocked_storage(trial.kind, lab, machine, at) as blockage,
    ):
        if then == "stop":
            machine.clock.alarms.append((later, control.stop))
        elif then:
            machine.inject(then, later)
        after = _run_here(lab, setup_of(trial.steps), machine, control)
    return replace(after, struck=blockage.struck, harmless=then is None, waited=blockage.waited_under_load)


def _strike_host(trial, lab, at, draw):
    with _machine_for(trial.steps, trial.layout, speed=_SPEED) as machine:
        folder = lab.folder.parent
        files = ("--procedure", write_procedure(folder / "short.toml", *trial.steps))
        files += ("--rig", write_rig(folder / "rig.toml", machine.rig))
        project = fixtures.PROJECTS / "lead-rubber.toml"
        with ForkedCommand(lab, "run", project, *files, "--serial", "P-001", "--json") as child:
            wait_for(lambda: machine.clock.now() > at or not child.running)
            struck = child.running
            if struck:
                _hit(child, trial.kind, machine, draw)
            said = child.finish(120)
        runs = find_runs(lab)
        outcome = review(lab, runs[0].id) if runs else None
        at_rest, told = _comes_to_rest(machine), [Statement.about(machine, said)]
        return Aftermath(lab, outcome, machine.commands, at_rest, machine.state, struck, told)


def _hit(child, kind, machine, draw):
    if kind == "full disk":
        import resource

        # From now on the system refuses each of its writes to a file.
        resource.prlimit(child.pid, resource.RLIMIT_FSIZE, (0, 0))
    elif kind == "kill":
        child.signal(signal.SIGKILL)
    else:
        number, count = signal.SIGINT if kind == "Ctrl-C" else signal.SIGTERM, len(machine.commands)
        child.signal(number)
        if draw.random() < 0.5:  # an impatient operator
            wait_for(lambda: len(machine.commands) > count or not child.running)
            child.signal(number)


def _comes_to_rest(machine):
    try:
        wait_for(lambda: machine.at_rest, patience=10)
    except AssertionError:
        return False
    return True
