import math
import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import fixtures
from drivers.simulated import Layout, PlaybackMachine, SimulatedMachine
from lab_config.errors import InputError
from tests.drivers.session import Session, cycles_of, example, planned, running


def loop_on(bearing=None, cycles=3, **options):
    with running(bearing, **options) as session:
        session.scan()
        session.load(1500, 0.3)
        return session.shear(100, 0.5, cycles)


def changed(bearing, table, **values):
    return bearing.model_copy(update={table: getattr(bearing, table).model_copy(update=values)})


@pytest.mark.parametrize("driver", ["keysight-daq970a", "labjack-t7", "modbus"])
def test_the_samples_are_the_same_at_any_speed_and_speed_is_not_exceeded(driver):
    began = time.perf_counter()
    paced = loop_on(cycles=1, layout=Layout(driver), speed=5)
    assert time.perf_counter() - began > 2 / 5
    for name, values in loop_on(cycles=1, layout=Layout(driver)).items():
        np.testing.assert_array_equal(paced[name], values)


def test_the_scanners_skew_is_there_and_can_be_corrected():
    with running(example("every-kind", "lnr")) as session:
        session.scan()
        session.load(1500)
        corrected = cycles_of(session.shear(100, 0.5, 3))["damping"][2]
        expected = session.machine.properties.loop(frequency=0.5).heq
        session.blocks = [
            type(one)(one.sensors, one.time, 0 * one.skew, one.values) for one in session.blocks
        ]
        skewed = cycles_of(session.samples())["damping"][2]
    assert corrected == pytest.approx(expected, abs=2e-4)
    assert skewed - corrected == pytest.approx(math.sin(math.tau * 0.5 / 450) / 2, rel=0.1)


def test_a_thousand_hours_take_few_reads():
    with running() as session:
        session.scan(1 / 600, ["vertical_lvdt_1"])
        session.wait(3.6e6)
    assert (len(session.samples()["time"]), session.time) == (6001, 3.6e6)
    assert len(session.blocks) <= 4


def test_a_wind_load_is_held_within_one_percent():
    _, plan = planned("lead-rubber", "aashto-prototype")
    with running(plan=plan) as session:
        (samples,) = session.take(plan.step("wind"))
    assert samples["shear_force"][-2000:] == pytest.approx(25, rel=0.01)
    assert 1 < samples["shear_displacement"].max() < 12


def test_the_rig_fits_the_plan_and_is_in_calibration():
    project, plan = planned("contract-2", fixtures.FOLDER / "procedures" / "contract-2-proof.toml", "type-1")
    with SimulatedMachine(project.bearings["type-1"], plan=plan) as machine:
        rig = machine.rig
    assert 15_213 < rig.vertical.force <= 25_000
    assert rig.shear.velocity > math.tau * 114.3 / 1.8
    assert all(sensor.calibration.in_date(date.today()) for sensor in rig.sensors.values())


def test_friction_inertia_and_a_second_bearing_reach_the_load_cell():
    plain = cycles_of(loop_on())[1]
    rubbing = cycles_of(loop_on(layout=Layout(friction_force=2, friction_coefficient=0.002)))[1]
    heavy = cycles_of(loop_on(layout=Layout(platen_mass=0.005)))[1]
    pair = cycles_of(loop_on(changed(example(), "corrections", pair=True)))[1]
    assert rubbing["edc"] - plain["edc"] == pytest.approx(4 * 5 * 100, rel=0.02)
    assert plain["keff"] - heavy["keff"] == pytest.approx(0.005 * math.pi**2, rel=0.02)
    assert [pair["keff"], pair["edc"]] == pytest.approx([2 * plain["keff"], 2 * plain["edc"]], rel=0.002)


def test_a_mixed_rig_with_summed_load_cells_keeps_one_clock():
    others = {
        "vertical_force": "laumas-tlb",
        "vertical_displacement": "keysight-daq970a",
        "temperature": "scpi",
    }
    with running(layout=Layout("labjack-t7", others, load_cells=3)) as session:
        rig, got = session.machine.rig, {}
        for name, digitiser in session.kit.digitisers.items():
            digitiser.start([sensor for sensor, wired in rig.sensors.items() if wired.instrument == name], 10)
        session.controller.ramp_force("vertical", 1500, 5)
        session.controller.move(50, 10)
        for _ in range(31):
            for block in [digitiser.read() for digitiser in session.kit.digitisers.values()]:
                for sensor, raw in zip(block.sensors, block.values, strict=True):
                    if len(raw):
                        got[sensor] = block.time[-1], rig.sensors[sensor].calibration.apply(raw)[-1]
    assert [moment for moment, _ in got.values()] == pytest.approx([3] * 10, abs=0.101)
    assert got["shear_lvdt"][1] == pytest.approx(30, abs=0.2)
    assert sum(got[f"vertical_cell_{n}"][1] for n in (1, 2, 3)) == pytest.approx(900, abs=3)


def test_a_stand_in_does_a_step_on_a_listen_only_rig():
    _, plan = planned("lead-rubber", "aashto-production")
    with running(plan=plan, layout=Layout(controller=None)) as session:
        assert session.controller is None
        session.scan()
        session.machine.perform(plan.step("shear"))
        while not session.machine.at_rest:
            session.read()
        assert session.machine.state["vertical_force"] == 0
    cycles = cycles_of(session.samples())
    assert cycles["amplitude"] == pytest.approx([100] * 5, rel=0.002)
    assert cycles["vertical_force"] == pytest.approx([1500] * 5, rel=0.002)


def test_the_rmc_slows_a_sines_first_quarter_and_faults_away_from_its_start():
    with running() as session:
        session.scan()
        session.controller.cycle("shear", "position", 0, 100, 0.5, 1, "sine")
        session.finish()
        samples = session.samples()
        assert samples["time"][samples["shear_displacement"].argmax()] > 0.6
        session.controller.cycle("shear", "position", 30, 100, 0.5, 1, "sine")
        assert session.controller.status()["shear"].fault
        session.wait(0.5)
        assert session.machine.state["shear_displacement"] == pytest.approx(0, abs=1e-9)


def test_a_frozen_sensor_repeats_itself_from_the_chosen_moment():
    with running() as session:
        session.machine.inject("frozen", at=1.0)
        session.scan()
        session.controller.move(50, 25)
        session.finish()
    force = np.hstack([block.values for block in session.blocks])[1]
    assert (len(set(force[:100])), len(set(force[99:]))) == (100, 1)


def test_a_free_running_t7_counts_what_it_sends_and_none_is_lost():
    with running(layout=Layout("labjack-t7"), speed=1, free_running=True) as session:
        session.scan(12_500, list(session.machine.rig.sensors))
        session.wait(0.4)
        session.blocks.append(session.lead.stop())
        t7 = session.machine.simulators["t7"]
        assert sum(block.values.size for block in session.blocks) == t7.sent >= 40_000
        assert not t7.skipped


def test_a_scanner_that_is_not_read_overflows():
    with running() as session:
        session.scan(140)
        session.wait(1)
        session.machine.wait(300)
        assert session.read().gap


def test_after_its_client_has_gone_it_finishes_its_move_and_rests():
    with SimulatedMachine(example()) as machine:
        session = Session(machine)
        session.scan()
        session.controller.cycle("shear", "position", 0, 100, 0.5, 50, "sine")
        session.wait(0.7)
        assert not machine.at_rest
        session.kit.close()
        assert any(machine.at_rest or time.sleep(0.01) for _ in range(500))
        assert machine.clock.now() > 100
        assert machine.state["shear_displacement"] == pytest.approx(0, abs=1e-9)


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_it_outlives_ctrl_c_to_the_process_group():
    program = """if True:
        import os, signal, time
        from tests.drivers.session import running
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with running() as session:
            try:
                os.killpg(0, signal.SIGINT)
                time.sleep(20)
            except KeyboardInterrupt:
                print(session.controller.status()["shear"].done)
    """
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=root, start_new_session=True, capture_output=True
    )
    assert done.stdout.split() == [b"True"], done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"defect": "sofft"}, "Did you mean 'soft'"),
        ({"speed": 0}, "above 0"),
        ({"overrides": {"creep": 1}}, "creep_[ab]"),
        ({"layout": Layout("labjack")}, "labjack-t7"),
    ],
)
def test_bad_choices_are_named(options, words):
    with pytest.raises(InputError, match=words), SimulatedMachine(example(), **options):
        pass


def replayed(recording, size=5000):
    length = len(recording["shear_force"])
    with PlaybackMachine(recording) as machine:
        session = Session(machine)
        machine.play(
            {name: row[at : at + size] for name, row in recording.items()} for at in range(0, length, size)
        )
        session.scan(10, list(machine.rig.sensors))
        while machine.playing:
            session.read()
        session.kit.close()
    return session


@pytest.mark.parametrize(
    ("name", "layout", "mm", "kn", "rate"),
    [
        ("lrb_25_cycles.txt", {}, 1000, 0.001, 100),
        ("friction_damper.csv", {"delimiter": ",", "skiprows": 1, "usecols": (1, 2)}, 25.4, 4.448, 1024),
        ("hdr_four_strains.csv", {"delimiter": ",", "skiprows": 1}, 10, 9.807, None),
        ("steel_connection.csv", {"delimiter": ",", "skiprows": 2, "usecols": (1, 0)}, 1, 1, None),
    ],
)
def test_measured_records_play_back_faithfully(shared_data, name, layout, mm, kn, rate):
    displacement, force = np.loadtxt(shared_data / "records" / name, **layout).T
    recording = {"shear_displacement": displacement * mm, "shear_force": force * kn}
    if rate:
        recording["time"] = np.arange(len(force)) / rate
    before, after = cycles_of(recording), cycles_of(replayed(recording).samples())
    for figure in ("kh", "edc"):
        assert after[figure] == pytest.approx(before[figure], rel=1e-4)


def test_playback_keeps_times_gaps_and_overloads():
    force = [1e-3, np.nan, np.inf, -15e3]
    session = replayed({"time": np.array([5, np.nan, 7, 7.0005]), "shear_force": np.array(force)}, size=3)
    assert np.concatenate([block.time for block in session.blocks]).tolist() == [0, 0, 2, 2.0005]
    raw = np.hstack([block.values for block in session.blocks])[0]
    np.testing.assert_allclose(session.machine.rig.sensors["shear_force"].calibration.apply(raw), force)
