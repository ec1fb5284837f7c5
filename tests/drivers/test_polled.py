import math
import os
import threading

import pytest
from pymodbus.framer import FramerRTU

from drivers.digitisers.generic_modbus import GenericModbus
from drivers.digitisers.generic_scpi import GenericScpi
from drivers.digitisers.laumas import Laumas
from drivers.protocols import InstrumentError
from tests.drivers.scripted import Frames, Lines, SerialFrames, make, talking

IDENTIFY, WEIGH = "01030000000585c9", "010300060008a40d"


def once(instrument, sensors=("cell",)):
    instrument.start(sensors, 1)
    return instrument.read().values[:, 0].tolist()


def rtu(body):
    return body + f"{FramerRTU.compute_CRC(bytes.fromhex(body)):04x}"


def transmitter(status="0000", gross="00013880", format="0008"):
    return {
        IDENTIFY: rtu("01030a0068000407e8002a0000"),
        WEIGH: rtu(f"010310{status}{gross}{'0' * 16}{format}"),
    }


@pytest.mark.parametrize(
    ("registers", "weight"),
    [
        ({}, 8000.0),  # high word first; one decimal, not times the division of 0.2
        ({"format": "0000"}, 80000.0),
        ({"format": "000c"}, 800.0),
        ({"format": "0012"}, 8.0),
        ({"status": "0080"}, -8000.0),
        ({"status": "0080", "gross": "fffec780"}, -8000.0),
        ({"gross": "fffec780"}, -8000.0),
        ({"status": "0008"}, math.inf),
        ({"status": "0090"}, -math.inf),
    ],
)
def test_laumas_weight_sign_and_decimals(registers, weight):
    script = SerialFrames(transmitter(**registers))
    with talking(Laumas, script, {"cell": {"unit": "kg"}}) as tlb:
        assert tlb.connect() == "Laumas type 4, serial 2024-42, firmware 104"
        assert once(tlb) == [weight]
    assert script.heard == [IDENTIFY, WEIGH, WEIGH]  # one request a reading, and never a write


@pytest.mark.parametrize(
    ("registers", "words"),
    [
        ({"status": "0001"}, "load cell fault"),
        ({"status": "0002"}, "converter"),
        ({"format": "0208"}, "no longer shows kg"),
        ({"format": "0013"}, "not answer as"),
    ],
)
def test_laumas_faults(registers, words):
    script = SerialFrames(transmitter(**registers))
    with (
        talking(Laumas, script, {"cell": {"unit": "kg"}}) as tlb,
        pytest.raises(InstrumentError, match=words),
    ):
        once(tlb)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_on_a_serial_line_a_late_reply_is_not_taken_for_the_next():
    far, near = os.openpty()
    gave_up = threading.Event()

    def serve():
        for number in range(6):
            asked = os.read(far, 8).hex()
            if number == 2:
                gave_up.wait(10)
            os.write(far, bytes.fromhex(transmitter(gross=f"{number:08x}", format="0000")[asked]))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    tlb = make(Laumas, {"serial_port": os.ttyname(near), "timeout": "0.5 s"}, {"cell": {}})
    try:
        with pytest.raises(InstrumentError):
            once(tlb)
        gave_up.set()
        assert once(tlb) == [5]
    finally:
        tlb.close()
        thread.join(5)
        os.close(far)
        os.close(near)


@pytest.mark.parametrize(
    ("input", "asked", "reply", "value"),
    [
        ({"type": "int16", "scale": 0.5}, "0300070001", "0302fffe", -1),
        ({"type": "uint16", "table": "input"}, "0400070001", "0402fffe", 65534),
        ({"type": "uint16", "overload_values": [65535]}, "0300070001", "0302ffff", math.inf),
        ({"type": "int32", "word_order": "little"}, "0300070002", "0304fffeffff", -2),
        ({"type": "float32", "word_order": "big"}, "0300070002", "030441a00000", 20),
        (
            {"type": "float32", "word_order": "little", "byte_order": "little"},
            "0300070002",
            "03040000a041",
            20,
        ),
        ({"type": "float64", "word_order": "little"}, "0300070004", "03080000000000004034", 20),
        ({"type": "uint16", "status": {"address": 6, "negative_bit": 7}}, "0300060002", "030400800005", -5),
        (
            {"type": "uint16", "status": {"address": 8, "overload_bits": [1]}},
            "0300070002",
            "030400050002",
            math.inf,
        ),
        (
            {"type": "uint16", "status": {"address": 20, "overload_codes": [19]}},
            "0300070001",
            "03020005",
            math.inf,
        ),
    ],
)
def test_modbus_channels_are_decoded_as_the_rig_file_says(input, asked, reply, value):
    script = Frames({asked: reply, "0300140001": "03020013"})
    with talking(GenericModbus, script, {"cell": input | {"address": 7}}) as device:
        assert once(device) == [value]


@pytest.mark.parametrize("status", [{"fault_bits": [0]}, {"good_codes": [0], "overload_codes": [18, 19]}])
def test_a_modbus_status_can_report_a_fault(status):
    inputs = {"cell": {"address": 7, "type": "uint16", "status": status | {"address": 6}}}
    with (
        talking(GenericModbus, Frames({"0300060002": "030400f70005"}), inputs) as device,
        pytest.raises(InstrumentError, match=r"fault of cell \(status 0x00F7"),
    ):
        once(device)


def test_a_known_register_exposes_the_wrong_word_order():
    proof = {"address": 0, "type": "uint32", "word_order": "little", "value": 0x00112233}
    script, inputs = Frames({"0300000002": "030400112233"}), {"cell": {"address": 7, "type": "int16"}}
    with talking(GenericModbus, script, inputs, proof=proof) as device:  # noqa: SIM117
        with pytest.raises(InstrumentError, match="word_order"):
            device.connect()


def test_scpi_channels_share_a_query():
    script = Lines({b"*IDN?\r\n": b"Any,Box\r\n", b"READ?\r\n": b"+1.5E+00 VDC, -2,9.9E37\r\n"})
    inputs = {name: {"query": "READ?", "field": n, "scale": 2} for n, name in enumerate("abc", 1)}
    with talking(
        GenericScpi, script, inputs, termination="\r\n", setup=["RANG 10"], error_queue=False
    ) as box:
        assert once(box, "abc") == [3, -4, math.inf]
    assert b"".join(script.heard) == b"*IDN?\r\nRANG 10\r\nREAD?\r\n"


@pytest.mark.parametrize("reply", [b"OVER\n", b"1.2.3\n", b"1\xa52\n", b"\n"])
def test_a_scpi_reply_that_is_no_number_is_an_error(reply):
    script = Lines({b"*IDN?\n": b"Any,Box\n", b"READ?\n": reply})
    with talking(GenericScpi, script, {"cell": {"query": "READ?"}}, error_queue=False) as box:  # noqa: SIM117
        with pytest.raises(InstrumentError, match="READ"):
            once(box)
