"""Storing and reading 8 channels in blocks of 1,000 scans."""

import contextlib
import io
import itertools
import os

import numpy as np
from qcodes.dataset import (
    Measurement,
    initialise_or_create_database_at,
    load_by_id,
    load_or_create_experiment,
)

from daq.conversion import Conversion
from daq.store import Recorder, Store, read_raw, segments
from drivers.protocols import RawBlock
from tests.benchmarks.rows import Row, side_by_side
from tests.loops import example_setup

BLOCKS, SCANS = 2000, 1000
NAMES = tuple(f"channel_{number}" for number in range(8))
TIME = np.arange(SCANS) / 1000
VALUES = np.random.default_rng(0).normal(size=(len(NAMES), SCANS))
TOTAL = BLOCKS * VALUES.size


def measure(folder, short):
    paths, setup = (folder / f"{number}.db" for number in itertools.count()), example_setup()
    stored = {}

    def ours():
        with Store(next(paths), create=True) as store, Recorder.begin(store, setup) as recorder:
            recorder.begin_segment("test", Conversion(sources={}))
            for _ in range(BLOCKS):
                recorder.append(RawBlock(NAMES, TIME, np.zeros(len(NAMES)), VALUES))
            recorder.end("complete")
        stored["ours"] = (store.path, recorder.id)

    def qcodes():
        initialise_or_create_database_at(next(paths))
        measurement = Measurement(load_or_create_experiment("bench", "bearing"))
        measurement.write_period = 0.25
        # With time as a channel of its own, and not as each one's setpoint, it is stored only once.
        for name in ("time", *NAMES):
            measurement.register_custom_parameter(name, paramtype="array")
        with contextlib.redirect_stdout(io.StringIO()), measurement.run(in_memory_cache=False) as saver:
            for _ in range(BLOCKS):
                saver.add_result(("time", TIME), *zip(NAMES, VALUES, strict=True))
        stored["qcodes"] = saver.run_id

    def append():
        with next(paths).open("wb") as file:
            for _ in range(BLOCKS):
                file.write(TIME.data)
                file.write(VALUES.data)
                file.flush()
                os.fsync(file.fileno())

    def read_ours():
        path, run = stored["ours"]
        with Store(path) as store:
            assert sum(block.values.size for block in read_raw(store, segments(store, run)[0])) == TOTAL

    def read_qcodes():
        data = load_by_id(stored["qcodes"]).get_parameter_data()
        assert sum(data[name][name].size for name in NAMES) == TOTAL

    def rates(*times):
        return " against ".join(f"{TOTAL / time / 1e6:.1f}" for time in times) + " M values/s"

    mine, theirs, plain = side_by_side(ours, qcodes, append, rounds=3)
    yield Row("Store, durable and hashed, beside QCoDeS", rates(mine, theirs), theirs / mine, "×", at_least=3)
    yield Row("Store, beside a plain append with fsync", rates(mine, plain), plain / mine, "×", at_least=0.3)
    mine, theirs = side_by_side(read_ours, read_qcodes, rounds=3)
    yield Row("Read back, beside QCoDeS", rates(mine, theirs), theirs / mine, "×", at_least=3)
