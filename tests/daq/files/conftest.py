import numpy as np
import pytest

from daq.files.machine_file import MachineFile
from daq.files.reading import Reading


def joined(record):
    blocks = list(record.read())
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads a path, or text or bytes as a file. The record's `values` are its channels, whole."""
    scratch = tmp_path_factory.mktemp("read") / "record.dat"

    def read(content, **flags):
        if isinstance(content, str | bytes):
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
            content = scratch
        single = ("rate", "table", "decimal", "encoding")
        flags = {k: (v,) if isinstance(v, str) and k not in single else v for k, v in flags.items()}
        record = MachineFile(content, Reading(**flags)).record()
        record.values = joined(record)
        return record

    return read


@pytest.fixture(scope="session")
def loop():
    """Three elliptical cycles of 100 samples: time, displacement and force, rounded as a logger would."""
    time = np.arange(301) / 50
    return np.round([time, 100 * np.sin(np.pi * time), 1500 * np.sin(np.pi * time + 0.3)], 4)


@pytest.fixture(scope="session")
def lines(loop):
    """The loop as lines of CSV, without a heading."""
    return [",".join(f"{value:.4f}" for value in row) for row in loop.T]


@pytest.fixture(scope="session")
def is_loop(loop):
    def check(record, timed=True):
        names = ["time", "shear_displacement", "shear_force"]
        for name, expected in list(zip(names, loop, strict=True))[not timed :]:
            np.testing.assert_allclose(record.values[name], expected, atol=1e-6)
        return True

    return check
