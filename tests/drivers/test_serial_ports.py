"""Instruments on a real serial device: a pseudo-terminal, with a simulator at its other end."""

import os
import select
import sys
import threading
from contextlib import contextmanager

import pytest

from drivers.digitisers.laumas import Laumas
from drivers.links.visa import VisaLink, VisaSettings
from drivers.protocols import InstrumentError
from drivers.simulated.instruments.modbus import crc
from tests.drivers.scripted import Lines, Script, make

needs_a_terminal = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@contextmanager
def serial_port(device):
    """Gives the port's name and its descriptor."""
    ours, theirs = os.openpty()
    closed = threading.Event()

    def serve():
        received = b""
        while not closed.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                received += os.read(ours, 4096)
            while length := device.split(received):
                os.write(ours, device.answer(received[:length]))
                received = received[length:]

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(theirs), theirs
    finally:
        closed.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


class Transmitters(Script):
    """Each device on the line weighs 100 kg times its address."""

    def split(self, received):
        return 8 if len(received) >= 8 else 0

    def answer(self, request):
        first, count = request[3], request[5]
        registers = [1, 4, 2020, request[0], 0, 0, 0, 0, 100 * request[0], 0, 0, 0, 0, 6][
            first : first + count
        ]
        reply = request[:2] + bytes([2 * count]) + b"".join(one.to_bytes(2) for one in registers)
        return reply + crc(reply)


@needs_a_terminal
def test_two_transmitters_share_one_port_and_each_is_proved():
    with serial_port(Transmitters({})) as (port, _):
        north, south, other = (
            make(Laumas, {"serial_port": port, "baud": baud, "device_id": number}, {"cell": {}})
            for number, baud in ((1, 115200), (2, 115200), (3, 9600))
        )
        assert ["2020-1" in north.connect(), "2020-2" in south.connect()] == [True, True]
        assert [*north.poll(["cell"]), *south.poll(["cell"])] == [100, 200]
        with pytest.raises(InstrumentError, match="same baud"):
            other.connect()
        north.close()
        assert [*south.poll(["cell"])] == [200]
        south.close()
        assert "2020-3" in other.connect()  # the port was given back
        other.close()


@needs_a_terminal
def test_an_rs232_instrument_gets_its_settings_and_may_end_replies_in_cr_lf():
    import termios

    script = Lines(
        {b"*IDN?\n": b"HEWLETT-PACKARD,34970A,0,13\r\n", b"R?\n": b"#13a\nb\r\n", b"A?\n": b"+1\r\n"}
    )
    with serial_port(script) as (port, descriptor):
        settings = VisaSettings(
            address=f"ASRL{port}::INSTR", baud=57600, stop_bits=2, flow_control="xon-xoff"
        )
        link = VisaLink("daq", settings)
        assert (link.block("R?"), link.number("A?")) == (b"a\nb", 1)
        inputs, _, control, _, speed, *_ = termios.tcgetattr(descriptor)
        link.close()
    assert speed == termios.B57600 and inputs & termios.IXON and control & termios.CSTOPB


@pytest.mark.parametrize(("address", "extra"), [("USB0::1::2::3::INSTR", "usb"), ("GPIB0::9::INSTR", "gpib")])
def test_a_missing_library_is_named(monkeypatch, address, extra):
    monkeypatch.setattr("drivers.links.visa.find_spec", lambda _: None)
    with pytest.raises(InstrumentError, match=f"needs .* {extra} extra: pip install"):
        VisaLink("daq", VisaSettings(address=address)).open()
