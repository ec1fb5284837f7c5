"""The properties of cycles that are driven, and so cut, by force."""

import numpy as np

from acceptance.arrays import resolution, white_noise
from acceptance.cycles.cutter import Loops
from acceptance.cycles.cycle_table import blank_cycles
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.results import Cycles
from lab_config.channels import Array

_TIP = 0.02  # of the force range: the samples that are averaged into a peak or a trough
_SHARES = np.linspace(0.0, 0.9, 10)
_WINDOW = 2
_NO_MOVEMENT = 0.05  # mm; the give of a gauge's own mounting


def compression_properties(loops: Loops) -> Cycles:
    """Measure cycles of vertical load."""
    cycles = _blank(loops)
    for cycle, span in zip(cycles, _spans(loops), strict=True):
        load = loops.samples["vertical_force"][span]
        cycle["max_force"] = cycle["peak_force"] = load.max()
        cycle["min_force"] = load.min()
        if "vertical_displacement" in loops.samples:
            cycle["kv"], cycle["amplitude"] = _tip_to_tip(load, loops.samples["vertical_displacement"][span])
    return cycles


def service_properties(loops: Loops, corrections: ForceCorrections) -> Cycles:
    """Measure cycles of force-controlled shear. The specimen may ratchet, or hardly move at all."""
    cycles = _blank(loops)
    for cycle, span in zip(cycles, _spans(loops), strict=True):
        force = loops.samples["shear_force"][span] / corrections.count
        moved = loops.samples["shear_displacement"][span]
        cycle["max_force"], cycle["min_force"] = _peak(force), -_peak(-force)
        cycle["max_displacement"], cycle["min_displacement"] = moved.max(), moved.min()
        cycle["peak_force"], cycle["peak_displacement"] = np.abs(force).max(), np.abs(moved).max()
        stiffness, cycle["amplitude"] = _tip_to_tip(force, moved)
        # The spread that white noise of this roughness would have.
        noise = 6 * white_noise(moved, 3) + resolution(moved)
        if np.ptp(moved) > 2 * noise:
            cycle["keff"] = cycle["kh"] = stiffness
            cycle["edc"] = np.trapezoid(np.append(force, force[0]), np.append(moved, moved[0]))
        cycle["incremental_stiffness"] = min(
            _least_secant(side * force, side * moved, max(noise, _scatter(force, moved))) for side in (1, -1)
        )
    return cycles


def _spans(loops: Loops) -> list[slice]:
    return [slice(first, stop) for first, stop in zip(loops.first.tolist(), loops.stop.tolist(), strict=True)]


def _blank(loops: Loops) -> Cycles:
    cycles = blank_cycles(loops)
    if "time" in loops.samples:
        for cycle, span in zip(cycles, _spans(loops), strict=True):
            signal, time = loops.signal[span], loops.samples["time"][span]
            signal = signal - (signal.max() + signal.min()) / 2  # a zero offset would shift one side's time
            out, back = (_first_reach(side * signal, time, np.array([0.9]))[0] for side in (1, -1))
            cycle["frequency"] = 1 / (2 * (back - out)) if back > out else np.nan
    return cycles


def _tip_to_tip(force: Array, moved: Array) -> tuple[float, float]:
    """Find stiffness and amplitude from the mean of each tip. Single samples would be mostly noise."""
    band = _TIP * np.ptp(force)
    top, bottom = force >= force.max() - band, force <= force.min() + band
    travel, rise = moved[top].mean() - moved[bottom].mean(), force[top].mean() - force[bottom].mean()
    if not travel or not np.isfinite(travel):
        return np.nan, np.nan
    return float(rise / travel), float(abs(travel) * np.ptp(force) / rise / 2)


def _peak(force: Array) -> float:
    """The greatest force, less what noise adds to the greatest of many samples."""
    top, reach = int(np.argmax(force)), len(force) // 8
    tip = force[max(top - reach, 0) : top + reach + 1]
    if len(tip) < 7:
        return float(force[top])
    rows = np.arange(len(tip))
    smooth = np.polyval(np.polyfit(rows, tip, 2), rows).max()
    noise = white_noise(force, 4)
    # The parabola would round off a triangle's tip, so it may take away no more than the noise.
    return float(np.clip(smooth, force[top] - 3 * noise, force[top]))


def _scatter(force: Array, moved: Array) -> float:
    """The spread of the movement that does not follow the force: hum, drift or a gauge's mounting."""
    residual = moved - np.polyval(np.polyfit(force, moved, 1), force)
    return max(4 * float(residual.std()), _NO_MOVEMENT)


def _first_reach(driver: Array, values: Array, shares: Array) -> Array:
    """Read `values` where the `driver` signal first reaches each share of its peak."""
    peak = int(np.argmax(driver))
    below = np.flatnonzero(driver[:peak] <= 0)
    start = int(below[-1]) if len(below) else 0
    reached = np.maximum.accumulate(driver[start : peak + 1])
    return np.asarray(np.interp(shares * driver[peak], reached, values[start : peak + 1]))


def _least_secant(force: Array, moved: Array, noise: float) -> float:
    """Find the incremental stiffness of a force-controlled half cycle.

    It is negative only where the specimen moves against a rising force by more than noise.
    """
    places = _first_reach(force, moved, _SHARES)
    advances = places[_WINDOW:] - places[:-_WINDOW]
    rise = _SHARES[_WINDOW] * force.max()
    advance = advances.min() if advances.min() < -noise else max(advances.max(), noise, 1e-6)
    return float(rise / advance)
