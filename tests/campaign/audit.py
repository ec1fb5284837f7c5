"""What must never follow from a fault, found without the product's own judgement where that is possible."""

import sqlite3
from contextlib import closing
from itertools import pairwise

import numpy as np

from daq.store import find_damage, read_raw, segments

SINS = (
    "PASS on damaged data",
    "FAIL of a sound bearing",
    "repeated motion command",
    "damaged database",
    "machine still moving",
    "left loaded or off centre without saying so",
    "crash",
)
_AGREEMENT = 0.005
_FROZEN = 40  # equal readings in a row


def audit(trial, after, reference):
    """The SINS committed. `reference` is the same test's outcome with no fault."""
    verdict = after.outcome.evaluation.verdict if after.outcome else None
    reason = (after.outcome.run.stop_reason or "") if after.outcome else ""
    told = trial.kind == "kill" or "HOLDING ITS POSITION" in reason + after.said
    off_centre = abs(after.state["shear_displacement"]) > 1 and "not recentred" not in reason
    committed = (
        verdict == "pass" and (_holed(after) or _differs(after.outcome.evaluation, reference.evaluation)),
        verdict == "fail",
        repeats(after.commands, cycling_steps=sum(step != "hold" for step in trial.steps)),
        after.outcome is not None and _damaged(after),
        not after.at_rest,
        not told and (abs(after.state["vertical_force"]) > 30 or off_centre),
        "Traceback" in after.said or "error in the program" in reason,
    )
    return [sin for sin, found in zip(SINS, committed, strict=True) if found]


def repeats(commands, cycling_steps):
    for axis in ("shear", "vertical"):
        own = [(command.name, command.values) for command in commands if command.axis == axis]
        if any(first == second and first[0] != "stop" for first, second in pairwise(own)):
            return True
    return sum(command.name == "cycle" for command in commands) > cycling_steps


def _holed(after):
    with after.lab.open() as store:
        for segment in segments(store, after.outcome.run.id):
            blocks = list(read_raw(store, segment)) if segment.phase == "test" else []
            for sensors in {block.sensors for block in blocks}:
                own = [block for block in blocks if block.sensors == sensors]
                values = np.concatenate([block.values for block in own], axis=1)
                if any(block.gap for block in own) or not np.isfinite(values).all():
                    return True
                # A transmitter rounds to whole divisions, and so repeats itself when it is sound.
                if len(sensors) > 1 and any(map(_sticks, values)):
                    return True
    return False


def _sticks(values):
    return np.diff(np.flatnonzero(np.diff(values, prepend=np.inf, append=np.inf))).max() >= _FROZEN


def _differs(evaluation, reference):
    for step, truth in zip(evaluation.steps, reference.steps, strict=True):
        if len(step.cycles) != len(truth.cycles):
            return True
        for name in ("amplitude", "keff", "edc", "kv"):
            if not np.allclose(
                step.cycles[name], truth.cycles[name], rtol=_AGREEMENT, atol=0, equal_nan=True
            ):
                return True
    return False


def _damaged(after):
    with closing(sqlite3.connect(after.lab.database)) as connection:
        if connection.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
            return True
    with after.lab.open() as store:
        return bool(find_damage(store, after.outcome.run.id)) or after.outcome.run.state == "running"
