import pytest

from drivers.controllers.waveform_generator import Generator
from drivers.protocols import InstrumentError
from drivers.simulated import Layout
from tests.drivers.scripted import Lines, talking
from tests.drivers.session import running

SETTINGS = {"shear_per_volt": "20 mm", "vertical_per_volt": "500 kN", "fade": "1 ms"}


def generator(changes=None):
    answers = {
        b"*IDN?\n": b"Agilent Technologies,33522B,MY1,5.0\n",
        b"SYST:ERR?\n": b'+0,"No error"\n',
        b"OUTP1?\n": b"1\n",
        b"OUTP2?\n": b"0\n",
        b"SOUR1:VOLT:OFFS?\n": b"+5.0E-01\n",
        b"SOUR1:FUNC?\n": b"DC\n",
        b"*ESR?\n": b"+0\n",
        b"SOUR1:VOLT:UNIT?\n": b"VPP\n",
        b"SOUR1:VOLT?\n": b"+5.0E+00\n",
        b"SOUR1:FREQ?\n": b"+5.0E-01\n",
        b"SOUR1:BURS:NCYC?\n": b"+3.0E+00\n",
    }
    usual = {
        "OUTP{}:POL": "NORM",
        "SOUR{}:TRAC": "OFF",
        "SOUR{}:VOLT:COUP": 0,
        "TRIG{}:COUN": 1,
        "TRIG{}:DEL": 0,
    }
    usual |= {f"SOUR{{}}:{kind}:STAT": 0 for kind in ("SWE", "AM", "FM", "PM", "FSK", "BPSK", "PWM", "SUM")}
    answers |= {
        f"{query}?\n".format(n).encode(): f"{usual[query]}\n".encode() for query in usual for n in (1, 2)
    }
    return Lines(answers | (changes or {}))


def commands(script):
    return [line.decode().strip() for line in script.heard if b"?" not in line]


def test_a_burst_is_counted_peak_to_peak_and_sized_only_once_it_cannot_run_freely():
    script = generator()
    with talking(Generator, script, **SETTINGS) as box:
        assert box.status()["shear"].position == 10  # taken over as it was left
        box.cycle("shear", "position", 10, 50, 0.5, 3, "triangle")
    assert commands(script)[:3] == ["*CLS", "OUTP1:LOAD INF", "SOUR1:VOLT:UNIT VPP"]
    assert commands(script)[10:] == [
        "OUTP1:LOAD INF",
        "SOUR1:VOLT:UNIT VPP",
        "SOUR1:VOLT:RANG:AUTO ON",
        "SOUR1:VOLT 0.002",
        "SOUR1:FREQ 0.5",
        "SOUR1:FUNC TRI",
        "SOUR1:BURS:MODE TRIG",
        "SOUR1:BURS:NCYC 3",
        "SOUR1:BURS:PHAS 0",
        "TRIG1:SOUR BUS",
        "SOUR1:BURS:STAT ON",
        "SOUR1:VOLT 5.000000",
        "SOUR1:VOLT:RANG:AUTO OFF",
        "*TRG",
    ]


@pytest.mark.parametrize(
    ("query", "answer"), [("VOLT", "4.9"), ("VOLT", "5.1"), ("VOLT:UNIT", "VRMS"), ("BURS:NCYC", "9.9E37")]
)
def test_a_burst_that_reads_back_otherwise_is_not_fired(query, answer):
    script = generator({f"SOUR1:{query}?\n".encode(): f"{answer}\n".encode()})
    with talking(Generator, script, **SETTINGS) as box, pytest.raises(InstrumentError, match="not started"):
        box.cycle("shear", "position", 10, 50, 0.5, 3, "sine")
    assert "*TRG" not in commands(script)


def test_an_output_is_switched_on_only_at_zero():
    script = generator({b"OUTP2?\n": [b"0\n", b"0\n", b"1\n"]})
    with talking(Generator, script, **SETTINGS) as box:
        box.ramp_force("vertical", 1000, 5)
        box.status()
    assert commands(script)[8:12] == [
        "SOUR2:FUNC DC",
        "SOUR2:VOLT:RANG:AUTO ON",
        "SOUR2:VOLT:OFFS 0",
        "OUTP2 ON",
    ]


def test_a_halt_fades_the_burst_and_leaves_the_output_on():
    script = generator()
    with talking(Generator, script, **SETTINGS) as box:
        box.cycle("shear", "position", 10, 50, 0.5, 3, "sine")
        box.halt("shear")
    sent = commands(script)
    fade = sent[sent.index("*TRG") + 2 : sent.index("ABOR")]
    assert [float(line.removeprefix("SOUR1:VOLT ")) for line in fade] == pytest.approx(
        [0.2 * n for n in range(24, 0, -1)] + [0.002]
    )
    assert "OUTP1 OFF" not in sent


def test_a_completion_left_over_from_a_halted_burst_does_not_end_the_next():
    with talking(Generator, generator({b"*ESR?\n": [b"+1\n", b"+0\n"]}), **SETTINGS) as box:
        box.cycle("shear", "position", 10, 50, 0.5, 3, "sine")
        assert not box.status()["shear"].done


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda box: box.move(201, 1), "over 10 V"),
        (lambda box: box.ramp_force("shear", 1, 1), "cannot command"),
        (lambda box: box.cycle("shear", "position", 0, 5, 1, 1, "sine"), "not at the centre"),
    ],
)
def test_what_it_cannot_do_is_refused(act, words):
    script = generator()
    with talking(Generator, script, **SETTINGS) as box, pytest.raises(InstrumentError, match=words):
        act(box)
    assert all(line.endswith(("*CLS", "LOAD INF", "UNIT VPP")) for line in commands(script))


def test_an_endless_wave_is_not_taken_over():
    script = generator({b"SOUR1:FUNC?\n": b"SIN\n", b"SOUR1:VOLT?\n": b"1\n", b"SOUR1:BURS:STAT?\n": b"0\n"})
    with talking(Generator, script, **SETTINGS) as box, pytest.raises(InstrumentError, match="endless"):
        box.connect()


def test_a_stalled_host_does_not_make_a_ramp_jump():
    with running(layout=Layout(controller="keysight-33500b")) as session:
        session.controller.move(100, 10)
        session.machine.wait(60)
        assert session.controller.status()["shear"].position == pytest.approx(2)
