"""The NI-DAQmx driver through NI's own package, against a simulated device on loopback."""

import sys

import numpy as np
import pytest

from drivers.digitisers.ni_channels import NiInput
from drivers.digitisers.ni_daqmx import NiDaqmx, _Thinning
from drivers.protocols import InstrumentError
from drivers.simulated import Layout
from tests.drivers.scripted import make
from tests.drivers.session import LOOP, cycles_of, running

pytest.importorskip("nidaqmx")
NI = Layout("ni-daqmx", bridges=True)


def with_inputs(session, **inputs):
    return make(NiDaqmx, session.machine.rig.instruments["ni"].settings, inputs)


def test_a_loop_across_modules_with_unequal_filters_is_that_of_one_digitiser():
    """The filters differ by 26 samples, which is 6 degrees of this loop."""
    loops, skews = [], []
    for layout in (NI, Layout("labjack-t7")):
        with running(layout=layout) as session:
            session.scan()
            session.load(1500)
            loops.append(cycles_of(session.shear(80, 1.0, 3)))
            skews.append(session.blocks[0].skew)
    assert skews[0] == pytest.approx([26 * 31 / 50_000, 0, 0])
    for name in ("amplitude", "keff", "edc"):
        assert loops[0][name] == pytest.approx(loops[1][name], rel=0.003)


def test_each_kind_of_channel_reads_in_its_own_unit_at_its_true_time():
    with running(layout=NI) as session:
        session.scan(100, [*LOOP, "thermometer"])
        session.controller.move(100, 20)
        session.load(1500)
        machine, block, samples = session.machine, session.blocks[-1], session.samples()
        assert session.lead.connect().startswith("Simulated LVDT module,cDAQ1Mod3,SIMULATED")
    rated = 2.0 * 1500 / machine.transducers["vertical_cell"].capacity
    assert block.values[2:, -1] == pytest.approx([rated, machine.state["temperature"]], rel=0.003)
    assert samples["shear_displacement"][5:400] == pytest.approx(
        20 * (samples["time"][5:400] - 0.004), abs=0.12
    )


def test_a_multiplexed_module_reads_its_channels_in_turn():
    with running(layout=NI) as session:
        ni = with_inputs(session, a={"channel": "cDAQ1Mod4/ai0"}, b={"channel": "cDAQ1Mod4/ai3"})
        ni.start(["a", "b"], 100)
        assert ni.read().skew == pytest.approx([0, 4e-6])
        ni.close()


def test_an_overrun_is_a_gap_and_the_scan_goes_on():
    with running(layout=NI) as session:
        session.scan(100)
        session.controller.move(100, 20)
        session.machine.inject("overrun", at=1.0)
        session.wait(3)
        samples = session.samples()
    assert [block.gap for block in session.blocks].count(True) == 1
    assert samples["shear_displacement"][-100:] == pytest.approx(20 * samples["time"][-100:], abs=0.25)


def test_a_task_that_a_killed_program_left_is_taken_over():
    with running(layout=NI) as session:
        session.machine.leave("ni", "task left running")
        session.scan()
        assert len(session.read().time)


@pytest.mark.parametrize(
    ("input", "words"),
    [
        ({"channel": "Dev9/ai0"}, "Device identifier is invalid.*-200220"),
        ({"channel": "cDAQ1Mod1/ai0", "type": "bridge"}, "does not support the measurement type"),
    ],
)
def test_the_devices_own_words_are_passed_on(input, words):
    with running(layout=NI) as session, pytest.raises(InstrumentError, match=words):
        with_inputs(session, a=input).start(["a"], 10)


@pytest.mark.parametrize("cuts", [[], [1, 2, 3], [7, 30, 31, 77], list(range(1, 100))])
def test_thinning_does_not_depend_on_the_sizes_of_the_reads(cuts):
    thinning = _Thinning(1, 200.0, 10, 3)  # four samples make 20 ms
    parts = [thinning.feed(part) for part in np.split(np.arange(100.0)[None], cuts, axis=1)]
    assert np.hstack([values[0] for _, values in parts]).tolist() == [4.5 + 10 * n for n in range(10)]
    assert np.hstack([times for times, _ in parts]) == pytest.approx((4.5 + 10 * np.arange(10)) / 200)


@pytest.mark.parametrize(
    ("input", "words"),
    [
        ({"channel": "Dev1/ai0:3"}, "pattern"),
        ({"channel": "Dev1/ai0", "type": "lvdt", "range": 25.0}, "needs sensitivity"),
        ({"channel": "Dev1/ai0", "thermocouple": "K"}, "does not apply"),
    ],
)
def test_an_input_must_fit_its_type(input, words):
    with pytest.raises(ValueError, match=words):
        NiInput.model_validate(input)


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "nidaqmx.system", None)
    with pytest.raises(InstrumentError, match="needs the ni extra"):
        make(NiDaqmx, {}, {"a": {"channel": "Dev1/ai0"}}).connect()
