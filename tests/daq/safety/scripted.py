"""A machine and a scanner that do as a test tells them, on a clock that only reading advances."""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np

from daq.conversion import Conversion, SensorSource
from daq.sequencer.live.listener import RunControl
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.frozen_sensors import FrozenWatch
from daq.sequencer.safety.monitor import Monitor
from tests.daq.safety.bench import block, rig, status

RIG = rig()
INTERVAL = 0.125


class Machine:
    """A controller and its clock.

    A command takes its planned time, and then the axis is where it was told.
    """

    def __init__(self, position=0.0, load=0.0, feedback=True):
        self.time, self.commands, self.feedback = 0.0, [], feedback
        self.state = {"shear": position, "vertical": load}
        self.stops_at = {}  # by axis, whatever it was told
        self.faults = {}
        self.on_command = lambda command: None
        self._moves = {}

    def now(self):
        return self.time

    def tick(self):
        self.time += INTERVAL

    def heartbeat(self):
        pass

    def halt(self, axis):
        self.commands.append(("halt", axis))
        self._moves.pop(axis, None)

    def move(self, position, velocity):
        self._begin(("move", position, velocity), "shear", abs(position - self.state["shear"]) / velocity)

    def ramp_force(self, axis, force, duration):
        self._begin(("ramp", force, duration), axis, duration)

    def _begin(self, command, axis, duration):
        self.commands.append(command)
        self._moves[axis] = self.time + duration, self.stops_at.get(axis, command[1])
        self.on_command(command)

    def status(self):
        for axis, (end, target) in list(self._moves.items()):
            if self.time >= end:
                self.state[axis] = target
                del self._moves[axis]
        known = {"shear": {"position": self.state["shear"]}, "vertical": {"force": self.state["vertical"]}}
        if not self.feedback:
            known = {axis: {"position": math.nan, "force": math.nan} for axis in known}
        return status(
            **{
                axis: values | {"done": axis not in self._moves, "fault": self.faults.get(axis)}
                for axis, values in known.items()
            }
        )


class Scanner:
    """Reads the machine, with a little noise.

    `readings` replaces a sensor's, and `errors` are raised in turn.
    """

    longest_look = math.inf
    scans = SimpleNamespace(handling=lambda: None)

    def __init__(self, machine):
        self.machine, self.intervals, self.interval, self.elapsed = machine, {}, INTERVAL, 0.0
        self.readings, self.errors, self.looks = {}, [], []

    @property
    def time(self):
        return self.machine.time

    def start(self, _):
        self.intervals, self.elapsed = {"daq": INTERVAL}, 0.0
        sources = {
            name: SensorSource(measures=one.measures, instrument="daq", scaling=one.calibration)
            for name, one in RIG.sensors.items()
        }
        return Conversion(sources=sources, starts={"daq": self.time}, longest_intervals={"daq": 1.0})

    def read(self, _, until=None):
        self.looks.append(until)
        if self.errors and (error := self.errors.pop(0)):
            raise error
        count = 1 if until is None else max(round((until - self.elapsed) / INTERVAL), 1)
        noise = 1e-6 * (self.time + INTERVAL * np.arange(count))
        true = {"lvdt": self.machine.state["shear"], "load_cell": self.machine.state["vertical"]}
        rows = {
            name: np.resize(self.readings.get(name, true.get(name, 0.0) + noise), count)
            for name in RIG.sensors
        }
        first = self.elapsed + INTERVAL
        self.elapsed += count * INTERVAL
        self.machine.time += count * INTERVAL
        return block(first, INTERVAL, **rows)

    def stop(self, name):
        del self.intervals[name]
        return block(lvdt=[])

    def silence(self, _):
        return None


def watching(machine, phase="test", unbroken=False, controlled=True, listener=None, recorder=None):
    """A monitor in the middle of a step. Every sensor has shown noise at rest."""
    axes, frozen = Axes(machine), FrozenWatch(RIG.sensors)
    axes.in_command = True
    for name in RIG.sensors:
        frozen.learn(name, np.arange(100.0))
    monitor = Monitor(
        Scanner(machine),
        axes if controlled else None,
        recorder or Mock(fault=None, late=False),
        frozen,
        listener or Mock(),
        RunControl(),
    )
    monitor.begin(phase, None, unbroken)
    return monitor
