"""Closed-form records of ISO type tests, and the set-up of one piece's run."""

import numpy as np

from acceptance.iso.pieces import for_tests
from acceptance.planning import make_plan
from acceptance.records import Setup
from lab_config.procedure import load_procedure
from tests.loops import compression_record, example_project, shear_record

ISO_TYPE = load_procedure("iso-type")
HOUR = 3600.0


def programme_of(name="iso-lrb", top=None, **tables):
    project = example_project(name, top, **tables)
    return project, make_plan(project, ISO_TYPE)


def piece(tests, programme=None, serial="T-1", origin="imported"):
    return Setup(serial, origin, *for_tests(*(programme or programme_of()), tests.split()))


def level_record(step, kd=1.0, qd=1.0, kv=1.0, temperature=23.0):
    """The fixture's lead-rubber bearing, times these factors. `kd` and `qd` may be lists, by cycle."""
    temperature = temperature if step.temperature is None else step.temperature
    if step.kind == "compression":
        record = compression_record(2200.0 * kv, step.vertical_force, temperature)
        swing = (step.high_force - step.vertical_force) / (0.3 * step.vertical_force)
        load = record["vertical_force"]
        load[100:-100] = step.vertical_force + swing * (load[100:-100] - step.vertical_force)
        offset = np.full(len(load), step.offset)
        return record | {"vertical_displacement": load / (2200.0 * kv), "shear_displacement": offset}

    def by_sample(factor):
        by_cycle = np.resize(factor, step.cycles)
        return np.append(by_cycle[0], np.repeat(by_cycle, 100))

    amplitudes, period = [step.amplitude] * step.cycles, 1 / step.frequency
    loop = (162.0 * by_sample(qd), 1.33 * by_sample(kd), step.amplitude / 20)
    return shear_record(amplitudes, *loop, period, step.vertical_force, temperature, per_cycle=100)


def push_record(path, force=lambda x: 1.33 * x, load=9600.0, shortening=None, noise=0.0):
    """At a constant speed through the displacements of `path`, 1 mm to a sample."""
    along = np.append(0, np.cumsum(np.abs(np.diff(path))))
    x = np.interp(np.arange(along[-1] + 1), along, path)
    record = {"time": np.arange(len(x)) / 2, "shear_displacement": x}
    record["shear_force"] = force(x) + np.random.default_rng(1).normal(0, noise, len(x))
    record |= {"vertical_force": np.full(len(x), load), "temperature": np.full(len(x), 23.0)}
    return record | ({"vertical_displacement": shortening(x)} if shortening else {})


def peaking(at):
    """A force that rises to its peak `at` a displacement, and falls as fast."""
    return lambda x: 1.33 * np.sign(x) * (at - np.abs(np.abs(x) - at))


def breaking(at):
    return lambda x: 1.33 * x * np.where(np.maximum.accumulate(np.abs(x)) > at, 0.1, 1.0)


def pull_record(knee=560.0, end=1800.0, breaks=False, offset=160.0, slack=0.0):
    """Bilinear: 275 kN/mm, then 13.75. It passes its first line by s at a pull of knee + 275·s/19."""
    pull = np.linspace(0.0, end, 900)
    stretch = pull / 275 + np.maximum(pull - knee, 0.0) * 19 / 275 + slack * np.minimum(pull / 5, 1.0)
    after = np.linspace(0.02, 1.0, 50)
    pull = np.append(pull, np.zeros(50) if breaks else end * (1 - after))
    stretch = np.append(stretch, stretch[-1] + (after if breaks else -after * end / 275))
    record = {"time": np.arange(950) / 3, "vertical_force": -pull, "vertical_displacement": -stretch}
    return record | {"shear_displacement": np.full(950, offset), "temperature": np.full(950, 23.0)}


def creep_record(step, a=0.001, b=0.25, hours=None, thickness=50.0, warming=0.0):
    """a·t^b from the first minute on. The room warms steadily by `warming`, and the rubber grows with it."""
    hours = np.append([0.0, 1 / 60], np.arange(1.0, 1001.0) if hours is None else hours)
    warmth = warming * hours / hours[-1]
    strain = a * np.maximum(hours, 1 / 60) ** b * (hours > 1 / 60) - 0.00058 * warmth
    record = {"time": hours * HOUR, "vertical_displacement": 0.7 + thickness * strain}
    return record | {"vertical_force": np.full(len(hours), step.vertical_force), "temperature": 23.0 + warmth}


def sound_records(setup):
    """For each step of a piece's run, a record that passes."""

    def record(step):
        if step.kind == "creep":
            return creep_record(step)
        if step.kind == "tension":
            return pull_record()
        if step.capacity:
            return push_record([0, step.amplitude, 0], load=step.vertical_force)
        return level_record(step)

    return {step.id: record(step) for step in setup.plan.steps}


DECLARED = {"conditioning": 12 * HOUR, "ageing": 21 * 24 * HOUR}
