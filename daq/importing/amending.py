"""Work out an amendment on a trial copy of a run, and record it there."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from acceptance.corrections.pipeline import FRICTION
from acceptance.records import Declarations, Run, Setup
from acceptance.results import Evaluation
from daq.files.machine_file import MachineFile
from daq.files.reading import Reading
from daq.importing import declarations as declared
from daq.importing.gathering import GatheredImport, StepFile, gather, widen
from daq.importing.leaving_out import steps_without, store_gauges_apart
from daq.importing.recording import describe, record_parts, record_witnessed, store_originals
from daq.importing.setup_changes import changes_limits, setup_changes
from daq.judging import recompute
from daq.store import (
    Recorder,
    Store,
    add_event,
    list_runs,
    load_run,
    read_events,
    read_file,
    sample_reader,
    segments,
)
from daq.store.runs import current_readings, data_hash, plan_hash, setup_json
from lab_config.errors import InputError, suggest


@dataclass(frozen=True)
class Changes:
    """What an amendment asks for. Anything that the run already has is ignored."""

    setup: Setup | None = None  # with a corrected project, or a rig
    files: Sequence[StepFile] = ()  # to add, or to put in place of a step's
    readings: Callable[[Path], Reading] = lambda _: Reading()  # how each of `files` is read
    reread: Reading | None = None  # flags to change in the reading of the files that the run has
    declarations: Declarations = field(default_factory=dict)
    taken_back: Sequence[tuple[str, str]] = ()  # declarations, as step and name
    left_out: Sequence[str] = ()  # sensors
    cycles: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # by step, the numbers to judge
    tested: date | None = None
    only: Sequence[str] = ()  # the steps that `reread` and `left_out` are for; with none, all


class AmendmentTrial:
    """An amendment that is being worked out.

    `store` is a trial copy, which is thrown away if the amendment is refused.
    """

    def __init__(self, store: Store, run: Run, changes: Changes) -> None:
        self._store, self._run, self._asked = store, run, changes
        self._setup = changes.setup or run.setup
        self._data: dict[str, Any] = {}
        self.words: list[str] = []  # each change, for the certificate

    def prepare(self, by: str | None) -> None:
        """Record new samples, and gather the rest of the amendment. With no change, `words` stays empty."""
        run, asked = self._run, self._asked
        if words := setup_changes(run.setup, self._setup):
            self.words += words
            self._data["setup"] = setup_json(self._setup)
        declarations = self._declare()
        with Recorder(self._store, run.id) as recorder:
            self._take_files(recorder, declarations, by)
            if asked.left_out and "replaces" not in self._data:
                self._data["replaces"] = store_gauges_apart(
                    self._store, run, recorder, asked.left_out, asked.only
                )
            if self._setup.from_files:
                taken = [attempt.step for attempt in load_run(self._store, run.id).attempts]
                record_witnessed(recorder, declared.witnessed_steps(declarations, self._setup.plan, taken))
            if asked.tested and asked.tested.isoformat() != run.facts.get("tested"):
                recorder.event("fact", {"tested": asked.tested.isoformat()}, by)
                self.words.append(
                    f"The day of the test is now {asked.tested} "
                    f"(before: {run.facts.get('tested', 'not stated')})."
                )
        if asked.declarations:
            read, recorded = sample_reader(self._store, run.id), self._recorded()
            scans = [(step, partial(read, step)) for step in recorded]
            declared.require_used(asked.declarations, self._setup, recorded, scans)
        self._leave_out()
        self._choose_cycles()

    def event_data(self, reason: str, approved_by: str | None, clears_fail: bool) -> dict[str, Any]:
        """The `amended` event. Like a run's end, it states how many blocks there are, and their hash."""
        blocks, digest = data_hash(self._store, self._run.id)
        return self._data | {
            "reason": reason,
            "changes": self.words,
            "approved_by": approved_by,
            "clears_fail": clears_fail,
            "changes_limits": changes_limits(self._run.setup, self._setup),
            "plan_hash": plan_hash(self._setup.plan) if "setup" in self._data else self._plan_hash(),
            "blocks": blocks,
            "data_hash": digest,
        }

    def judge(self) -> Evaluation:
        """The run's evaluation with the amendment. The trial copy is left without the event."""
        with self._store.trial():
            add_event(self._store, self._run.id, "amended", self.event_data("Trial", None, False))
            return recompute(self._store, load_run(self._store, self._run.id), checked=True)

    def _plan_hash(self) -> str:
        return list_runs(self._store, id=self._run.id)[0].plan_hash

    def _declare(self) -> Declarations:
        """Work out all the declarations that apply once the amendment is made."""
        run, system = self._run, self._setup.project.units
        merged = {step: dict(values) for step, values in run.declarations.items()}
        changed: dict[str, dict[str, float | None]] = {}
        for step, name in self._asked.taken_back:
            if name not in merged.get(step, {}):
                raise InputError(
                    f"{f'{step}.' if step else ''}{name} is not declared under that exact name, so it "
                    f"cannot be "
                    "taken back."
                )
            before = dict(merged[step])
            for one in FRICTION if name in FRICTION else (name,):
                changed.setdefault(step, {})[one] = None
                was = declared.show_declared(one, merged[step].pop(one), system)
                if not declared.is_implied(one, before):
                    self.words.append(f"The declared {_declared_name(step, one)} of {was} is taken back.")
        for step, values in self._asked.declarations.items():
            for name, value in values.items():
                earlier = merged.get(step, {}).get(name, self._declared_with_attempts(step, name))
                if earlier != value:
                    changed.setdefault(step, {})[name] = merged.setdefault(step, {})[name] = value
                    if declared.is_implied(name, values) and not earlier:
                        continue
                    words = (
                        f"The {_declared_name(step, name)} is declared as "
                        f"{declared.show_declared(name, value, system)}"
                    )
                    was = (
                        "" if earlier is None else f"; it was {declared.show_declared(name, earlier, system)}"
                    )
                    self.words.append(f"{words}{was}.")
        self._data["declared"] = changed
        return merged

    def _declared_with_attempts(self, step: str, name: str) -> float | None:
        """The value that all the steps meant already have, as after a test on a rig or in release 1.0."""
        values = {one.declared.get(name) for one in self._run.attempts if step in ("", one.step)}
        return values.pop() if len(values) == 1 else None

    def _take_files(self, recorder: Recorder, declarations: Declarations, by: str | None) -> None:
        asked, run = self._asked, self._run
        if not (asked.files or asked.reread):
            return
        if not run.setup.from_files:
            raise InputError(
                f"Run {run.id} was {run.setup.origin}, so it has no files to add to or to read again."
            )
        readings = current_readings(self._store, run.id)
        files, reading_of, besides = (
            (asked.files, asked.readings, set()) if asked.files else self._originals(readings)
        )
        own = {
            event.data["step"]: event.data["declared"]
            for event in read_events(self._store, run.id, "attempt")
        }
        known = {step: own.get(step, {}) | declarations.get(step, {}) for step in own} | {
            "": declarations.get("", {})
        }
        setup = replace(self._setup, operator=by)
        gathered = gather(
            setup,
            files,
            declarations | known,
            lambda path: MachineFile(path, reading_of(path)),
            besides,
            tested=asked.tested or run.tested,
        )
        hashes = store_originals(self._store, gathered)
        steps = self._changed_steps(gathered, hashes, readings)
        gathered.parts = [part for part in gathered.parts if part.step in steps]
        if not gathered.parts:
            return
        self._end_warnings(gathered, readings, steps)
        record_parts(
            recorder, gathered, {part.path: hashes[part.path] for part in gathered.parts}, run.sources, own
        )
        self._data["replaces"] = [attempt.number for attempt in run.attempts if attempt.step in steps]

    def _originals(
        self, readings: list[dict[str, Any]]
    ) -> tuple[list[StepFile], Callable[[Path], Reading], set[str]]:
        """Write out the run's stored files again, each with its earlier flags and the new ones."""
        new, chosen = self._asked.reread or Reading(), self._asked.only
        files: dict[StepFile, None] = {}
        flags: dict[Path, Reading] = {}
        for one in (one for one in readings if not chosen or one["step"] in chosen):
            sha256 = self._run.sources[one["file"]]
            path = self._store.path.parent / sha256[:16] / _plain_name(one["file"])
            if path not in flags:
                path.parent.mkdir(exist_ok=True)
                with path.open("wb") as file:
                    file.writelines(read_file(self._store, sha256))
            stated = {
                name: tuple(v) if isinstance(v, list) else v for name, v in one.get("flags", {}).items()
            }
            old = Reading(**stated)  # type: ignore[arg-type]
            flips = new.flip if "none" in new.flip else tuple(dict.fromkeys((*old.flip, *new.flip)))
            flags[path] = replace(new.over(old), flip=tuple(name for name in flips if name != "none"))
            files[None if one.get("sequence") else one["step"], path] = None
        besides = {attempt.step for attempt in self._run.attempts} - {
            one["step"] for one in readings if not chosen or one["step"] in chosen
        }
        return list(files), flags.__getitem__, besides

    def _changed_steps(
        self, gathered: GatheredImport, hashes: dict[Path, str], readings: list[dict[str, Any]]
    ) -> set[str]:
        """Find the steps whose files, rows or columns differ from the record's, and describe each change."""
        changed = set()
        for step in gathered.recorded:
            parts = [part for part in gathered.parts if part.step == step]
            before = [one for one in readings if one["step"] == step]
            same_files = [hashes[part.path] for part in parts] == [
                self._run.sources[one["file"]] for one in before
            ]
            how = [(one["rows"], one["read_as"]) for one in map(describe, parts)]
            if same_files and how == [(one["rows"], one["read_as"]) for one in before]:
                continue
            changed.add(step)
            names = ", ".join(dict.fromkeys(part.path.name for part in parts))
            if same_files:
                self.words.append(
                    f"Step {step} is read again: {_reading_changes(before[0]['read_as'], how[0][1])}."
                )
            elif before:
                old = ", ".join(dict.fromkeys(one["file"] for one in before))
                self.words.append(f"Step {step} is now from {names}, which replaces the earlier {old}.")
            else:
                self.words.append(f"Step {step} is added, from {names}.")
        return changed

    def _end_warnings(
        self, gathered: GatheredImport, readings: list[dict[str, Any]], steps: set[str]
    ) -> None:
        """End the warnings of files whose reading no step uses any more. Each begins with its file's name."""
        kept = {_plain_name(one["file"]) for one in readings if one["step"] not in steps}
        gone = tuple(f"{name}: " for name in {_plain_name(one["file"]) for one in readings} - kept)
        events = read_events(self._store, self._run.id, "warning")
        self._data["ends_warnings"] = [
            event.number for event in events if event.data["text"].startswith(gone)
        ]
        still = {text for text in self._run.warnings if not text.startswith(gone)}
        gathered.warnings = [text for text in gathered.warnings if text not in still]

    def _recorded(self) -> dict[str, declared.ChannelRanges]:
        read = sample_reader(self._store, self._run.id)
        recorded: dict[str, declared.ChannelRanges] = {}
        for step in {attempt.step for attempt in load_run(self._store, self._run.id).attempts}:
            ranges: dict[str, tuple[float, float]] = {}
            recorded[step] = ranges
            for block in read(step):
                finite = {name: values[np.isfinite(values)] for name, values in block.items()}
                widen(ranges, {name: (one.min(), one.max()) for name, one in finite.items() if len(one)})
        return recorded

    def _leave_out(self) -> None:
        asked, run = self._asked, load_run(self._store, self._run.id)
        current = {one.number for one in run.attempts} - set(self._data.get("replaces", ()))
        tests = [
            one for one in segments(self._store, run.id) if one.phase == "test" and one.attempt in current
        ]
        tests = [one for one in tests if not asked.only or one.step in asked.only]
        left_out: dict[str, list[str]] = {}
        for sensor, steps in steps_without(run, tests, asked.left_out).items():
            for step in steps:
                left_out.setdefault(step, []).append(sensor)
            if steps:
                self.words.append(f"The gauge {sensor} is left out of {', '.join(steps)}.")
        self._data["left_out"] = left_out

    def _choose_cycles(self) -> None:
        replaced = set(self._data.get("replaces", ()))
        attempts = {
            one.step: one
            for one in load_run(self._store, self._run.id).attempts
            if one.number not in replaced
        }
        chosen = {}
        for step, numbers in self._asked.cycles.items():
            if step not in attempts:
                raise InputError(
                    f"Run {self._run.id} has no record of a step '{step}'. {suggest(step, attempts)}"
                )
            if numbers != attempts[step].chosen_cycles:
                chosen[attempts[step].number] = numbers
                which = (
                    f"cycles {', '.join(map(str, numbers))} are judged"
                    if numbers
                    else "the usual cycles are judged"
                )
                self.words.append(f"In step {step}, {which}.")
        self._data["cycles"] = chosen


def _declared_name(step: str, name: str) -> str:
    return name.replace("_", " ") + (f" in step {step}" if step else "")


def _plain_name(stored: str) -> str:
    """A stored file's own name.

    The stored one may come from another lab, and must not lead out of a folder.
    """
    name = re.split(r"[/\\:]", re.sub(r" \(\d+\)$", "", stored) if "/" in stored else stored)[-1]
    return name if name.strip(".") else "file"


def _reading_changes(before: Mapping[str, str], after: Mapping[str, str]) -> str:
    changes = [
        f"the {name.replace('_', ' ')} is {after.get(name, 'not read')}, and was "
        f"{before.get(name, 'not read')}"
        for name in {**before, **after}
        if before.get(name) != after.get(name)
    ]
    return "; ".join(changes) or "other rows of its file are taken"
