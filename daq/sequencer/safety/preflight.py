"""Check a whole plan against a rig before anything moves. What does not fit is refused, never clamped."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from acceptance.evaluation.record_validity import expired_calibrations
from acceptance.records import Setup
from daq.sequencer.acquisition.scan_plan import MARGIN, ScanPlanner
from daq.sequencer.step_demands import expected_shear_force, load_range, machine_time, reach, swing_of, waits
from drivers.registry import Instruments
from lab_config.plan import Plan, Step
from lab_config.rig import Rig
from lab_config.units import show

_LOOP = ("shear_displacement", "shear_force")
_HEADROOM = 1.02  # a servo overshoots, and a limit that is touched stops the test


@dataclass(frozen=True)
class Preflight:
    """Finds every reason why a rig cannot do some steps."""

    setup: Setup
    rig: Rig
    kit: Instruments

    def faults(self, steps: Sequence[Step]) -> list[str]:
        """List why the rig cannot do these steps, as full sentences."""
        found = [f"Step {step.id} {fault}." for step in steps for fault in self._of_step(step)]
        return [*self._of_rig(steps), *found]

    def bytes_needed(self, steps: Sequence[Step]) -> int:
        """Estimate the samples' size generously: a block has a header, and there are up to five a second."""
        scans, total = ScanPlanner(self.rig, self.kit), 0.0
        for step in steps:
            handling = machine_time(self.setup.plan, step) - step.duration
            for scan, duration in ((scans.testing(step), step.duration), (scans.handling(), handling)):
                total += duration * (scan.rate * 8 * (len(scan.sensors) + 1) + min(scan.rate, 5) * 500)
        return int(1.5 * total)

    def _of_rig(self, steps: Sequence[Step]) -> Iterator[str]:
        rig, machine = self.rig, self.rig.machine
        if not any(step.kind in ("shear", "shear-force") for step in steps):
            return
        if len({sensor.instrument for name in _LOOP for sensor in rig.sensors_of(name).values()}) > 1:
            yield "Shear force and displacement come from different instruments. Wire both to one."
        if machine.load_cell_sees_friction and not (machine.friction_force or machine.friction_coefficient):
            yield "The load cell sees the machine's friction. Give machine.friction_force or its coefficient."

    def _of_step(self, step: Step) -> Iterator[str]:
        yield from self._sensors(step)
        yield from self._capacity(step)
        yield from self._control(step)
        yield from self._scan_rate(step)

    def _sensors(self, step: Step) -> Iterator[str]:
        needed = list(_LOOP) if step.kind in ("shear", "shear-force") else ["vertical_force"]
        if step.kind in ("compression", "tension", "creep"):
            needed.append("vertical_displacement")
        if self.kit.controller:
            needed.append("vertical_force")
        for measurand in dict.fromkeys(needed):
            if not self.rig.sensors_of(measurand):
                yield f"needs a sensor that measures {measurand}, and the rig has none"
        wanted, fitted = step.validity.vertical_transducers, len(self.rig.sensors_of("vertical_displacement"))
        if wanted and fitted < wanted:
            yield f"needs {wanted} vertical transducers, and the rig has {fitted}"

    def _capacity(self, step: Step) -> Iterator[str]:
        rig, (pull, load) = self.rig, load_range(step)
        force = expected_shear_force(self.setup, step) or 0.0
        for words, asked, unit, key, most, measurand in (
            ("moves", reach(step), "mm", "shear.stroke", rig.shear.stroke, "shear_displacement"),
            ("shears with about", force, "kN", "shear.force", rig.shear.force, "shear_force"),
            ("reaches", step.peak_velocity or 0.0, "mm/s", "shear.velocity", rig.shear.velocity, None),
            ("loads", load, "kN", "vertical.force", rig.vertical.force, "vertical_force"),
            ("pulls", -pull, "kN", "vertical.tension", rig.vertical.tension, "vertical_force"),
        ):
            shown = f"{words} {self._show(asked, unit)}"
            if asked * (_HEADROOM if measurand else 1.0) > most:
                spare = f", of which {_HEADROOM - 1:.0%} is kept in reserve" if asked <= most else ""
                yield f"{shown}, and the rig's {key} is {self._show(most, unit)}{spare}"
            elif asked and measurand and asked > (covered := self._calibrated(measurand, words)):
                yield f"{shown}, and {measurand} is calibrated to {self._show(covered, unit)}"
        judged, measurand = (load, "vertical_force") if step.kind == "compression" else (force, "shear_force")
        least = sum(sensor.calibration.floor for sensor in rig.sensors_of(measurand).values())
        if step.cycles and 0 < judged < least:
            yield (
                f"peaks at about {self._show(judged, 'kN')}, "
                f"and {measurand} is calibrated from {self._show(least, 'kN')}"
            )

    def _calibrated(self, measurand: str, words: str) -> float:
        """Find the greatest value that the sensors are calibrated for, in the direction of loading.

        For shear, it must hold in both directions.
        """
        spans = [sensor.calibration.span for sensor in self.rig.sensors_of(measurand).values()]
        ends = [{"loads": high, "pulls": -low}.get(words, min(high, -low)) for low, high in spans]
        return (sum(ends) if measurand.endswith("force") else min(ends)) if ends else float("inf")

    def _control(self, step: Step) -> Iterator[str]:
        swing, controller = swing_of(self.setup, step), self.kit.controller
        if controller is None:
            return
        needed = {("vertical", "force"), *([(swing.axis, swing.mode)] if swing else [])}
        offered = {(axis, mode) for axis, modes in controller.modes.items() for mode in modes}
        for axis, mode in sorted(needed - offered):
            yield f"needs the {axis} axis in {mode} control, which {self.kit.controller_name} does not offer"

    def _scan_rate(self, step: Step) -> Iterator[str]:
        if not (step.cycles and step.frequency):
            return
        scans = ScanPlanner(self.rig, self.kit)
        needed = MARGIN * step.validity.samples_per_cycle * step.frequency
        judged = ("vertical_force", "vertical_displacement") if step.kind == "compression" else _LOOP
        for name, share in scans.shares(scans.testing(step)).items():
            if share.rate < needed and any(self.rig.sensors[one].measures in judged for one in share.sensors):
                yield (
                    f"needs {needed:.4g} scans a second at {show(step.frequency, 'Hz')}, "
                    f"and {name} reaches {share.rate:.4g} with {len(share.sensors)} sensors"
                )

    def _show(self, value: float, unit: str) -> str:
        return show(value, unit, self.setup.project.units)


def expiring_calibrations(
    rig: Rig, plan: Plan, steps: Sequence[Step], declared: Mapping[str, Mapping[str, float]] | None = None
) -> list[str]:
    """Name the calibrations that expire before the steps end. A wait that is declared is already over."""
    seconds = sum(
        machine_time(plan, step)
        + sum(time for name, time in waits(step).items() if name not in (declared or {}).get(step.id, {}))
        for step in steps
    )
    now = datetime.now(UTC)
    end = now + timedelta(seconds=min(1.05 * seconds + 60, 1e10))
    expired = expired_calibrations(rig, now.date())
    return [
        f"{words[0].upper()}{words[1:]}."
        if words in expired
        else f"The test lasts until {end:%Y-%m-%d %H:%M} UTC, and {words.replace(' was due', ' is due')}."
        for words in expired_calibrations(rig, end.date())
    ]
