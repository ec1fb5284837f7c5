import math

import pytest

from drivers.controllers import rmc_map
from drivers.controllers.rmc import Rmc
from drivers.protocols import AxisStatus, InstrumentError
from tests.drivers.scripted import Frames, talking

PROOF, SHEAR, VERTICAL = "0370000002", "031000007a", "031200007a"
SETTINGS = {"model": "RMC75E", "word_order": "little", "position_unit": "mm", "force_unit": "kN"}


def status(bits="22000000", errors="00000000"):
    """Low word first: at 20 mm and 2 kN, with targets of 1 mm and 4 kN."""
    elements = ["00000000"] * 61
    elements[:2] = bits, errors
    elements[8], elements[23], elements[53], elements[60] = "000041a0", "00004000", "00003f80", "00004080"
    return "03f4" + "".join(elements)


def controller(changes=None):
    return Frames({PROOF: "03045000449a", SHEAR: status(), VERTICAL: status("20000021")} | (changes or {}))


def test_addresses_match_the_manuals_examples():
    assert (rmc_map.wire(12, 3), rmc_map.wire(9, 56), rmc_map.parameter(8, 33)) == (6150, 4720, 32801)


def test_status_is_read_in_the_controllers_units():
    with talking(Rmc, controller(), **SETTINGS | {"position_unit": "in", "force_unit": "MN"}) as rmc:
        assert rmc.status() == {
            "shear": AxisStatus(508.0, 2000.0, "position", True, None, 25.4),
            "vertical": AxisStatus(508.0, 2000.0, "force", True, None, 4000.0),
        }


@pytest.mark.parametrize(
    ("act", "written"),
    [
        (
            lambda rmc: rmc.move(2, 4),
            ["103200000c18 000041a0 00004000 00004080 000044fa 000044fa 00000000"],
        ),
        (lambda rmc: rmc.ramp_force("vertical", 2, 4), ["10321400060c 00004228 00004000 00004080"]),
        (
            lambda rmc: rmc.ramp_force("shear", 2, 4),
            ["103200000204 00004198", "10320000060c 00004228 00004000 00004080"],
        ),
        (
            lambda rmc: rmc.cycle("shear", "position", 0, 2, 0.5, 4, "sine"),
            ["103200000e1c 00004290 00000000 00004000 00003f00 00004080 00003f80 00000000"],
        ),
        (
            lambda rmc: rmc.cycle("shear", "position", 0, 2, 0.25, 4, "triangle"),
            [
                "107020001830 00000000 00003f80 00004080 00004000"
                " 00000000 00000000 00003f80 00004000 00004040 0000c000 00004080 00000000",
                "103200000a14 000042a4 00004461 04004860 00003f80 00003f80",
                "103200000810 000042ac 00004461 00000000 00004080",
            ],
        ),
        (lambda rmc: rmc.halt("shear"), ["103200000408 000040c0 000044fa"]),
        (lambda rmc: rmc.halt("vertical"), ["103214000408 000040a0 00000000"]),
        (lambda rmc: [rmc.heartbeat(), rmc.heartbeat()], ["107002000204 00003f80", "107002000204 00004000"]),
    ],
    ids=["move", "ramp", "enter force", "sine", "triangle", "stop", "hold", "heartbeat"],
)
def test_each_command_is_one_write_of_floats(act, written):
    script = controller({"0370200002": ["030400000000", "030400004040"]})
    with talking(Rmc, script, **SETTINGS) as rmc:
        act(rmc)
    assert script.written == [one.replace(" ", "") for one in written]


def test_an_rmc150_with_the_high_word_first():
    script = Frames({PROOF: "0304449a5000", SHEAR: "03f4" + "00002000" + "00" * 240})
    with talking(Rmc, script, **SETTINGS | {"model": "RMC150E", "word_order": "big"}) as rmc:
        rmc.halt("shear")
    assert script.written == ["10500000040840c0000044fa0000"]


@pytest.mark.parametrize(("held", "fix"), [("449a5000", "Give the other one"), ("00000000", "holds 0")])
def test_no_command_is_sent_until_the_word_order_is_proved(held, fix):
    script = controller({PROOF: "0304" + held})
    with talking(Rmc, script, **SETTINGS) as rmc, pytest.raises(InstrumentError, match=fix):
        rmc.move(1, 1)
    assert script.heard == [PROOF]


def test_an_unanswered_command_goes_out_once():
    ramp = "10321400060c000042280000400000004080"
    script = controller({ramp: ""})
    with talking(Rmc, script, timeout=0.5, **SETTINGS) as rmc:
        with pytest.raises(InstrumentError):
            rmc.ramp_force("vertical", 2, 4)
        assert rmc.status()["shear"].done
    assert script.written == [ramp]


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        (status(errors="00010000"), "following error"),
        (status(errors="00008000"), "0x80000000"),
        (status(bits="a0000000"), "halted"),
    ],
)
def test_a_fault_stays_latched_after_it_has_gone_until_it_is_cleared(faulty, words):
    script = controller({VERTICAL: [faulty, status()]})
    with talking(Rmc, script, **SETTINGS) as rmc:
        for _ in range(2):
            with pytest.raises(InstrumentError, match=words):
                rmc.move(1, 1)
        assert words in rmc.status()["vertical"].fault
        rmc.halt("vertical")
        assert script.written == ["10321400020400003f80"]  # the one stop that restarts nothing
        rmc.clear_faults()
        rmc.move(1, 1)
        assert script.written[1] == "10321400020400004080" and len(script.written) == 3


@pytest.mark.parametrize(
    "motion", [(0, 1, 1, 0), (0, 1, 1, 17_000_000), (math.nan, 1, 1, 1), (0, math.inf, 1, 1), (0, 1, 0, 1)]
)
def test_nothing_endless_is_sent(motion):
    script = controller()
    with talking(Rmc, script, **SETTINGS) as rmc, pytest.raises(InstrumentError, match="not finite"):
        rmc.cycle("shear", "position", *motion, "sine")
    assert not script.heard


def test_a_curve_that_is_not_accepted_is_not_started():
    script = controller({"0370200002": "030400000000"})
    with talking(Rmc, script, curve_timeout="20 ms", **SETTINGS) as rmc, pytest.raises(InstrumentError):
        rmc.cycle("shear", "position", 0, 2, 0.25, 4, "triangle")
    assert len(script.written) == 2


def test_the_rig_file_chooses_how_force_control_is_left():
    script = controller()
    with talking(Rmc, script, hold_integrator="reset", **SETTINGS) as rmc:
        rmc.halt("vertical")
    assert script.written == ["103214000408000040a000003f80"]


@pytest.mark.parametrize("then", [status("a0000021"), ""], ids=["answers again", "stays silent"])
def test_a_silent_axis_is_halted_and_made_to_hold_position_only_once_its_state_is_known(then):
    script = controller({VERTICAL: ["", then]})
    with talking(Rmc, script, timeout=0.3, **SETTINGS) as rmc:
        rmc.halt("vertical")
    hold = ["103214000408000040a000000000"] if then else []
    assert script.written == ["10321400020400003f80", *hold]


def test_a_transducers_error_cannot_be_ignored():
    with pytest.raises(ValueError, match="transducer"):
        Rmc.Settings.model_validate(SETTINGS | {"host": "never opened", "ignored_error_bits": [2, 6]})
