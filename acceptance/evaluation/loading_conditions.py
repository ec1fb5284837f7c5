"""Check that the machine did what was planned: amplitude, speed, load, time and temperature."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from acceptance.corrections.for_step import unremoved_friction
from acceptance.cycles.survey import LOOP
from acceptance.evaluation.cycle_roles import controlled_amplitudes
from acceptance.evaluation.held_load import HeldLoad, held_load, zero_offset
from acceptance.evaluation.measurement import Measurement
from acceptance.results import Condition
from acceptance.speed import in_window, within
from lab_config.channels import Array
from lab_config.plan import SpeedWindow, velocity_factor
from lab_config.units import show

_MOST_DOUBT = 0.001  # of a speed
_OFFSET_PEAK = 3  # times the tolerance on the mean, which leaves room for an overshoot
_Bounds = tuple[float | None, float | None]


class LoadingConditions:
    """Compares a step's loading with its plan. Each private method yields the conditions of one aspect."""

    def __init__(self, measured: Measurement) -> None:
        self._measured, self._step, self._valid = measured, measured.step, measured.step.validity
        self._judged = measured.judged

    def conditions(self) -> list[Condition]:
        """Every condition of the step's loading. A step that stopped before its test began has none."""
        if not self._measured.attempt.finished and not self._measured.trace.samples:
            return []
        motion = (
            (self._demands,) if self._measured.whole_step else (self._cycles, self._amplitude, self._speed)
        )
        aspects = (*motion, self._load, self._hold, self._offset, self._temperature, self._set_up)
        return [condition for aspect in aspects for condition in aspect()]

    def _compare(
        self,
        id: str,
        title: str,
        unit: str,
        planned: float | None,
        achieved: float | None,
        bounds: _Bounds,
        doubt: float = 0.0,
    ) -> Condition:
        achieved = float(achieved) if achieved is not None and math.isfinite(achieved) else None
        met = achieved is not None and within(achieved, *bounds, doubt)
        system = self._measured.setup.project.units
        value, lower, upper = (
            show(number, unit, system) if unit else f"{number or 0:g}" for number in (achieved, *bounds)
        )
        wanted = (
            f"at least {lower}"
            if bounds[1] is None
            else f"at most {upper}"
            if bounds[0] is None
            else f"{lower} to {upper}"
        )
        reason = f"{title} is not known" if achieved is None else f"{title} was {value}, and must be {wanted}"
        return Condition(id, title, met, unit, planned, achieved, *bounds, reason=None if met else reason)

    def _as_stated(self, condition: Condition, name: str, example: str) -> Condition:
        """Mark a declared value, or say how to declare a missing one. That cannot complete a stopped step."""
        if condition.achieved is None and not self._measured.ran_to_its_end:
            return condition
        if condition.achieved is None:
            return replace(
                condition, reason=f'{condition.reason}: record it, or declare it as in {name}="{example}"'
            )
        return replace(condition, declared=self._measured.is_declared(name))

    def _as_recorded(self, condition: Condition, name: str) -> Condition:
        """Explain why a declaration was not used.

        The column may be the oil's temperature, or a load cell that was not connected.
        """
        if condition.met or not self._measured.is_declared(name):
            return condition
        fix = (
            f"the recorded column is used, not the declaration. To ignore it, give "
            f"--{name.replace('_', '-')} none"
        )
        return replace(condition, reason=f"{condition.reason}: {fix}")

    def _demands(self) -> Iterator[Condition]:
        for demand in self._measured.whole_step.demands if self._measured.whole_step else ():
            found = self._compare(*demand[:5], (demand.lower, demand.upper))
            yield (
                found
                if found.met or not demand.fix
                else replace(found, reason=f"{found.reason}: {demand.fix}")
            )

    def _cycles(self) -> Iterator[Condition]:
        if planned := self._step.cycles:
            found = self._compare(
                "cycles", "The number of cycles", "", planned, len(self._judged), (planned, None)
            )
            needed = ("vertical_force",) if self._step.kind == "compression" else LOOP
            if absent := [name.replace("_", " ") for name in needed if not self._measured.trace.extent(name)]:
                found = replace(
                    found, reason=(f"The record has no {' and no '.join(absent)}, so it has no cycles")
                )
            yield found
        if len(self._judged):
            fewest, bounds = self._judged["samples"].min(), (self._valid.samples_per_cycle, None)
            yield self._compare("samples", "The number of samples in a cycle", "", None, fewest, bounds)

    def _amplitude(self) -> Iterator[Condition]:
        if not len(self._judged):
            return
        amplitudes, planned = controlled_amplitudes(self._judged, self._step)
        title, unit = ("Amplitude", "mm") if self._step.kind == "shear" else ("Force amplitude", "kN")
        if self._step.capacity and self._step.kind == "shear":
            reached = min(self._judged["max_displacement"].min(), -self._judged["min_displacement"].max())
            yield self._compare(
                "amplitude", title, unit, planned, reached, (self._valid.reach * planned, None)
            )
        else:
            slack, friction = self._valid.amplitude * planned, self._unremoved_friction() / 2
            worst = _furthest(amplitudes, planned + friction)
            bounds = planned - slack, planned + slack + 2 * friction
            yield self._compare("amplitude", title, unit, planned, worst, bounds)

    def _unremoved_friction(self) -> float:
        """The machine's friction on one bearing, which stays in a force-controlled step's readings."""
        measured = self._measured
        if self._step.kind != "shear-force":
            return 0.0
        friction = unremoved_friction(measured.setup, self._step, measured.attempt.declared)
        return friction / measured.setup.bearing.corrections.bearing_count

    def _speed(self) -> Iterator[Condition]:
        if not len(self._judged):
            return
        frequency, velocity = self._measured.of_cycles("frequency"), self._measured.of_cycles("peak_velocity")
        timed = bool(np.isfinite(self._judged["frequency"]).any())
        if frequency and not timed and self._step.kind == "shear":
            velocity = (
                velocity_factor(self._step.waveform) * frequency * float(self._judged["amplitude"].mean())
            )
        windows = self._valid.speeds or (SpeedWindow(),)
        doubts = _doubt(self._judged["frequency"]), _doubt(self._judged["peak_velocity"])
        window = next((one for one in windows if in_window(one, frequency, velocity, doubts)), windows[0])
        frequencies, velocities = (
            (window.min_frequency, window.max_frequency),
            (window.min_velocity, window.max_velocity),
        )
        if frequency or any(frequencies):
            found = self._compare(
                "frequency", "Frequency", "Hz", self._step.frequency, frequency, frequencies, doubts[0]
            )
            yield found if timed else self._as_stated(found, "frequency", "0.5 Hz")
        if any(velocities):
            found = self._compare(
                "velocity", "Peak velocity", "mm/s", self._step.peak_velocity, velocity, velocities, doubts[1]
            )
            yield found if timed else self._as_stated(found, "frequency", "0.5 Hz")

    def _load(self) -> Iterator[Condition]:
        step, valid = self._step, self._valid
        if step.kind == "tension" or (
            step.cycles and not len(self._judged) and not self._measured.whole_step
        ):
            return
        planned, title = step.vertical_force, "Vertical force"
        if step.kind == "compression":
            planned = ((step.high_force or 0.0) + (step.low_force or 0.0)) / 2
        scale = abs(planned) or self._measured.setup.plan.design_load
        bounds = _about(planned, valid.mean_load * scale)
        if step.capacity:
            slack = (1 - valid.reach) * scale
            bounds = (
                (planned - slack, bounds[1]) if step.capacity == "max-load" else (bounds[0], planned + slack)
            )
        if step.kind == "hold" and step.hold and planned > 0:
            # More load than planned proves no less.
            bounds = (valid.held_load * planned, bounds[1] if step.capacity == "min-load" else None)
        if self._measured.trace.extent("vertical_force") is None:
            found = self._compare(
                "load", title, "kN", planned, self._measured.stated("vertical_force"), bounds
            )
            yield self._as_stated(found, "vertical_force", "1500 kN")
            return
        mean, extremes = self._measured_load(planned)
        found = self._compare("load", f"Mean {title.lower()}", "kN", planned, mean, bounds)
        yield self._as_recorded(found, "vertical_force")
        if len(extremes):
            bounds = _about(planned, valid.instant_load * scale)
            yield self._compare(
                "instant-load",
                "The vertical force furthest from the plan",
                "kN",
                planned,
                _furthest(extremes, planned),
                bounds,
            )

    def _measured_load(self, planned: float) -> tuple[float | None, Array]:
        judged, trace = self._judged, self._measured.trace
        if whole_step := self._measured.whole_step:
            return (
                (whole_step.load[0], np.array(whole_step.load[1:]))
                if whole_step.load
                else (None, np.empty(0))
            )
        if self._step.kind == "compression":
            return _furthest((judged["max_force"] + judged["min_force"]) / 2, planned), np.empty(0)
        whole = trace.extents["vertical_force"]
        if self._step.cycles:
            extremes = np.concatenate([judged["min_vertical_force"], judged["max_vertical_force"]])
            return float(judged["vertical_force"].mean()), extremes
        if not self._step.hold:
            return whole.mean, np.array([whole.least, whole.greatest])
        return (self._held and self._held.mean) or whole.mean, np.empty(0)

    @cached_property
    def _held(self) -> HeldLoad | None:
        """The step's hold; None if the samples lack the load.

        A load that never came near its target is timed at the level that it did reach. The load is then the
        one condition that was missed, and an engineer can judge that on its own.
        """
        step, measured = self._step, self._measured
        channel = "shear_force" if step.force_amplitude else "vertical_force"
        extent = measured.trace.extent(channel)
        if not step.hold or extent is None:
            return None
        required = step.hold if measured.trace.extent("time") else math.inf
        zero, greatest = 0.0, extent.greatest
        if step.force_amplitude:
            zero = zero_offset(measured.tests, self._judged, round(self._held_target / step.force_amplitude))
            greatest = max(extent.greatest - zero, zero - extent.least)
        share = self._valid.held_floor
        found = held_load(measured.tests, channel, share * self._held_target, required, zero)
        if found.time < required and 0 < greatest < self._held_target:
            return held_load(measured.tests, channel, share * greatest, required, zero)
        return found

    @property
    def _held_target(self) -> float:
        """The force to hold, as the load cell reads it: twice the plan for a pair sheared together."""
        count = self._measured.setup.bearing.corrections.bearing_count
        return count * self._step.force_amplitude if self._step.force_amplitude else self._step.vertical_force

    def _hold(self) -> Iterator[Condition]:
        step = self._step
        if not step.hold or self._measured.whole_step:
            return
        title, bounds = f"Time above {self._valid.held_floor * 100:g} % of the load", (step.hold, None)
        if self._held and self._measured.trace.extent("time"):
            yield self._compare("hold", title, "s", step.hold, self._held.time, bounds)
        else:
            found = self._compare("hold", title, "s", step.hold, self._measured.stated("hold"), bounds)
            yield self._as_stated(found, "hold", "5 min")
        if step.force_amplitude and self._held and self._held.mean:
            mean = self._held.mean * step.force_amplitude / self._held_target
            least = self._valid.held_load * step.force_amplitude
            yield self._compare(
                "held-force", ("Mean held force"), "kN", step.force_amplitude, mean, (least, None)
            )

    def _offset(self) -> Iterator[Condition]:
        """Compare the held offset by its size, since a bearing has no left or right.

        An offset that was far too great for a time would make up for one that was too small in the mean.
        """
        if self._step.kind.startswith("shear") or not (planned := abs(self._step.offset)):
            return
        extent, title = self._measured.trace.extent("shear_displacement"), "Shear offset"
        held = extent.mean if extent else self._measured.stated("offset")
        bounds = _about(planned, self._valid.amplitude * planned)
        if self._step.capacity:
            bounds = (self._valid.reach * planned, bounds[1])
        found = self._compare("offset", title, "mm", planned, held and abs(held), bounds)
        if extent is None:
            found = self._as_stated(found, "offset", "100 mm")
        elif found.met:
            furthest = max(extent.greatest, -extent.least)
            if furthest > planned * (1 + _OFFSET_PEAK * self._valid.amplitude):
                found = self._compare("offset", "The greatest shear offset", "mm", planned, furthest, bounds)
        yield found

    def _temperature(self) -> Iterator[Condition]:
        allowed = self._valid.temperature
        achieved = self._measured.of_cycles("temperature")
        logged = self._judged["temperature"][np.isfinite(self._judged["temperature"])]
        if allowed and len(logged):
            achieved = _furthest(logged, sum(allowed) / 2)
        found = self._compare(
            "temperature", "Temperature", "degC", self._step.temperature, achieved, allowed or (None, None)
        )
        yield (
            self._as_recorded(found, "temperature")
            if self._measured.trace.extent("temperature")
            else self._as_stated(found, "temperature", "21 degC")
        )

    def _set_up(self) -> Iterator[Condition]:
        step = self._step
        for name, title, unit, example, planned in (
            ("conditioning", "Conditioning time", "s", "12 h", step.conditioning),
            ("rotation", "Rotation", "rad", "0.01 rad", step.rotation),
            ("ageing", "Time in the oven", "s", "14 days", step.ageing and step.ageing.duration),
        ):
            if planned:
                found = self._compare(
                    name, title, unit, planned, self._measured.stated(name), (planned, None)
                )
                yield self._as_stated(found, name, example)


def _doubt(speeds: Array) -> float:
    """Find the uncertainty of a mean speed: three standard errors, as a share of the mean.

    A test that is run exactly at its limit may read on either side of it.
    """
    speeds = speeds[np.isfinite(speeds)]
    if len(speeds) < 2 or not speeds.mean():
        return 0.0
    return min(float(3 * speeds.std(ddof=1) / math.sqrt(len(speeds)) / abs(speeds.mean())), _MOST_DOUBT)


def _about(planned: float, slack: float) -> _Bounds:
    return planned - slack, planned + slack


def _furthest(values: Array, planned: float) -> float:
    """The value furthest from the plan.

    A NaN counts as furthest, so one unknown cycle makes the condition unknown.
    """
    return float(values[np.argmax(np.abs(values - planned))])
