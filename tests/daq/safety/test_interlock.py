"""A rig is refused after a fault or a break, and while another process holds one of its instruments."""

from contextlib import nullcontext

import pytest

from daq.sequencer.safety import interlock
from lab_config.errors import InputError
from lab_config.rig import Instrument
from tests.daq.safety.scripted import RIG


def test_resuming_excuses_only_that_runs_own_break_and_never_a_fault(store):
    def faults():
        return [interlock.latched_fault(store, RIG, resuming) for resuming in (None, "other", "first")]

    assert faults() == [None] * 3
    interlock.take(store, RIG, "first")
    broke_off = "Run first broke off without a safe stop. The machine may be under load."
    assert faults() == [broke_off, broke_off, None]
    interlock.release(store, RIG, "first", "No pressure.")
    assert faults() == ["Run first ended in a fault. No pressure."] * 3
    interlock.clear(store, RIG, "The pump was started.", None)
    assert faults() == [None] * 3
    interlock.take(store, RIG, "second")
    interlock.release(store, RIG, "second", None)
    assert faults() == [None] * 3


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ({"host": "LocalHost"}, {"host": "127.0.0.1", "port": 502}, True),
        ({"host": "localhost"}, {"host": "localhost", "port": 503}, False),
        ({"address": "GPIB0::9::INSTR"}, {"address": "gpib0::9::instr", "timeout": 5}, True),
        ({"serial_port": "COM3"}, {"serial_port": "com3", "baud": 9600}, True),
        ({"serial_port": "COM3"}, {"serial_port": "COM4"}, False),
    ],
)
def test_an_instrument_is_locked_by_its_address_whatever_its_other_settings(
    monkeypatch, tmp_path, one, other, same
):
    monkeypatch.setattr(interlock.tempfile, "gettempdir", lambda: str(tmp_path))
    first, second = (
        RIG.model_copy(update={"instruments": {"daq": Instrument(driver="any", **settings)}})
        for settings in (one, other)
    )
    refusal = pytest.raises(InputError, match="is in use") if same else nullcontext()
    with interlock.exclusive(first), refusal, interlock.exclusive(second):
        pass
