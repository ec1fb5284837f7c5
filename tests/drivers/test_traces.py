"""A trace of real bytes becomes a regression test: put the file in tests/drivers/traces."""

import json
import socket
from pathlib import Path

import pytest

from drivers.digitisers import laumas
from drivers.traces.replay import replay_trace
from tests.machines import run, short_setup, simulating

SETUP = short_setup(shear={"cycles": 1, "vertical_force": "300 kN"})
MIXED = {"others": {"vertical_force": "laumas-tlb", "temperature": "scpi"}, "controller": "keysight-33500b"}


def recorded(lab, path, layout=None, fault=None):
    with simulating(SETUP, layout, timeout=0.5 if fault else 5.0) as machine:
        if fault:
            machine.inject(fault, at=5.0)
        run(lab, SETUP, machine, trace=path)
    return path


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "traces").glob("*.jsonl")), ids=lambda path: path.stem
)
def test_each_kept_trace_replays(path):
    result = replay_trace(path)
    assert result.difference is None and result.calls


@pytest.mark.parametrize(
    ("layout", "fault"),
    [
        (None, "cut"),
        (MIXED, None),
        ({"digitiser": "labjack-t7", "bridges": True}, "drop"),
        ({"digitiser": "ni-daqmx"}, "exception"),
    ],
)
def test_a_whole_test_replays_with_its_faults_and_with_no_connection(
    lab, tmp_path, monkeypatch, layout, fault
):
    if layout == {"digitiser": "ni-daqmx"}:
        pytest.importorskip("nidaqmx")
    path = recorded(lab, tmp_path / "trace.jsonl", layout, fault)
    monkeypatch.setattr(socket, "socket", None)
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    result = replay_trace(path)
    assert (result.difference, result.calls) == (None, sum("call" in line for line in lines))
    assert any("error" in line for line in lines) == bool(fault)


def test_a_driver_that_sends_or_reads_otherwise_is_caught(lab, tmp_path, monkeypatch, isoproof):
    path = recorded(lab, tmp_path / "trace.jsonl", {"others": {"vertical_force": "laumas-tlb"}})
    with monkeypatch.context() as changed:
        changed.setattr("drivers.digitisers.daq970a._FORMAT", ("TIME OFF",))
        result = isoproof("replay-trace", path)
        assert result.code == 1 and "FORM:READ:TIME OFF" in " ".join(result.out.split())
    monkeypatch.setattr(laumas, "_DECIMALS", (2,) * 19)
    assert "read of tlb_vertical_cell: it gave" in replay_trace(path).difference


def test_a_trace_replaces_no_file_and_one_that_breaks_off_still_replays(tmp_path, isoproof):
    path = tmp_path / "trace.jsonl"
    assert isoproof("check-rig", "--simulate", "--seconds", 0.2, "--trace", path).code == 0
    text = path.read_text()
    assert '"sent": "*IDN?\\n"' in text
    assert isoproof("check-rig", "--simulate", "--trace", path).code == 2 and path.read_text() == text
    path.write_text(text[: text.index('"call": "stop"')])
    assert isoproof("replay-trace", path, "--json").json["calls"] >= 4
    path.write_text("time,force\n")
    assert "is not a trace" in isoproof("replay-trace", path).err


def test_a_driver_whose_bytes_are_not_in_the_trace_is_never_called(tmp_path, isoproof):
    path = tmp_path / "trace.jsonl"
    isoproof("check-rig", "--simulate", "--seconds", 0.2, "--trace", path)
    path.write_text(path.read_text().replace("delta-rmc", "another-packages"))
    result = replay_trace(path)
    assert (result.skipped, result.difference) == (("rmc",), None)
