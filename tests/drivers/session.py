"""The least that drives a virtual machine through its real drivers, without the sequencer."""

from contextlib import contextmanager

import numpy as np

from acceptance.analysis import analyze
from drivers.registry import make_instruments
from drivers.simulated import VirtualMachine
from fixtures import PROJECTS
from lab_config.project import load_project

LOOP = ["shear_lvdt", "shear_cell", "vertical_cell"]


def example(project="lead-rubber", name=None):
    loaded = load_project(PROJECTS / f"{project}.toml")
    return loaded.bearings[loaded.choose_bearing(name)]


def cycles_of(samples, slider=False):
    return analyze(lambda: iter([samples]), slider).cycles


class Session:
    def __init__(self, machine):
        self.machine = machine
        self.kit = make_instruments(machine.rig, clock=machine.clock)
        self.lead, self.controller = self.kit.digitisers[self.kit.lead], self.kit.controller
        self.blocks = []

    def scan(self, rate=100.0, sensors=LOOP):
        self.lead.stop()
        self.blocks, self.time = [], 0.0
        return self.lead.start(sensors, rate)

    def read(self, until=None):
        block = self.lead.read(until)
        if len(block.time):
            self.blocks.append(block)
            self.time = block.time[-1]
        return block

    def finish(self):
        while True:
            self.read()
            if all(axis.done for axis in self.controller.status().values()):
                return

    def wait(self, duration):
        until = self.time + duration
        while self.time < until - 1e-6:
            self.read(until)

    def load(self, force, duration=2.0):
        self.controller.ramp_force("vertical", force, duration)
        self.finish()

    def shear(self, amplitude, frequency, cycles, waveform="sine"):
        """Scan afresh through so many cycles, and give the samples."""
        self.scan(min(200 * frequency, self.lead.max_rate(LOOP)))
        self.wait(0.1 / frequency)
        self.controller.cycle("shear", "position", 0.0, amplitude, frequency, cycles, waveform)
        self.finish()
        self.wait(0.1 / frequency)
        return self.samples()

    def samples(self):
        """Calibrated and de-skewed, by measurand; several sensors of one are averaged."""
        time = np.concatenate([block.time for block in self.blocks])
        raw = np.hstack([block.values for block in self.blocks])
        found = {}
        for name, skew, row in zip(self.blocks[0].sensors, self.blocks[0].skew, raw, strict=True):
            sensor = self.machine.rig.sensors[name]
            value = np.interp(time, time + skew, sensor.calibration.apply(row))
            found.setdefault(sensor.measures, []).append(value)
        return {"time": time} | {name: np.mean(rows, axis=0) for name, rows in found.items()}


@contextmanager
def running(bearing=None, serial="P-001", **options):
    with VirtualMachine(bearing or example(), serial, **options) as machine:
        session = Session(machine)
        try:
            session.kit.connect()
            yield session
        finally:
            session.kit.close()
