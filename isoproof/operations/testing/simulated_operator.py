"""In a simulated run, the software does what a person would."""

from typing import TYPE_CHECKING

from daq.sequencer.live.listener import Answer, Prompt, RunControl, RunListener, RunListeners
from daq.sequencer.steps.resume import OpenCreep
from drivers.protocols import Controller
from lab_config.plan import Plan

if TYPE_CHECKING:
    from drivers.simulated import SimulatedMachine


class SimulatedOperator(RunListeners):
    """Answers the prompts, and passes everything else on to the real listener."""

    def __init__(
        self, machine: "SimulatedMachine", plan: Plan, control: RunControl, listener: RunListener
    ) -> None:
        super().__init__(listener)
        self._machine, self._plan, self._control = machine, plan, control
        self.present = True

    def prompt(self, prompt: Prompt | None) -> None:
        """Do on the simulator what the prompt asks of a person."""
        if prompt is None:
            return
        machine = self._machine
        if prompt.kind == "inspect":
            note = f"Supplied by the simulation{f': {machine.failure}' if machine.failure else ''}."
            self._control.answer(prompt.id, Answer(passed=not machine.failure, note=note))
            return
        step = self._plan.step(prompt.step or "")
        if prompt.kind == "perform":
            machine.perform(step)
            return
        temperature = machine.properties.temperature if step.temperature is None else step.temperature
        if prompt.kind in ("shunt-on", "shunt-off"):
            machine.switch_shunts(prompt.kind == "shunt-on")
        if prompt.kind == "age" and step.ageing:
            machine.age(step.ageing.years)
        if prompt.kind in ("condition", "ambient"):
            machine.condition(temperature, step.conditioning or 0.0)
        values = {
            name: temperature if planned is None else planned for name, planned in prompt.wanted.items()
        }
        self._control.answer(prompt.id, Answer(values))


def restore_creep(
    machine: "SimulatedMachine", controller: Controller, plan: Plan, creep: OpenCreep, now: float
) -> None:
    """Bring a new simulator to where the old one, which ended with its process, would be by now."""
    step = plan.step(creep.step)
    if step.temperature is not None:
        machine.condition(step.temperature)
    controller.ramp_force("vertical", step.vertical_force, 1.0)
    machine.wait(1.1)
    machine.wait(now - creep.began)
