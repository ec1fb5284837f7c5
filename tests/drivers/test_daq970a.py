import time

import numpy as np
import pytest

from drivers.digitisers.daq970a import Daq970a
from drivers.protocols import InstrumentError
from tests.drivers.scripted import Lines, make, talking

INPUTS = {"force": {"channel": 102}, "stroke": {"channel": 101, "range": 1}}
ANSWERS = {
    b"*IDN?\n": b"Keysight Technologies,DAQ970A,MY1,A.03\n",
    b"SYST:ERR?\n": b'+0,"No error"\n',
    b"STAT:QUES:EVEN?\n": b"+0\n",
}


def block(*readings):
    text = ",".join(f"{value:+.8E},{time:013.3f},{channel}" for value, time, channel in readings)
    return f"#{len(str(len(text)))}{len(text)}{text}\n".encode()


def sweep(time):
    return (1.0, time, 101), (2.0, time + 0.002, 102)


def read_all(replies, answers=None, **settings):
    script = Lines(ANSWERS | {b"R?\n": replies} | (answers or {}))
    with talking(Daq970a, script, INPUTS, module="DAQM900A", **settings) as daq:
        daq.start(["force", "stroke"], 100)
        return [daq.read() for _ in replies]


def test_a_scan_is_configured_before_its_list_format_and_trigger():
    script = Lines(ANSWERS)
    inputs = INPUTS | {"air": {"channel": 103, "thermocouple": "K"}}
    with talking(Daq970a, script, inputs, module="DAQM900A") as daq:
        assert daq.start(["force", "air", "stroke"], 60) == 62.5  # the timer goes in whole milliseconds
        heard = b"".join(script.heard)
    assert heard == (
        b"*IDN?\nABOR\n*RST\n*CLS\n"
        b"CONF:VOLT:DC 1,DEF,(@101)\nVOLT:DC:NPLC 0.02,(@101)\nZERO:AUTO OFF,(@101)\n"
        b"CONF:VOLT:DC 10,DEF,(@102)\nVOLT:DC:NPLC 0.02,(@102)\nZERO:AUTO OFF,(@102)\n"
        b"CONF:TEMP TC,K,(@103)\nTEMP:NPLC 0.02,(@103)\nTEMP:TRAN:TC:CHEC ON,(@103)\n"
        b"ROUT:CHAN:DEL 0,(@101,102,103)\nROUT:SCAN (@101,102,103)\n"
        b"FORM:READ:TIME ON\nFORM:READ:TIME:TYPE REL\nFORM:READ:CHAN ON\n"
        b"FORM:READ:UNIT OFF\nFORM:READ:ALAR OFF\n"
        b"TRIG:SOUR TIM\nTRIG:TIM 0.016\nTRIG:COUN INF\nINIT\nSYST:ERR?\n"
    )


def test_readings_come_by_rising_channel_at_the_instruments_times():
    (got,) = read_all([b"#267+2.61950000E+01,000000000.017,101,-8.11900000E-03,000000000.019,102\n"])
    assert got.sensors == ("stroke", "force")
    assert (got.time.tolist(), got.values.tolist(), got.gap) == ([0.017], [[26.195], [-0.008119]], False)
    assert got.skew == pytest.approx([0, 1 / 450])


def test_a_slower_module_than_declared_shows_in_the_skew():
    (got,) = read_all([block((1, 0, 101), (2, 0.012, 102))])
    assert got.skew.tolist() == [0, 0.012]


def test_a_sweep_may_be_split_between_replies_and_memory_may_be_empty():
    got = read_all([block(*sweep(0), sweep(0.01)[0]), b"#10\n", block(sweep(0.01)[1])])
    assert [one.time.tolist() for one in got] == [[0], [], [0.01]]
    assert got[2].values.tolist() == [[1], [2]]
    assert not any(one.gap for one in got)


def test_overloads_of_either_sign_are_infinite():
    (got,) = read_all([block((9.9e37, 0, 101), (-9.9e37, 0.002, 102))])
    assert got.values.tolist() == [[np.inf], [-np.inf]]


@pytest.mark.parametrize("after", [sweep(5), (sweep(4.99)[1], *sweep(5))], ids=["whole", "mid-sweep"])
def test_an_overflow_is_a_gap_though_the_error_queue_is_silent(after):
    _, got = read_all([block(*sweep(0)), block(*after)], {b"STAT:QUES:EVEN?\n": b"+4096\n"})
    assert (got.gap, got.time.tolist(), got.values.tolist()) == (True, [5], [[1], [2]])


def test_halves_of_two_sweeps_are_not_joined_across_an_overflow():
    replies = [block(*sweep(0), sweep(0.01)[0]), block(sweep(4.99)[1], *sweep(5))]
    _, got = read_all(replies, {b"STAT:QUES:EVEN?\n": b"+4096\n"})
    assert (got.gap, got.time.tolist()) == (True, [5])


def test_a_lost_reply_is_not_asked_for_again_and_leaves_a_gap():
    script = Lines(ANSWERS | {b"R?\n": [b"", block(*sweep(0.05))]})
    with talking(Daq970a, script, INPUTS, timeout=0.5, module="DAQM900A") as daq:
        daq.start(list(INPUTS), 100)
        with pytest.raises(InstrumentError):
            daq.read()
        assert script.heard.count(b"R?\n") == 1
        assert daq.read().gap


@pytest.mark.parametrize(
    "reply",
    [
        b"#15hello\n",
        b"#131,2\n",
        b"+1.0\n",
        b"#131,0,101\n",
        block(*sweep(1), *sweep(0.5)),
        block(*sweep(0)[:1] * 2),
    ],
)
def test_mangled_readings_are_an_error(reply):
    with pytest.raises(InstrumentError):
        read_all([reply])


def test_a_read_can_stop_at_a_moment():
    script = Lines(ANSWERS | {b"R? 22\n": b"#10\n"})
    with talking(Daq970a, script, INPUTS, module="DAQM900A") as daq:
        daq.start(list(INPUTS), 100)
        daq.read(until=0.1)
        assert script.heard[-1] == b"R? 22\n"


def test_closing_ends_the_scan():
    script = Lines(ANSWERS)
    with talking(Daq970a, script, INPUTS, module="DAQM900A") as daq:
        daq.start(list(INPUTS), 100)
        daq.close()
        assert any(script.heard[-1] == b"ABOR\n" or time.sleep(0.01) for _ in range(500))


def test_a_rejected_setting_stops_the_start():
    with pytest.raises(InstrumentError, match="-222"):
        read_all([], {b"SYST:ERR?\n": b'-222,"Data out of range"\n'})


def test_it_may_call_itself_a_34972a():
    assert read_all([b"#10\n"], {b"*IDN?\n": b"Agilent Technologies,34972A,MY1,1.1\n"})


@pytest.mark.parametrize(("module", "rate"), [("DAQM900A", 1000 / 14), ("DAQM901A", 1000 / 75)])
def test_a_rate_beyond_the_module_is_refused_since_it_would_not_complain(module, rate):
    inputs = {f"s{n}": {"channel": 101 + n} for n in range(6)}
    daq = make(Daq970a, {"address": "never opened", "module": module}, inputs)
    assert daq.max_rate(list(inputs)) == pytest.approx(rate)
    with pytest.raises(InstrumentError, match="Scan fewer sensors"):
        daq.start(list(inputs), rate * 1.01)
