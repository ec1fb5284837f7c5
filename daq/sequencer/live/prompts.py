"""The prompts for what a person must do before a step, and waiting for the answer."""

import secrets
import time
from collections.abc import Callable, Iterator, Mapping, Sequence

from acceptance.records import Setup
from daq.sequencer.live.listener import Answer, Prompt, PromptKind, RunControl, RunListener
from daq.sequencer.live.step_text import describe, duration_text
from lab_config.plan import Step
from lab_config.rig import Rig
from lab_config.units import show

WANTED_UNITS = {"temperature": "degC", "conditioning": "s", "ageing": "s", "rotation": "rad"}
EXAMPLES = {"temperature": "21 degC", "conditioning": "12 h", "ageing": "14 days", "rotation": "0.01 rad"}
_PAUSE = 0.02  # s


def make_prompt(kind: PromptKind, step: str | None, text: str, **wanted: float | None) -> Prompt:
    """Make a prompt with a new id. `wanted` are the values to state, each with its planned one."""
    return Prompt(secrets.token_hex(4), kind, step, text, wanted)


def preparations(
    setup: Setup, rig: Rig, step: Step, previous: Step | None, declared: Mapping[str, float], attended: bool
) -> Iterator[Prompt]:
    """Give the prompts that come before a step, except for what is `declared` already.

    `previous` is the step just before, in this session.
    """
    system, thermometer = setup.project.units, bool(rig.sensors_of("temperature"))
    if step.ageing and (previous or "ageing" not in declared):
        oven = f"{duration_text(step.ageing.duration)} at {show(step.ageing.temperature, 'degC', system)}"
        yield make_prompt(
            "age", step.id, f"Age the specimen for {oven}, and let it cool.", ageing=step.ageing.duration
        )
    wanted: dict[str, float | None] = {"conditioning": step.conditioning} if step.conditioning else {}
    wanted |= {} if thermometer else {"temperature": step.temperature}
    wanted = {name: planned for name, planned in wanted.items() if name not in declared}
    changes = (
        previous.temperature != step.temperature if previous else attended and step.temperature is not None
    )
    if step.conditioning or step.temperature is not None:
        at = "room temperature" if step.temperature is None else show(step.temperature, "degC", system)
        during = f" for at least {duration_text(step.conditioning)}" if step.conditioning else ""
        if wanted or changes:
            yield make_prompt("condition", step.id, f"Condition the specimen at {at}{during}.", **wanted)
    elif changes:
        yield make_prompt("ambient", step.id, "Bring the specimen back to room temperature.", **wanted)
    elif wanted:
        yield make_prompt("temperature", step.id, "Measure the specimen's temperature.", **wanted)
    turned = previous is not None and previous.rotation != step.rotation
    if step.rotation and (turned or "rotation" not in declared):
        text = f"Fit the tapered plate for a rotation of {show(step.rotation, 'rad')}."
        yield make_prompt("rotate", step.id, text, rotation=step.rotation)
    elif turned:
        yield make_prompt("level", step.id, "Take the tapered plate out.")


def readiness(step: Step) -> Prompt:
    """Make the prompt to get the specimen ready, on a rig that Isoproof only records."""
    return make_prompt("ready", step.id, "Centre and unload the specimen, so that the sensors can be zeroed.")


def shunt_switching(step: Step, sensors: Sequence[str], on: bool) -> Prompt:
    """Make the prompt to switch the shunt resistors that no instrument switches."""
    text = f"Switch the shunt resistor {'ON' if on else 'OFF again'} for {', '.join(sensors)}."
    return make_prompt("shunt-on" if on else "shunt-off", step.id, text)


def performance(setup: Setup, step: Step) -> Prompt:
    """Make the prompt to run a step on the lab's own controller."""
    work = describe(step, setup.project.units)
    text = f"Recording. Run this on the machine, then recentre and unload: {work}."
    return make_prompt("perform", step.id, text)


def unanswered(prompt: Prompt) -> str:
    """Say why a step cannot begin when no one attends the test."""
    flags = " ".join(f'--declare {name}="{EXAMPLES[name]}"' for name in prompt.wanted)
    return f"Step {prompt.step} needs a person: {prompt.text}" + (
        f" State it as in {flags}." if flags else ""
    )


def ask(
    prompt: Prompt, listener: RunListener, control: RunControl, meanwhile: Callable[[], None] = lambda: None
) -> Answer | None:
    """Wait for an answer with every wanted value, or return None if the test is stopped first."""
    listener.prompt(prompt)
    try:
        while not control.stop_reason and not (control.ending and prompt.kind != "inspect"):
            answer = control.answers.pop(prompt.id, None)
            if answer and answer.values.keys() >= prompt.wanted.keys():
                return answer
            meanwhile()
            time.sleep(_PAUSE)
        return None
    finally:
        listener.prompt(None)
