"""The traps of pyvisa-py and pymodbus."""

import socket
import threading
from contextlib import contextmanager

import pytest

from drivers.links.modbus import ModbusLink, ModbusSettings, decode, encode
from drivers.links.visa import VisaLink, VisaSettings
from drivers.protocols import InstrumentError
from drivers.simulated.server import LineFault, Server
from tests.drivers.scripted import Frames, Lines

ANSWERS = {b"*IDN?\n": b"Maker,Box\n", b"A?\n": b"1\n", b"B?\n": b"2\n"}


@contextmanager
def linked(script, timeout=5.0, models=("Box",)):
    script.server = Server(script, threading.Lock(), timeout)
    settings = script.place(script.server.port) | {"timeout": f"{timeout} s"}
    if isinstance(script, Lines):
        link = VisaLink("box", VisaSettings.model_validate(settings), models)
    else:
        link = ModbusLink("box", ModbusSettings.model_validate(settings))
    try:
        yield link
    finally:
        link.close()
        script.server.close()


@pytest.mark.parametrize("fault", ["late", "drop", "cut"])
def test_after_a_visa_failure_the_next_query_gets_its_own_answer(fault):
    script = Lines(ANSWERS)
    with linked(script, 0.5) as link:
        link.open()
        script.server.armed.append(LineFault(fault))
        with pytest.raises(InstrumentError, match="box at TCPIP"):
            link.query("A?")
        assert link.query("B?") == "2"
    assert script.heard == [b"*IDN?\n", b"A?\n", b"*IDN?\n", b"B?\n"]


def test_a_stale_reply_fails_the_identity_check():
    with (
        linked(Lines({b"*IDN?\n": b"+1.5\nMaker,Box\n"})) as link,
        pytest.raises(InstrumentError, match="answers as"),
    ):
        link.open()


def test_a_block_may_hold_line_feeds():
    with linked(Lines(ANSWERS | {b"R?\n": b"#14a\n\nb\n"})) as link:
        assert (link.block("R?"), link.query("A?")) == (b"a\n\nb", "1")


def test_nagles_delay_is_off():
    with linked(Lines(ANSWERS)) as visa, linked(Frames({})) as modbus:
        visa.open()
        modbus.open()
        resource = visa._resource
        for line in (resource.visalib.sessions[resource.session].interface, modbus._client.socket):
            assert line.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_visa_address_that_means_nothing_is_an_instrument_error():
    with pytest.raises(InstrumentError, match="box at nonsense"):
        VisaLink("box", VisaSettings(address="nonsense")).open()


@pytest.mark.parametrize("fault", ["late", "drop", "cut"])
def test_after_a_modbus_failure_the_next_read_gets_its_own_answer(fault):
    script = Frames({"0300000001": "03020001", "0300010001": "03020002"})
    with linked(script, 0.5) as link:
        script.server.armed.append(LineFault(fault))
        with pytest.raises(InstrumentError, match="no valid answer"):
            link.read(0, 1)
        assert link.read(1, 1) == [2]
    assert script.heard == ["0300000001", "0300010001"]


@pytest.mark.parametrize(("reply", "words"), [("8302", "illegal address"), ("03020001", "1 registers for 2")])
def test_an_exception_or_a_short_answer_is_raised_not_returned(reply, words):
    with linked(Frames({"0300000002": reply})) as link, pytest.raises(InstrumentError, match=words):
        link.read(0, 2)


def test_word_order_turns_each_value_and_not_the_list():
    assert encode([20.0, 1.0], "float32", "little") == [0, 0x41A0, 0, 0x3F80]
    assert decode([0, 0x41A0], "float32", "big") == pytest.approx(2.4e-41, rel=0.03, abs=0)
