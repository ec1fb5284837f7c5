"""The least that drives a simulator through its real drivers, without the sequencer."""

from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np

from acceptance.analysis import analyze
from acceptance.evaluation import AttemptSamples, evaluate
from acceptance.planning import make_plan
from acceptance.records import Attempt, Observation, Run, Setup
from drivers.registry import make_instruments
from drivers.simulated import SimulatedMachine
from drivers.simulated.lab_controller import cycling_of
from fixtures import PROJECTS
from lab_config.procedure.library import load_procedure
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

    def take(self, step):
        """Do a plan's step, and give the samples of each of its blocks."""
        self.lead.stop()
        if step.temperature is not None:
            self.machine.condition(step.temperature)
        self.machine.wait(step.rest + 2)
        self.scan(2.0)
        self.load(step.vertical_force)
        taken = []
        for cycles in step.blocks or [0]:
            self.lead.stop()
            self.machine.wait(step.block_rest if taken else 0)
            taken.append(self._block(step, cycles))
        self.controller.move(0.0, 20.0)
        self.finish()
        self.load(0.0)
        return taken

    def _block(self, step, cycles):
        sensors = [*LOOP, "vertical_lvdt_1", "vertical_lvdt_3", "thermometer"]
        axis, mode, centre, amplitude = cycling_of(step)
        if mode == "force" and cycles:
            self.controller.ramp_force(axis, centre, 1.0)
            self.finish()
        self.scan(min(100 * (step.frequency or 0.02), self.lead.max_rate(sensors)), sensors)
        if cycles:
            self.wait(0.1 / step.frequency)
            self.controller.cycle(axis, mode, centre, amplitude, step.frequency, cycles, step.waveform)
            self.finish()
            self.wait(0.1 / step.frequency)
        if step.kind == "shear-force" and step.hold:
            self.controller.ramp_force("shear", amplitude, 2.0)
            self.finish()
        self.wait(step.hold + 1 if step.hold else 0)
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
    with SimulatedMachine(bearing or example(), serial, **options) as machine:
        session = Session(machine)
        try:
            session.kit.connect()
            yield session
        finally:
            session.kit.close()


def planned(project, procedure, name=None):
    loaded = load_project(PROJECTS / f"{project}.toml")
    return loaded, make_plan(loaded, load_procedure(procedure), name)


def waited(step):
    given = {"rest": step.rest, "block_rest": step.block_rest, "conditioning": step.conditioning}
    return {name: value for name, value in (given | {"rotation": step.rotation}).items() if value}


def verdict(project, procedure, name=None, **options):
    """The evaluation of a whole procedure, done on a simulated bearing."""
    loaded, plan = planned(project, procedure, name)
    with running(loaded.bearings[plan.bearing], plan=plan, **options) as session:
        taken = [session.take(step) for step in plan.steps]
    now = datetime.now(UTC)
    attempts = tuple(
        Attempt(step.id, n, now, now, True, 0.0, waited(step), waited(step))
        for n, step in enumerate(plan.steps, 1)
    )
    setup = Setup("P-001", "simulated", loaded, plan, session.machine.rig)
    seen = tuple(Observation(inspection.id, True, now) for inspection in plan.inspections)
    samples = {
        n: AttemptSamples([lambda block=block: [block] for block in blocks], [])
        for n, blocks in enumerate(taken, 1)
    }
    return evaluate(
        Run("run", setup, "1", now, now, "complete", attempts=attempts, observations=seen), samples
    )
