import socket
import struct
from contextlib import contextmanager

import numpy as np
import pytest

from drivers.digitisers.t7 import T7
from drivers.digitisers.t7_stream import Stream
from drivers.protocols import InstrumentError
from tests.drivers.scripted import Frames, make, talking

INPUTS = {"stroke": {"channel": 0}, "force": {"channel": 2, "range": 1, "negative_channel": 3}}
ENABLE = "03137e0002"


def flash(slope):
    constants = [x for n in range(4) for x in (slope / 10**n, -0.00031 / 10**n, 33000.0, -10.5)]
    return "0340" + struct.pack(">16f", *constants).hex()


def packet(samples, status="0000", extra="0000", number=1):
    samples = samples.replace(" ", "")
    return bytes.fromhex(f"{number:04x}0000{10 + len(samples) // 2:04x}014c10000000{status}{extra}{samples}")


@contextmanager
def streaming(changes=None):
    script = Frames(
        {
            "03d73c0002": "030400112233",
            "03ea600002": "030440e00000",
            "03ea7c0002": "03040000002a",
            "03f1740020": flash(0.00032),
            "03ea640002": "03043f800000",
            "030fa20002": "0304447a0000",
            ENABLE: ["030400000000", "030400000001"],
        }
        | (changes or {})
    )
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        talking(T7, script, INPUTS, stream_port=listener.getsockname()[1]) as t7,
    ):
        assert t7.start(list(INPUTS), 1001) == 1000  # the rate that it reports
        with listener.accept()[0] as line:
            yield t7, line, script


def test_a_stream_is_enabled_last():
    with streaming() as (t7, _, script):
        assert t7.connect() == "LabJack T7, serial 42, firmware 1.0000"
        assert script.written == [
            written.replace(" ", "")
            for written in (
                "10f172000204 003c4000",
                "109c40000204 41200000",
                "10a028000102 00c7",
                "109c44000204 3f800000",
                "10a02a000102 0003",
                "100fa2000204 447a4000",
                "100fa4000a14 00000002 00000028 00000000 00000000 00008000",
                "100fae000810 00000000 00000001 00000000 00000000",
                "100fb8000204 00000000",
                "101004000204 00000000",
                "101006000204 00000004",
                "10137e000204 00000001",
            )
        ]
    assert script.written[-1] == "10137e00020400000000"


def test_a_stream_left_running_is_stopped_first():
    with streaming({ENABLE: "030400000001"}) as (_, _, script):
        assert script.written[0] == "10137e00020400000000"


def test_counts_become_volts_by_the_units_own_constants():
    with streaming() as (t7, line, _):
        line.sendall(packet("84d0 7d00  ffff 0000"))
        block = t7.read()
    np.testing.assert_allclose(block.values, [[0.32, np.inf], [-0.031, -np.inf]], rtol=1e-6)
    assert (block.time.tolist(), block.skew.tolist(), block.gap) == (
        [0, 0.001],
        pytest.approx([0, 210e-6]),
        False,
    )


def test_skipped_scans_are_a_gap_and_later_scans_keep_their_times():
    with streaming() as (t7, line, _):
        line.sendall(packet("8000 8000", "0b7c") + packet("8000 8000  ffff ffff  9000 9000", "0b7d", "0064"))
        blocks = t7.read(), t7.read()
    assert [(block.gap, block.time.tolist()) for block in blocks] == [(False, [0, 0.001]), (True, [0.102])]


def test_packets_may_arrive_a_byte_at_a_time():
    stream = Stream(2)
    for byte in packet("0001 0002") + packet("0003 0004"):
        stream.feed(bytes([byte]))
    assert np.concatenate(stream.stretches[0].parts).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (packet("", "0b7e"), "overlap"),
        (packet("", "0b7f"), "more scans than it can count"),
        (packet("", "0b81"), "buffer filled"),
        (packet("8000"), "garbled"),
        (b"\x55" * 20, "garbled"),
    ],
)
def test_a_broken_stream_stays_an_error(data, words):
    with streaming() as (t7, line, _):
        line.sendall(data)
        with pytest.raises(InstrumentError, match=words):
            t7.read()
        with pytest.raises(InstrumentError, match="broke off"):
            t7.read()


def test_a_stream_that_falls_silent_is_noticed():
    with streaming({ENABLE: "030400000000"}) as (t7, _, _), pytest.raises(InstrumentError, match="stopped"):
        t7.read()


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"03d73c0002": "030422330011"}, "not answer as"), ({"03f1740020": flash(np.nan)}, "recalibrated")],
)
def test_swapped_words_and_blank_constants_are_refused(changes, words):
    with pytest.raises(InstrumentError, match=words), streaming(changes):
        pass


def test_a_skipped_packet_number_is_a_gap_but_wrapping_round_is_not():
    stream = Stream(1)
    for number in (0xFFFF, 0, 3):
        stream.feed(packet("0001 0002", number=number))
    assert [(one.first, one.gap) for one in stream.stretches] == [(0, False), (8, True)]


@pytest.mark.parametrize(("positive", "negative"), [(1, 2), (2, 1), (0, 3), (2, 2), (56, 64)])
def test_a_pair_that_a_t7_does_not_have_is_refused(positive, negative):
    with pytest.raises(ValueError, match="cannot measure"):
        T7.Input(channel=positive, negative_channel=negative)


def test_a_measured_channel_delay_sets_the_top_rate():
    t7 = make(T7, {"host": "never opened", "channel_delay": "0.5 ms"}, INPUTS)
    assert t7.max_rate(list(INPUTS)) == pytest.approx(1000)
