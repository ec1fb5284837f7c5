"""Read every sensor and the controller for a moment. No command that could move anything is sent."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from daq.sequencer.acquisition.scanner import Scanner
from daq.sequencer.safety.zeroing import by_sensor
from drivers.protocols import Clock, InstrumentError, RawBlock
from drivers.registry import Instruments
from lab_config.channels import CHANNEL_DIMENSIONS, Array
from lab_config.rig import Rig
from lab_config.units import DIMENSIONS

# A test notices any other stuck sensor when it loads or cycles the specimen.
_NEVER_VARIED = (
    "never varied during the check, and a stuck thermometer looks like a steady room. "
    "Warm it in your hand, and check again"
)


@dataclass(frozen=True)
class SensorReading:
    """What one sensor read during a rig check."""

    sensor: str
    measures: str
    unit: str
    value: float | None  # the mean, not zeroed
    noise: float | None  # the standard deviation
    rate: float  # readings a second, as they came
    due: date
    fault: str | None
    warning: str | None = None  # worth a look, but no reason to refuse a test


def read_sensors(
    rig: Rig, kit: Instruments, clock: Clock, duration: float, today: date
) -> list[SensorReading]:
    """Scan all sensors for so long, and sum up each one."""
    scanner, blocks = Scanner(rig, kit, clock), list[RawBlock]()
    conversion = scanner.start(scanner.scans.handling())
    try:
        while scanner.elapsed < duration:
            for name in scanner.intervals:
                blocks.append(scanner.read(name, min(duration, scanner.elapsed + scanner.longest_look)))
                if silence := scanner.silence(name):
                    raise InstrumentError(f"{name}: gave no reading for {silence:.1f} s. Check its trigger.")
    finally:
        blocks += [scanner.stop(name) for name in list(scanner.intervals)]
    values = by_sensor(conversion, blocks)
    times = {
        name: np.concatenate([[], *(one.time for one in blocks if name in one.sensors)])
        for name in rig.sensors
    }
    return [_summary(rig, name, values, times[name], today) for name in rig.sensors]


def _summary(rig: Rig, name: str, readings: Mapping[str, Array], times: Array, today: date) -> SensorReading:
    sensor, values = rig.sensors[name], readings.get(name, np.empty(0))
    valid, (low, high) = values[np.isfinite(values)], sensor.calibration.span
    faults = {
        "is overloaded": bool(np.isinf(values).any()),
        "gives no reading": not len(valid),
        "misses readings": len(valid) < len(values),
        "reads outside its calibrated range": bool(((valid < low) | (valid > high)).any()),
        f"was due for calibration on {sensor.calibration.due}": sensor.calibration.due < today,
    }
    return SensorReading(
        sensor=name,
        measures=sensor.measures,
        unit=DIMENSIONS[CHANNEL_DIMENSIONS[sensor.measures]].inside,
        value=float(valid.mean()) if len(valid) else None,
        noise=float(valid.std()) if len(valid) else None,
        rate=float((len(times) - 1) / np.ptp(times)) if len(times) > 1 else 0.0,
        due=sensor.calibration.due,
        fault=next((words for words, applies in faults.items() if applies), None),
        warning=_NEVER_VARIED
        if sensor.measures == "temperature" and len(valid) and not np.ptp(valid)
        else None,
    )
