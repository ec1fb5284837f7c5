"""A rig that only listens, while someone else moves the machine when and how they please."""

import pytest

from daq.sequencer.live.listener import RunControl, RunListener
from tests.machines import altered, run, short_setup, simulating

LISTENING = {"controller": None}


class Technician(RunListener):
    """Has the lab's controller perform these steps, so many seconds after the recording begins."""

    def __init__(self, machine, *steps, delay=0.0):
        self._machine, self._steps, self._delay = machine, steps, delay
        self.done = []  # when, since the recording began, and how much

    def prompt(self, prompt):
        if prompt:
            self._began = self._machine.clock.now()
            self._machine.clock.alarms.append((self._began + self._delay, self._perform))

    def progress(self, progress):
        if progress.activity == "test":
            self.done.append((self._machine.clock.now() - self._began, progress.done))

    def _perform(self):
        for step in self._steps:
            self._machine.perform(step)


def test_the_time_left_stands_still_until_the_machine_moves(lab):
    setup = short_setup("shear")
    with simulating(setup, LISTENING) as machine:
        person = Technician(machine, *setup.plan.steps, delay=20.0)
        assert run(lab, setup, machine, person).evaluation.verdict == "pass"
    assert max(done for when, done in person.done if when < 20) < 2 < 10 < person.done[-1][1]


@pytest.mark.parametrize("steps", [{"hold": {}}, {"shear": {"cycles": 1}}])
def test_a_seating_load_is_not_taken_for_the_step(lab, steps):
    setup, (seating,) = short_setup(**steps), short_setup(hold={"vertical_force": "300 kN"}).plan.steps
    with simulating(setup, LISTENING) as machine:
        outcome = run(lab, setup, machine, Technician(machine, seating, *setup.plan.steps))
    assert [check.reason for check in outcome.evaluation.checks if check.id == "valid"] == [None]


def test_a_transducer_that_was_frozen_from_the_start_passes_no_soft_bearing(lab):
    """The mean of four, one of them stuck, makes it a third stiffer."""
    setup = short_setup("compression")
    with simulating(setup, LISTENING) as sound:
        soft = {"kv": 0.62 * sound.properties.kv}
    with simulating(setup, LISTENING, overrides=soft) as machine:
        machine.inject("frozen", target="vertical_lvdt_3")
        outcome = run(lab, setup, machine, Technician(machine, *setup.plan.steps))
    assert outcome.evaluation.verdict == "incomplete"
    assert "vertical_lvdt_3 is frozen" in outcome.run.stop_reason


def test_one_of_two_shear_cells_that_ignores_the_cycles_is_caught(lab):
    def add_a_dead_cell(rig):
        rig["sensors"]["second_cell"] = rig["sensors"]["shear_cell"] | {
            "input": rig["sensors"].pop("vertical_lvdt_4")["input"]
        }

    setup = short_setup("shear")
    with simulating(setup, LISTENING) as machine:
        machine.inject("frozen", target="vertical_lvdt_4")
        rig = altered(machine.rig, add_a_dead_cell)
        outcome = run(lab, setup, machine, Technician(machine, *setup.plan.steps), rig=rig)
    assert outcome.run.attempts[0].faults == ("second_cell is frozen: it did not respond to the cycles.",)


def test_creep_can_be_left_loaded(lab):
    setup, control = short_setup(creep={"hold": "100 s", "log_interval": "1 s"}), RunControl()
    with simulating(setup, LISTENING) as machine:
        machine.clock.alarms.append((30.0, lambda: setattr(control, "leaving", True)))
        outcome = run(lab, setup, machine, Technician(machine, *setup.plan.steps), control)
    assert outcome.run.stop_reason == "The recording was ended with the load left on, to be resumed."
