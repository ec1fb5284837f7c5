"""Find a watched file's serial number and step, from its name or its header."""

import re
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.importing.folders import serial_and_step
from isoproof.operations.planning import clean_serial
from lab_config.errors import InputError, suggest
from lab_config.model import Model, Quantity, Text
from lab_config.plan import Plan
from lab_config.project.serials import expand, serial_key

_PLACEHOLDERS = {"{serial}": r"(?P<serial>[^/]+?)", "{step}": "", "*": r"[^/]*?"}
_MOST_PLACEHOLDERS = 5


class WatchRules(Model):
    """The [watch] table of a profile."""

    name: Text | None = None  # as in "{serial}_{step}_*"; it may begin with folders, and has no suffix
    serial_label: Text | None = None  # the words before the serial number in the file's header
    step_label: Text | None = None
    steps: dict[str, Text] = Field(default_factory=dict)  # the machine's words for each step's id
    step: Text | None = None  # of every file
    # How long a file must stay unchanged before it is imported. `finished_files` has the whole rule.
    settle: Annotated[float, Quantity("time")] = 1.0

    @model_validator(mode="after")
    def _name_is_a_pattern(self) -> Self:
        name = self.name or ""
        if re.search(r"[{}]", name.replace("{serial}", "", 1).replace("{step}", "", 1)):
            raise ValueError("name may hold {serial} and {step} once each, and * for any other text.")
        if sum(map(name.count, _PLACEHOLDERS)) > _MOST_PLACEHOLDERS:
            raise ValueError(f"name has over {_MOST_PLACEHOLDERS} placeholders. Use fewer *.")
        return self


def identify(
    name: str, header: Callable[[], str], rules: WatchRules, plan: Plan, listed: list[str]
) -> tuple[str, str | None]:
    """Find a file's serial number and step. With no step, the file holds a whole sequence.

    `name` is its path within the watched folder, and `listed` the project's serials. Nothing is guessed.
    """
    serial, step = _from_name(PurePosixPath(name), rules, plan)
    text = header() if rules.serial_label or rules.step_label else ""
    if rules.serial_label:
        serial = _labelled(text, rules.serial_label)
    if rules.step_label:
        step = _step_id(_labelled(text, rules.step_label), rules, plan)
    step = step or rules.step
    # With no rule to say so, a name such as "notes" or "test1" must not become a bearing.
    is_sequence = rules.name or rules.serial_label or serial_key(serial) in map(serial_key, expand(listed))
    if not serial or not (step or is_sequence):
        raise InputError(
            f"Its name does not tell the serial number and the step. Name it as in "
            f"P-001_{plan.steps[-1].id}, "
            "or describe the machine's names in a profile."
        )
    return checked_serial(serial, plan, listed), step


def checked_serial(serial: str, plan: Plan, listed: list[str]) -> str:
    """Return a serial number as the project writes it, and refuse one that the project does not list.

    Prototypes need not be among the production serials.
    """
    serial, known = clean_serial(serial), {serial_key(one): one for one in expand(listed)}
    prototypes = plan.tests or any(rule.count for rule in plan.lot)
    if known and not prototypes and serial_key(serial) not in known:
        raise InputError(
            f"The project lists no serial number '{serial}'. Correct the name, or add it to the project."
        )
    return known.get(serial_key(serial), serial)


def _from_name(path: PurePosixPath, rules: WatchRules, plan: Plan) -> tuple[str, str | None]:
    if rules.name is None:
        serial, step = serial_and_step(path.stem, [*(one.id for one in plan.steps), *rules.steps])
        return serial or path.parent.name, step and _step_id(step, rules, plan)
    pieces = re.split(r"(\{serial\}|\{step\}|\*)", rules.name.replace("\\", "/"))
    known = sorted([*(one.id for one in plan.steps), *rules.steps], key=len, reverse=True)
    placeholders = _PLACEHOLDERS | {"{step}": f"(?P<step>{'|'.join(map(re.escape, known))})"}
    pattern = "".join(placeholders.get(piece) or re.escape(piece) for piece in pieces)
    found = re.fullmatch(f"(?:.*/)?{pattern}", str(path.with_suffix("")), re.IGNORECASE)
    if found is None:
        steps = f" The steps are {', '.join(sorted(known))}." if "{step}" in rules.name else ""
        raise InputError(f"Its name does not fit the profile's pattern {rules.name}.{steps}")
    words = found.groupdict()
    return words.get("serial", ""), _step_id(words["step"], rules, plan) if "step" in words else None


def _labelled(header: str, label: str) -> str:
    found = re.search(
        rf'(?im)(?:^|[\t;,"#]) *{re.escape(label.rstrip(":= "))}"?[ :=\t;,]+"?([^\t;,"\r\n]+)', header
    )
    if found is None:
        raise InputError(f"Its header has no value after '{label}'. Check the profile's labels.")
    return found[1].strip()


def _step_id(word: str, rules: WatchRules, plan: Plan) -> str:
    known = {step.id.casefold(): step.id for step in plan.steps} | {
        k.casefold(): v for k, v in rules.steps.items()
    }
    if word.casefold() not in known:
        raise InputError(f"'{word}' is not a step of {plan.procedure}. {suggest(word, known)}")
    return known[word.casefold()]
