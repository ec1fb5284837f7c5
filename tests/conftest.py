import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from isoproof.cli.main import main
from isoproof.lab import Lab

# The suite already uses every core, so NumPy's own threads would only spin, here and in each child process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # with Python's own 700, looking for garbage slows the collection of tests

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """Other people's measurements, which the project may read but not hold."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measured records in ../shared/data are absent")
    return folder


@pytest.fixture(scope="session")
def chromium():
    """Its path. Without one a browser test skips, but under CI it fails."""
    from tests.consoles import find_chromium

    if not (found := find_chromium()):
        words = "the browser tests need Chromium, on PATH or named by ISOPROOF_CHROMIUM"
        pytest.fail(words) if os.environ.get("CI") == "true" else pytest.skip(words)
    return found


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """An empty lab, which is also the command line's default."""
    monkeypatch.setenv("ISOPROOF_LAB", str(tmp_path / "lab"))
    return Lab(tmp_path / "lab")


@pytest.fixture
def store(lab):
    with lab.open(create=True) as opened:
        yield opened


@pytest.fixture
def isoproof(lab, capsys):
    """Runs the command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Result(exit.value.code, *capsys.readouterr())

    return call
