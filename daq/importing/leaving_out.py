"""Leave a faulty gauge out of a run, by an amendment."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from acceptance.records import Attempt, Run
from daq.conversion import Conversion, as_raw
from daq.original_gauges import OriginalGauges, original_gauges
from daq.store import Recorder, Segment, Store, segments
from lab_config.channels import split_sensor_key
from lab_config.errors import InputError, suggest


def store_gauges_apart(
    store: Store, run: Run, recorder: Recorder, sensors: Sequence[str], steps: Sequence[str]
) -> list[int]:
    """Record again each attempt in which release 1.0 combined one of `sensors` with others.

    Returns the numbers of the attempts that this replaces. With no `steps`, all are meant.
    """
    replaced = []
    for attempt in (one for one in run.attempts if not steps or one.step in steps):
        own = [one for one in segments(store, run.id) if one.attempt == attempt.number]
        found = [original_gauges(store, run, one) for one in own]
        recovered = [(segment, gauges) for segment, gauges in zip(own, found, strict=True) if gauges]
        if len(recovered) == len(own) and any(one.measures.keys() & sensors for _, one in recovered):
            _record_again(recorder, attempt, recovered)
            replaced.append(attempt.number)
    return replaced


def _record_again(recorder: Recorder, attempt: Attempt, parts: list[tuple[Segment, OriginalGauges]]) -> None:
    recorder.begin_attempt(attempt.step, declared=attempt.declared, chosen_cycles=attempt.chosen_cycles)
    for segment, gauges in parts:
        stored, split = segment.conversion.sources, set(gauges.measures.values())
        sources = {name: one for name, one in stored.items() if name not in split}
        sources |= {name: stored[channel] for name, channel in gauges.measures.items()}
        recorder.begin_segment("test", Conversion(sources=sources, timed=segment.conversion.timed))
        for block in gauges.read():
            apart = {split_sensor_key(key)[1] or key: one for key, one in block.items() if key not in split}
            recorder.append(as_raw(apart))
        recorder.event("reading", gauges.reading)
    recorder.end_attempt(finished=True)


def steps_without(run: Run, tests: list[Segment], sensors: Sequence[str]) -> dict[str, list[str]]:
    """For each of `sensors`, the steps among `tests` that use it still. Refuse one that cannot be spared."""
    found = {}
    for sensor in dict.fromkeys(sensors):
        holders = [one for one in tests if sensor in one.conversion.sources]
        if not holders:
            spare = dict.fromkeys(name for one in tests for name in _spare_gauges(one.conversion))
            advice = "None can be left out: each is a load cell, or the only gauge of its kind."
            raise InputError(
                f"Run {run.id} has no gauge '{sensor}'. {suggest(sensor, spare) if spare else advice}"
            )
        using = [one for one in holders if sensor not in one.conversion.left_out]
        for segment in using:
            _require_spare(segment.conversion, sensor, sensors)
        found[sensor] = list(dict.fromkeys(one.step or "" for one in using))
    return found


def _spare_gauges(conversion: Conversion) -> Iterator[str]:
    for sensor in conversion.sources:
        with suppress(InputError):
            _require_spare(conversion, sensor, [sensor])
            yield sensor


def _require_spare(conversion: Conversion, sensor: str, asked: Sequence[str]) -> None:
    channel = conversion.sources[sensor].measures
    if channel.endswith("force"):
        raise InputError(
            f"{sensor} is a load cell. Each carries a share of the force, so none can be left out."
        )
    kept = {name for name, one in conversion.sources.items() if one.measures == channel}
    if channel != "temperature" and kept <= {*conversion.left_out, *asked}:
        raise InputError(
            f"Without {sensor}, no gauge would measure the {channel.replace('_', ' ')}. Keep one."
        )
